package front

import (
	"math"

	"github.com/nfctap/nfctap/internal/dsp"
)

// activity tells modulation from noise, a cell at a time, by a CUSUM in each band.
//
// A cell's energy, over the noise floor, has a gamma distribution of mean 1 and some shape k.
// Against modulation that raises its mean to λ, the log-likelihood ratio of an energy e is
//
//	k·((1 − 1/λ)·e − ln λ)
//
// The CUSUM adds these up, so it catches a short, strong pulse as well as a long, faint
// subcarrier. It starts anew after each alarm, so it stops as soon as a frame does.
type activity struct {
	test   dsp.Cusum
	gains  energies
	spread float32 // that the wide band's gain is for
	// floor is the mean energy of noise over both axes, once those across are weighted.
	floor, weights energies
	// margins raise the floor of a band whose alarms prove false: what is left of a broadcast
	// comes and goes, and has more tail than the model.
	margins energies
	since   [epoch]int32
}

const (
	// alarm is the log of the odds at which a band is active. Noise reaches it once in
	// exp(alarm) cells or less: every 80 s.
	alarm = 16
	// faintRise is the λ of the subcarriers' bands: 3 dB under what can be read at 106 kbit/s.
	faintRise = 3
	// edgeRise is the λ of a reader's edges, which are few and strong.
	edgeRise = 16
	// Each false alarm raises a margin by half, and it falls by e in marginEpochs, 0.15 s.
	// So there are about 16 a second, until it is widest.
	marginEpochs, widestMargin = 512, 16
)

func newActivity() (a activity) {
	// A tone has two parts, on one axis if the other is quiet. The edges have one, and three
	// cells share each mean.
	a.gains[edges], a.test.Offset[edges] = llr(1.0/3, edgeRise)
	for b := tone64; b <= tone16; b++ {
		a.gains[b], a.test.Offset[b] = llr(1, faintRise)
	}
	// These hold the squares of normal deviates, and only of those that point down.
	a.test.Scale[dips], a.test.Offset[dips] = 0.4, 0.64
	a.test.Scale[pulses], a.test.Offset[pulses] = 0.4, 0.28
	return a
}

// llr returns the gain and the offset of the log-likelihood ratio.
func llr(shape, rise float32) (gain, offset float32) {
	return shape * (1 - 1/rise), shape * float32(math.Log(float64(rise)))
}

// prepare sets the test to the noise that is expected in an epoch.
func (a *activity) prepare(f *noiseFloor, s *survey) {
	a.floor, a.weights = f.expect(s.carrier, s.edgeScale)
	// The wide band has so many degrees of freedom that the floor's own error would raise the
	// alarm. So it looks for a rise of three deviations and a tenth, with half of its shape if
	// the noise is white. Uneven noise has more tail, and gets only the root of its shape.
	if spread := max(f.spread, s.whiteSpread); !within(spread, a.spread, 1.05) {
		a.spread = spread
		shape, rise := 0.5/(spread*spread), 1.1+3*spread
		if spread > 1.5*s.whiteSpread {
			shape, rise = 1/spread, 1.2+4*spread
		}
		a.gains[wide], a.test.Offset[wide] = llr(shape, rise)
	}
	for b := range bands {
		a.floor[b] *= float32(f.planes)
		a.margins[b] = max(a.margins[b]*(1-1.0/marginEpochs), 1)
		a.test.Scale[b] = a.gains[b] / (a.floor[b] * a.margins[b])
	}
}

// judge takes the weighted energies of an epoch. For each cell in which an alarm is raised,
// it sets since to how many cells ago that activity began, counting this one. It returns
// the mean energies, and the greatest of them over its floor.
func (a *activity) judge(cells []energies) (means energies, excess float32) {
	a.test.Sum = energies{}
	a.test.Run(a.since[:len(cells)], cells, alarm)
	for b, sum := range a.test.Sum[:bands] {
		means[b] = sum / float32(len(cells))
		excess = max(excess, means[b]/a.floor[b])
	}
	return means, excess
}

// loudest returns the band in which a cell has the most evidence.
func (a *activity) loudest(e *energies) (band int) {
	for b := range pulses + 1 {
		if e[b]*a.test.Scale[b]-a.test.Offset[b] > e[band]*a.test.Scale[band]-a.test.Offset[band] {
			band = b
		}
	}
	return band
}

// isPlain reports whether a cell is active on its own evidence.
func (a *activity) isPlain(e *energies) bool {
	for b := range bands {
		if e[b]*a.test.Scale[b]-a.test.Offset[b] > alarm {
			return true
		}
	}
	return false
}
