package demod

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/internal/dsp"
)

// A phasor is a tone's cosine and sine part in each plane. A card may load the
// field at any angle to the carrier, so both planes count.
type phasor struct{ ci, si, cq, sq float32 }

func (a phasor) plus(b phasor, w float32) phasor {
	return phasor{a.ci + w*b.ci, a.si + w*b.si, a.cq + w*b.cq, a.sq + w*b.sq}
}
func (a phasor) times(w float32) phasor { return phasor{w * a.ci, w * a.si, w * a.cq, w * a.sq} }
func (a phasor) dot(b phasor) float32   { return a.ci*b.ci + a.si*b.si + a.cq*b.cq + a.sq*b.sq }
func (a phasor) norm() float32          { return a.dot(a) }

// squared has twice the tone's phase.
func (a phasor) squared() complex64 {
	return complex(a.ci*a.ci-a.si*a.si+a.cq*a.cq-a.sq*a.sq, 2*(a.ci*a.si+a.cq*a.sq))
}

// toneCell is the number of periods in each cell of a toneSurvey.
const toneCell = stream.CellChips / 4

// A cellNoise is what noise puts into the cells of a survey: noise is the variance of
// each part of a phasor, and rest the energy of a cell.
type cellNoise struct {
	hearing
	noise, rest float32
}

// noiseIn is the noise at a tone, in cells of so many chips of a grid.
func noiseIn(b *stream.Baseband, g *stream.Grid, period float64, chips float32) cellNoise {
	h := hearingAt(b, period)
	noise := h.variance / float32(g.Chip)
	if len(g.Q) > 0 {
		chips *= 2
	}
	return cellNoise{h, noise, chips * noise}
}

// hasShare reports whether the sum of some cells has a share of all their energy
// that is not noise.
func (c cellNoise) hasShare(sum phasor, count int, energy, share float32) bool {
	n := float32(count)
	return sum.norm() > n*share*(energy-1.2*n*c.rest)
}

// A toneSurvey measures one tone all along a burst, to find where it starts.
type toneSurvey struct {
	cellNoise
	period         float64
	cellsI, cellsQ []stream.Cell
}

func (s *toneSurvey) run(b *stream.Baseband, period float64) {
	g := b.Grid(period / 4)
	*s = toneSurvey{noiseIn(b, g, period, stream.CellChips), period, g.CellsI, g.CellsQ}
}

func (s *toneSurvey) time(cell int) float64 { return float64(cell) * toneCell * s.period }
func (s *toneSurvey) cell(t float64) int    { return int(t / (toneCell * s.period)) }

func (s *toneSurvey) at(cell int) phasor {
	i := &s.cellsI[cell]
	if len(s.cellsQ) == 0 {
		return phasor{ci: i.Cos, si: i.Sin}
	}
	q := &s.cellsQ[cell]
	return phasor{i.Cos, i.Sin, s.q * q.Cos, s.q * q.Sin}
}

// nextSteady returns the first of two cells, from one on, that hold a steady tone, and
// their mean phasor.
func (s *toneSurvey) nextSteady(p *ports, cell int) (int, phasor, bool) {
	// A steady tone has nearly all the energy of its cells. One that is keyed on and
	// off has half at most.
	const share = 0.6
	for {
		from, to, ok := p.cells(cell, s.time(1), s.time(1), len(s.cellsI)-1)
		if !ok {
			return 0, phasor{}, false
		}
		for cell = from; cell < to; cell++ {
			if sum := s.at(cell).plus(s.at(cell+1), 1); s.standsOut(sum, 2) && s.hasShare(sum, 2, s.energy(cell, 2), share) {
				return cell, sum.times(0.5), true
			}
		}
	}
}

// standsOut reports whether the sum of some cells is more than noise.
func (s *toneSurvey) standsOut(sum phasor, count int) bool {
	const significance = 22 // noise reaches it in one run of 5,000
	return sum.norm() > significance*float32(count)*s.noise
}

func (s *toneSurvey) energy(cell, count int) (sum float32) {
	for k := cell; k < cell+count; k++ {
		if sum += s.cellsI[k].Energy; len(s.cellsQ) > 0 {
			sum += s.q * s.q * s.cellsQ[k].Energy
		}
	}
	return sum
}

// A toneTracker demodulates a square subcarrier coherently. It follows the
// subcarrier's timing and the angle of the load, whatever the data do.
//
// Its output has a value for each half period: the subcarrier's amplitude in
// the whole period that starts there, +1 in the phase it was found in.
type toneTracker struct {
	probe
	period     float64
	first, t   float64 // the start of the first half period, and of the next
	slip       float64 // per block, from a clock that is off
	cos, sin   float32 // the load's angle
	q          float32 // as in a [hearing]
	power      float32 // of an output before scaling
	noise      float32
	swing      float32   // between the square wave's two levels
	sums       []float32 // running sums of every other output, after two zeros
	fade       float32
	bufI, bufQ [4*trackerBlock + dsp.Lanes]float32
}

// overpowered is a rise in power that no card makes within a frame: what was
// followed was a ripple, and a frame has now begun.
const overpowered = 25

// trackerBlock is the number of periods between two corrections.
const trackerBlock = 16

