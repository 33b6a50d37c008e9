package front

import (
	"math"

	"github.com/nfctap/nfctap/blocks/stream"
)

// A noiseFloor is the mean energy of the background in each band, on each axis. The model:
//
//   - Noise is coloured, and differs between amplitude and phase, so no band says anything of another.
//   - Part of it is the radio's, and part comes with the carrier. When the carrier's power rises
//     by some factor, the noise rises by that factor at most.
//   - Frames only add energy. So an epoch with much less than the floor corrects it at once,
//     and one with no activity is averaged in.
//   - A rise is a frame until it has lasted longer than any frame that could be read at its level.
type noiseFloor struct {
	planes  int
	axes    [2]energies
	spread  float32 // the deviation of the wide band from cell to cell, over its mean
	carrier float32 // the power at which all this was measured
	epochs  float32 // that it is the mean of; 0 before the first

	rise   rise
	busy   int         // epochs in a row with activity
	lowest [2]energies // of those
}

// A rise is a run of active epochs at a steady level.
type rise struct {
	sums   [2]energies
	excess float32 // the sum of their greatest energies over the floor
	epochs int
}

const (
	// memory is the epochs that the floor is a mean of: 5 ms, which leaves it 4 % off.
	memory = 16
	// In epochs: 4096 bytes at 848 kbit/s, the slowest rate that shows in the wide band alone;
	// and the longest frame of all.
	longestWideFrame, longestFrame = 200, maxCells / epoch
	// ownNoise is the most that a carrier's amplitude noise puts into a band, as a share of its power.
	ownNoise = 1e-3
	// faintest is the least noise assumed, as a share of the carrier's power.
	// Below it lies the rounding of the mixer.
	faintest = 1e-9
	// leakage is the share of the phase noise that shows along the carrier, whose phase
	// wanders within a group.
	leakage = 1.0 / 32
)

// growth is the most by which the noise can have risen with the carrier.
func (f *noiseFloor) growth(carrier float32) float32 {
	own := f.axes[along][wide] + math.SmallestNonzeroFloat32
	return max((carrier+own)/(f.carrier+own), 1)
}

// prepare takes an epoch before it is judged. If the floor is unknown, as at the start or
// under a new carrier, it takes the epoch's quietest group for it.
func (f *noiseFloor) prepare(s *survey) {
	carrier := s.carrier
	growth := f.growth(carrier)
	if f.epochs > 0 && growth < 2 {
		return
	}
	// The least of four groups is low by these factors.
	bias := energies{wide: 1.1, edges: 2.5, tone64: 1.6, tone32: 1.6, tone16: 1.6}
	// If even that group is uneven it holds a frame, and only the quietest cell tells: the noise
	// is then taken as white along the carrier, and as a random walk of the phase across it.
	colour := [2]energies{{1.5, 2, 2, 2, 2}, {1.5, 1000, 50, 12, 3}}
	var groups [2]energies
	var cells [2]float32
	for axis := range f.planes {
		groups[axis], cells[axis] = s.quietest(axis)
	}
	// A phase that changes far more than the amplitude does fills the cells so unevenly that the quietest has a fifth.
	if groups[across][edges] > 30*groups[along][edges] {
		colour[along][wide], colour[across][wide] = 6, 6
	}
	var other energies
	for axis := f.planes - 1; axis >= along; axis-- {
		least, cell := groups[axis], cells[axis]
		for b := range bands {
			floor, old := bias[b]*least[b], f.axes[axis][b]
			switch {
			case least[wide] > (1+12*s.whiteSpread)*cell:
				floor = min(floor, colour[axis][b]*cell)
			case axis == along: // a reader's frame can be even, and has nothing across
				floor = min(floor, ownNoise*carrier+3*cell+other[b])
			}
			if other[b] = floor; f.epochs > 0 {
				floor = min(max(floor, old), growth*old)
			}
			f.axes[axis][b] = floor
		}
	}
	if f.epochs == 0 {
		f.spread = 1.6 * s.evenest() // that is low by about as much
	}
	f.carrier, f.epochs = carrier, 0.5
}

// expect returns the mean energies of noise along the carrier, and the weights that make
// those across it no greater. The least step that the edges' band attends to is a tenth
// of a reader's: a moving hand or a second field bends the level by less.
func (f *noiseFloor) expect(carrier, edgeScale float32) (floor, weights energies) {
	growth := f.growth(carrier)
	for b := range bands {
		least := faintest*carrier + 1e-30
		if b == edges {
			least += shallowest * shallowest / 100 * edgeScale * carrier
		}
		other := growth * f.axes[across][b]
		floor[b] = max(growth*f.axes[along][b], leakage*other) + least
		weights[b] = min(floor[b]/(other+least), 1)
	}
	return floor, weights
}

