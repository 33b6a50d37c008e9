package front

import (
	"math"
	"slices"

	"github.com/nfctap/nfctap/internal/dsp"
)

// A blanker takes out the impulses of a switching supply. An impulse is alone, it is over
// within about a microsecond, it leaves the level as it was, and it rings: its samples
// cancel, where those of a reader's pause add up. Its samples are set to the level.
//
// It looks at one unit in [glanceEvery] until it has seen impulses recur.
type blanker struct {
	length  int // samples in a run, of 1.6 µs or more; 0 if the rate is too low to tell
	longest int // samples that an impulse is above half its peak
	widest  float32
	digests []dsp.Digest
	runs    []float32 // the energy of each, with two of none at either end
	away    planes    // some runs, less the level

	rate float32 // impulses in a unit, as a running mean
}

const (
	// isolation is the energy of two runs with an impulse over that of any of their
	// neighbours. Noise, with 15 degrees of freedom or more, does not reach it.
	isolation = 7
	// From leastImpulses in a unit, 1,500 a second, the bursts that they open would merge.
	// One glance at a switching supply, which has 4 or more, shows that.
	leastImpulses, impulseMemory = 0.3, 12
	// Under leastBlankRate a pause at 106 kbit/s is as short as an impulse.
	leastBlankRate = 1.8e6
)

func newBlanker(rate float64) (b blanker) {
	if rate < leastBlankRate {
		return b
	}
	for b.length = dsp.Lanes; float64(b.length) < 1.5e-6*rate; {
		b.length *= 2
	}
	// The shortest pause that is ever alone is that of 424 kbit/s, 0.5 µs.
	b.longest, b.widest = 2+int(0.8e-6*rate), float32(max(0.25e-6*rate, 1.6))
	return b
}

// isOn reports whether impulses are to be blanked.
func (b *blanker) isOn() bool { return b.rate > leastImpulses }

// process looks for the impulses of a unit, and blanks them if it is on.
func (b *blanker) process(p planes, unit int) {
	isOn := b.isOn()
	if b.length == 0 || !isOn && unit%glanceEvery != 1 {
		return
	}
	b.rate += (float32(b.sweep(p, isOn)) - b.rate) / impulseMemory
}

// sweep counts the impulses of a unit, and blanks them if it is told to.
func (b *blanker) sweep(p planes, blanks bool) (impulses int) {
	count := len(p.i) / b.length
	b.digests, b.runs = p.digests(b.digests[:0], b.length), slices.Grow(b.runs[:0], count+5)[:count+5]
	clear(b.runs)
	for plane := range slices.Chunk(b.digests, count) {
		for k := range plane {
			b.runs[2+k] += plane[k].Energy
		}
	}
	for k := 0; k < count; k++ {
		e := (*[6]float32)(b.runs[k:])
		pair := e[2] + e[3]
		if pair < isolation*e[1] || e[2] < 2*e[1] { // it starts in this run, if anywhere
			continue
		}
		if pair > isolation*max(e[0], e[4], e[5]) && b.blank(p, k, max(e[0], e[1], e[5]), blanks) {
			impulses, k = impulses+1, k+1
		}
	}
	return impulses
}

// blank reports whether a run and the next hold an impulse, given the energy of a run around them.
// A strong one rings on into the third.
func (b *blanker) blank(p planes, run int, around float32, isOn bool) bool {
	count := len(p.i) / b.length
	level := func(k int) complex64 {
		if len(p.q) == 0 {
			return complex(b.digests[k].Mean, 0)
		}
		return complex(b.digests[k].Mean, b.digests[count+k].Mean)
	}
	first, last := run-1, run+2
	if first < 0 {
		first = last
	} else if last >= count {
		last = first
	}
	rest := (level(first) + level(last)) * 0.5
	// A reader keys the amplitude. The phase may wander by more than an impulse.
	heading := scaled(rest, 1/(magnitude(rest)+1e-30))
	along := func(z complex64) float32 { return real(z)*real(heading) + imag(z)*imag(heading) }
	var sum complex64
	var energy, peak float32
	for k := run; k < min(run+2, count); k++ {
		away := level(k) - rest
		sum, energy = sum+scaled(away, float32(b.length)), energy+b.runs[2+k]+power(away)*float32(b.length)
	}
	if along(sum)*along(sum) > b.widest*energy {
		return false
	}

	p = p.slice(run*b.length, min(run+3, count)*b.length)
	b.away.resize(p)
	b.away.offset(p, complex128(-rest))
	sizes := b.away.i
	if len(p.q) == 0 {
		b.away.q = append(b.away.q[:0], sizes...)
		clear(b.away.q)
	}
	dsp.Magnitude(sizes, sizes, b.away.q)
	own := sizes[:min(len(sizes), 2*b.length)]
	for _, size := range own {
		if size > peak {
			peak = size
		}
	}
	if from, to := span(own, peak/2); to-from > b.longest || 4*math.Abs(float64(along(level(first)-level(last)))) > float64(peak) {
		return false
	}
	if isOn {
		least := float32(math.Sqrt(float64(4 * around / float32(b.length)))) // noise reaches it in one sample of 50
		from, to := span(own, least)
		for to < len(sizes) && (sizes[to] > least || to+1 < len(sizes) && sizes[to+1] > least) {
			to++
		}
		for n := from; n < to; n++ {
			if p.i[n] = real(rest); len(p.q) > 0 {
				p.q[n] = imag(rest)
			}
		}
	}
	return true
}

// span returns the values from the first to the last above a size.
func span(x []float32, least float32) (from, to int) {
	for to = len(x); from < to && x[from] <= least; {
		from++
	}
	for from < to && x[to-1] <= least {
		to--
	}
	return from, to
}
