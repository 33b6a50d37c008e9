package front

import (
	"math"
)

// faintDips follows the carrier's level through heavy noise, in which a slow
// reader's edges are lost although its dips are not.
type faintDips struct {
	level     float32   // the usual amplitude
	last      complex64 // the last cell's mean
	deviation float32   // of the mean of two cells; 0 while there is no need to look
	rate      float32
	settling  int // cells for which the level is taken as it comes, after a plain step

	// sparse says that the noise can hide a pulse of full depth, a cell long.
	sparse  bool
	seen    float32   // cells that the level is known from
	heading complex64 // of the carrier, over the last few cells
}

const (
	// shallowest is the least dip of a reader, as a share of the carrier.
	shallowest = 0.05
	// plainStep, in deviations of the noise, is a change that the edges show.
	plainStep = 16
	// A carrier from leastPulse to plainPulse deviations of one cell has faint pulses.
	leastPulse, plainPulse = 3.5, 12
	// steadyLevel is the cells that the level is then a mean of. With fewer, it would
	// sink with the pulses before they are noticed.
	steadyLevel = 256
	// likelyPulse is the square of a lack that noise shows in one cell of 10,000.
	likelyPulse = 3.7 * 3.7
)

// prepare starts an epoch, given the carrier's mean in a cell, and its variance.
func (d *faintDips) prepare(mean complex64, variance float32, inBurst bool) {
	amplitude, deviation := magnitude(mean), float32(math.Sqrt(float64(variance/2)))
	if d.deviation == 0 {
		d.level, d.last, d.seen = amplitude, mean, 1
	}
	if d.deviation, d.rate = deviation, 1.0/64; shallowest*amplitude > plainStep*deviation {
		d.deviation = 0
	}
	lone := math.Sqrt2 * d.deviation
	if d.sparse = d.level > leastPulse*lone && d.level < plainPulse*lone; d.sparse {
		d.rate = 1.0 / steadyLevel
	}
	if inBurst {
		d.rate /= 32
	}
}

// measure sets the dips' band to the square of how far each cell and the one
// before lie under the usual level, in deviations.
func (d *faintDips) measure(all []energies, means []complex64) {
	if d.deviation == 0 {
		return
	}
	for k, mean := range means[:len(all)] {
		amplitude := magnitude(mean+d.last) / 2
		lack := d.level - amplitude
		z := lack / d.deviation
		if d.last = mean; z*z > plainStep*plainStep {
			d.settling = settle
		}
		if d.settling > 0 {
			d.level, d.settling, d.seen = amplitude, d.settling-1, 1
			continue
		}
		if lack > shallowest*d.level {
			all[k][dips] = z * z
		}
		rate := d.rate
		if d.sparse {
			if all[k][pulses] = d.pulse(mean); d.seen < steadyLevel {
				d.seen++
				rate = 1 / d.seen
			}
		}
		d.level -= rate * lack
	}
}

// pulse is the square of what one cell lacks, in deviations, if that is notable. It
// measures along the carrier: the noise in a pause has a magnitude too.
func (d *faintDips) pulse(mean complex64) float32 {
	level := (real(d.heading)*real(mean) + imag(d.heading)*imag(mean)) / magnitude(d.heading)
	d.heading = scaled(d.heading, 0.6) + mean
	if z := (d.level - level) / (math.Sqrt2 * d.deviation); z > 2 {
		return z * z
	}
	return 0
}

func magnitude(z complex64) float32 { return float32(math.Sqrt(float64(power(z)))) }
