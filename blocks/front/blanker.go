package front

import (
	"math"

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
	count := len(p.i) / b.length
	b.digests, b.runs = p.digests(b.digests[:0], b.length), append(b.runs[:0], 0, 0)
	for k, d := range b.digests[:count] {
		if len(p.q) > 0 {
			d.Energy += b.digests[count+k].Energy
		}
		b.runs = append(b.runs, d.Energy)
	}
	b.runs = append(b.runs, 0, 0, 0)
	b.rate -= b.rate / impulseMemory
	for k := 0; k < count; k++ {
		e := (*[6]float32)(b.runs[k:])
		if e[2] < 2*e[1] { // it starts in this run, if anywhere
			continue
		}
		if around := max(e[0], e[1], e[4], e[5]); e[2]+e[3] > isolation*around && b.blank(p, k, around, isOn) {
			b.rate, k = b.rate+1.0/impulseMemory, k+1
		}
	}
}

// blank reports whether a run and the next hold an impulse, given the energy of a run around them.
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
	p = p.slice(run*b.length, min(run+2, count)*b.length)
	away := func(n int) complex64 {
		if len(p.q) == 0 {
			return complex(p.i[n]-real(rest), 0)
		}
		return complex(p.i[n], p.q[n]) - rest
	}

	var sum complex64
	var energy, peak float32
	for n := range p.i {
		z := away(n)
		sum, energy, peak = sum+z, energy+power(z), max(peak, power(z))
	}
	// span returns the samples from the first to the last above a power.
	span := func(least float32) (from, to int) {
		for to = len(p.i); from < to && power(away(from)) <= least; {
			from++
		}
		for from < to && power(away(to-1)) <= least {
			to--
		}
		return from, to
	}
	if from, to := span(peak / 4); to-from > b.longest || power(sum) > b.widest*energy || 16*power(level(first)-level(last)) > peak {
		return false
	}
	for n, to := span(3*around/float32(b.length) + math.SmallestNonzeroFloat32); isOn && n < to; n++ {
		if p.i[n] = real(rest); len(p.q) > 0 {
			p.q[n] = imag(rest)
		}
	}
	return true
}