// follow takes an epoch's mean energies, and its greatest one over what was expected.
func (f *noiseFloor) follow(s *survey, means *[2]energies, excess float32, isActive bool) {
	rate, growth := float32(0), f.growth(s.carrier)
	if isActive {
		f.followActive(s, means, excess)
	} else {
		f.epochs, f.busy, f.rise.epochs = min(f.epochs+1, memory), 0, 0
		rate = 1 / f.epochs
		f.carrier += rate * (s.carrier - f.carrier)
		f.spread += rate * (s.spread() - f.spread)
	}
	// Noise makes a mean this low in fewer than one epoch of 1,000.
	low := energies{wide: 1 / (1.3 + f.spread), edges: 0.2, tone64: 0.4, tone32: 0.4, tone16: 0.4}
	for axis := range f.planes {
		for b, mean := range means[axis][:bands] {
			floor := &f.axes[axis][b]
			switch expected := growth * *floor; {
			case mean < low[b]**floor:
				*floor = mean / float32(math.Sqrt(math.Sqrt(float64(low[b]))))
				f.carrier = min(f.carrier, s.carrier)
			case mean*mean*low[b] > expected*expected && f.epochs == memory: // it may be part of a faint frame
				*floor += rate / 8 * (mean - *floor)
			default:
				*floor += rate * (mean - *floor)
			}
		}
	}
}

func (f *noiseFloor) followActive(s *survey, means *[2]energies, excess float32) {
	r, n := &f.rise, float32(f.rise.epochs)
	if r.epochs == 0 || !within(n*excess, r.excess, 2) || !within(n*means[along][wide], r.sums[along][wide], 2) {
		*r = rise{}
	}
	r.excess, r.epochs, f.busy = r.excess+excess, r.epochs+1, f.busy+1
	var mean [2]energies
	for axis := range f.planes {
		for b, e := range means[axis][:bands] {
			r.sums[axis][b] += e
			if mean[axis][b] = r.sums[axis][b] / float32(r.epochs); f.busy == 1 || 1.5*e < f.lowest[axis][b] {
				f.lowest[axis][b] = 1.5 * e
			}
		}
	}
	switch {
	case r.epochs >= 4 && r.epochs > f.longestReadable(&mean):
		f.axes = mean
	case f.busy > longestFrame: // frames keep the rise from being steady: take the least between them
		f.axes = f.lowest
	default:
		return
	}
	f.carrier, f.spread, f.busy, r.epochs = s.carrier, s.spread(), 0, 0
}

// longestReadable is the epochs that a frame with some mean energies can last. With Eb/N0 = γ a
// bit is wrong about once in 8·exp(γ), so a faint frame that can be read is a short one.
func (f *noiseFloor) longestReadable(mean *[2]energies) int {
	epochs := func(ebN0 float32, cellsInBit, most int) int {
		return int(min(8*math.Exp(float64(ebN0))*float64(cellsInBit)/epoch, float64(most)))
	}
	var narrow, slow float32 // Eb/N0
	longestWide := longestWideFrame
	for axis := range f.planes {
		m, floor := &mean[axis], &f.axes[axis]
		// What a band has above its floor, and above a rise of white noise.
		over := func(b int, white float32) float32 { return m[b]/(max(floor[b], white)+math.SmallestNonzeroFloat32) - 1 }
		// A bit lasts a cell at 106 kbit/s. A load may lie on both axes, and data move half of a subcarrier out of its band.
		narrow += max(0, 2*over(tone64, m[wide]), 2*over(tone32, m[wide]), 2*over(tone16, m[wide]), over(edges, m[wide])/4)
		// An ISO/IEC 15693 card's bit lasts up to 16, half of them with fc/32.
		slow += max(0, 8*over(tone32, max(m[wide], m[tone64])))
		// A radio that is barely fast enough for a slow frame spreads it over most of its band.
		if max(over(edges, m[wide])/2, over(tone64, m[wide]), over(tone32, m[wide]), over(tone16, m[wide])) > 0.5 {
			longestWide = longestFrame
		}
	}
	// A bit that shows in the wide band alone has 6 samples at most.
	fast := 3 * (mean[along][wide]/(f.axes[along][wide]+math.SmallestNonzeroFloat32) - 1)
	return max(epochs(narrow, 1, longestFrame), epochs(slow, 16, longestFrame), epochs(fast, 1, longestWide))
}

func within(a, b, ratio float32) bool { return a < ratio*b && b < ratio*a }

// typical is the variance of a sample on an axis, where the slower modes are: the median of
// three bands, in case one holds a line.
func (f *noiseFloor) typical(axis int) float32 {
	x, y, z := f.axes[axis][edges], f.axes[axis][tone64], f.axes[axis][tone32]
	return max(min(x, y), min(max(x, y), z))
}

// describe tells a burst its noise, given the carrier cycles in a sample.
func (f *noiseFloor) describe(b *stream.Burst, cycles float32) {
	b.Noise = f.typical(along) * cycles
	for axis, e := range f.axes {
		b.Floors[axis] = stream.Floor{Level: e[edges] * cycles, Fc64: e[tone64] * cycles, Fc32: e[tone32] * cycles, Fc16: e[tone16] * cycles}
	}
}
