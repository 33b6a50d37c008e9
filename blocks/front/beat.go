package front

import (
	"math"
	"math/cmplx"
)

// A beat is a spur too near the carrier for a block to tell them apart: another reader's
// field, or a station at the edge of the 22 m band. It shows as a circle that the blocks'
// means draw around the carrier. Frames move those means too, so it is found and followed
// in quiet units alone.

const (
	// slowestBeat, in Hz, changes the level by less in a character than a reader does, if it
	// is 20 dB down. A slower one is left to the demodulators, as a drift.
	slowestBeat = 250
	// beatLag is the blocks between two differences that are compared. The noise of a mean
	// is in two differences, and the turn must stay under half a circle.
	beatLag = 2
	// beatUnits, 6 ms, are more than a turn of the slowest.
	beatUnits = 32
)

// A beatFinder watches the differences of the means. Those of a beat turn steadily, while
// those of a drift do not turn, and those of noise are not correlated.
type beatFinder struct {
	turn, longTurn complex128 // the sums of their products, a block and beatLag blocks apart
	power          float64
	units          int
}

// findBeat takes a quiet unit, and puts a beat on probation if the last ones showed one.
func (s *lines) findBeat() {
	f := &s.beats
	var d [unitBlocks - 1]complex128
	for k := range d {
		d[k] = s.blocks[k+1].mean - s.blocks[k].mean
	}
	for k, v := range d[beatLag:] {
		f.turn, f.longTurn, f.power = f.turn+v*cmplx.Conj(d[k+beatLag-1]), f.longTurn+v*cmplx.Conj(d[k]), f.power+norm(v)
	}
	if f.units++; f.units < beatUnits {
		return
	}
	coarse := cmplx.Phase(f.turn)
	turn := coarse + cmplx.Phase(f.longTurn*cmplx.Rect(1, -beatLag*coarse))/beatLag
	size := math.Sqrt(norm(f.longTurn))
	power := size / (beatUnits * (unitBlocks - 1 - beatLag)) / (2 - 2*math.Cos(turn))
	// Under a hundredth of the carrier it is less than a fifth of the shallowest reader.
	if step := turn / float64(s.length); 2*size > f.power && s.isBeat(step) && s.at(step) == nil && power > 1e-4*norm(s.carrier) {
		s.add(step, complex(math.Sqrt(power), 0), beat, power/16)
	}
	*f = beatFinder{}
}

func (s *lines) isBeat(step float64) bool {
	return math.Abs(s.hertz(step)) > slowestBeat && math.Cos(step) > 0 && !s.isApart(step)
}

// followBeat is [line.follow] for a beat. It fits the line to the means, beside a constant.
func (l *line) followBeat(blocks *[unitBlocks]block, isQuiet bool, length int) (seen float64) {
	half, whole := l.turns(length)
	var waves [unitBlocks]complex128
	var mean, fit, end complex128 = 0, 0, half
	for k := range waves {
		waves[k], mean, end = end, mean+end/unitBlocks, end*whole
	}
	a := l.sides[0]
	measured := complex(0, 0)
	if seen = max(norm(a), 2*l.least); isQuiet {
		var information float64
		for k, wave := range waves {
			fit, information = fit+cmplx.Conj(wave-mean)*blocks[k].mean, information+norm(wave-mean)
		}
		// The filter is a mean over about one turn, in which a drift of the carrier cancels.
		l.proven++
		gain := max(1/float64(l.proven), min(math.Abs(l.step)*float64(unitBlocks*length)/(2*math.Pi), 0.5))
		measured = a + fit/complex(information, 0)
		// The turn since the unit before tells the frequency, however far off that is.
		l.step += cmplx.Phase(measured*cmplx.Conj(l.innovation)+complex(l.least/16, 0)) / float64(min(l.proven+3, beatUnits)*unitBlocks*length)
		a += complex(gain, 0) * (measured - a)
		seen = norm(measured)
	}
	l.innovation = measured * end * cmplx.Conj(half)
	for k, wave := range waves {
		l.amplitudes[0][k] = a * wave
	}
	l.sides[0] = a * end * cmplx.Conj(half)
	return seen
}