// start locks on to a tone of a survey, and rewinds to the start of a cell.
func (k *toneTracker) start(b *stream.Baseband, s *toneSurvey, tone phasor, cell int) {
	i, q := complex(float64(tone.ci), float64(tone.si)), complex(float64(tone.cq), float64(tone.sq))
	phase := cmplx.Phase(complex128(tone.squared())) / 2
	back := cmplx.Rect(1, -phase)
	cos, sin := float32(real(i*back)), float32(real(q*back))
	size := sqrt(cos*cos + sin*sin)

	k.probe, k.period = newProbe(b, s.period/2), s.period
	k.first = (math.Round(s.time(cell)/s.period) + phase/(2*math.Pi) - 0.25) * s.period
	k.t, k.slip, k.fade = k.first, 0, 0
	k.cos, k.sin, k.q = cos/size, sin/size, s.q
	// An output is the difference of two half periods, twice the amplitude.
	k.power, k.noise = 4*size*size/(4*toneCell), 4*s.variance/float32(s.period)
	k.swing, k.sums = size/sqrt(toneCell), append(k.sums[:0], 0, 0)
}

// halves is the number of outputs so far.
func (k *toneTracker) halves() int { return len(k.sums) - 2 }

// time is where a half period starts.
func (k *toneTracker) time(half float64) float64 {
	return k.first + half*(k.t-k.first)/float64(k.halves())
}

// level is the mean output over some periods from a half period on.
func (k *toneTracker) level(half, periods int) float32 {
	if half < 0 || half+2*periods >= len(k.sums) {
		return 0
	}
	return (k.sums[half+2*periods] - k.sums[half]) / float32(periods)
}

// advance demodulates one block, and returns its power over the tone's.
func (k *toneTracker) advance(gain float32) float32 {
	const outputs = 2 * trackerBlock
	x, y := &k.bufI, &k.bufQ
	k.read(x[:], k.t, k.period/4) // x[1] is centred on the first half period
	if len(k.grid.Q) > 0 {
		k.readQ(y[:], k.t, k.period/4)
		across := *y
		dsp.Combine(y[:], x[:], y[:], -k.sin, k.q*k.cos, 0)
		dsp.Combine(x[:], x[:], across[:], k.cos, k.q*k.sin, 0)
	}
	scale := 1 / sqrt(k.power)
	if len(k.grid.Q) == 0 {
		scale *= k.cos
	}
	known := len(k.sums)
	k.sums = slices.Grow(k.sums, outputs)[:known+outputs]
	sums, even, odd := (*[outputs]float32)(k.sums[known:]), k.sums[known-2], k.sums[known-1]
	var power, lag, turn float32
	for n := 0; n < outputs; n += 2 {
		u, v := x[2*n+1]-x[2*n+3], x[2*n+3]-x[2*n+5]
		power, even, odd = power+(u*u+v*v), even+u*scale, odd-v*scale
		sums[n], sums[n+1] = even, odd
	}
	for n := 0; n < outputs && gain > 0; n++ {
		v := x[2*n+1] - x[2*n+3]
		if lag += v * (2*x[2*n+2] - x[2*n+4] - x[2*n]); len(k.grid.Q) > 0 {
			turn += v * (y[2*n+1] - y[2*n+3])
		}
	}

	// The loops slow down as noise takes over.
	weight := gain / max(power, outputs*(k.power+2*k.noise))
	shift := clamp(lag*weight, 1) * k.period / 12
	k.slip += shift / 40
	k.t += trackerBlock*k.period + 0.4*shift + k.slip
	if len(k.grid.Q) > 0 {
		angle := float32(0.3 * clamp(turn*weight, 1))
		cos, sin := k.cos-angle*k.sin, k.sin+angle*k.cos
		size := sqrt(cos*cos + sin*sin)
		k.cos, k.sin = cos/size, sin/size
	}
	return (power/outputs - k.noise) / k.power
}

// reach demodulates at least so many half periods, with the loops open: a keyed
// tone's silences, or its second subcarrier, would lead them astray.
func (k *toneTracker) reach(halves int) {
	for k.halves() < halves {
		k.advance(0)
	}
}

// follow demodulates until the tone ends, though at least as far as from.
func (k *toneTracker) follow(from, limit float64) {
	for blocks := float32(1); k.t < limit; {
		share := k.advance(1)
		if k.t < from {
			continue
		}
		if share > overpowered {
			k.sums, k.t = k.sums[:len(k.sums)-2*trackerBlock], k.t-trackerBlock*k.period
			return
		}
		// A faint tone takes longer to be missed.
		faintness := k.noise / k.power
		if k.fade = max(k.fade+0.3-share, 0); k.fade > 0.15+2*faintness {
			return
		}
		if share > 0.5 {
			k.swing, blocks = k.swing+(sqrt(share*k.power)-k.swing)/blocks, blocks+1
		}
		k.power *= 1 + float32(clamp(share-1, 0.6))/(3+30*faintness)
	}
}

// onset is the half period, before end, at which the tone begins.
func (k *toneTracker) onset(end int) (half int) {
	var sum, lowest float32
	for n := range min(end, k.halves()) {
		if sum += abs(k.level(n, 2)) - 0.5; sum < lowest {
			half, lowest = n+2, sum
		}
	}
	return half
}
