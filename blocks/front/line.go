package front

import (
	"math"
	"math/cmplx"

	"github.com/nfctap/nfctap/internal/dsp"
)

// A line is a sinusoid of the background. In block k it is measured as
//
//	y = a·h + ρ·x + noise
//
// and a Kalman filter follows its amplitude a, as a random walk. It is of one of three kinds:
//
// A spur (a clock's harmonic, a broadcast, the radio's own spike) adds to the field on one
// side of the carrier, so h is 1. Modulation has two sidebands that mirror each other, so
// what a frame puts into y shows in the mirror x as well. A second filter learns the factor
// ρ, which is 1 for modulation along the carrier and −1 at right angles. So the notch can be
// as wide as a broadcast, and take nothing from the frame.
//
// A ripple modulates the carrier, so h is the carrier's mean and it has both sidebands. Every
// line of an envelope is one. Frames count as noise: the filter coasts through them.
//
// A beat is a spur within 20 kHz of the carrier: see [line.followBeat].
type line struct {
	kind lineKind
	step float64 // radians per sample, from the carrier
	tone dsp.Tone

	sides    [2]complex128 // a, at +step and at −step, as the next unit starts
	variance float64       // of a
	// The filter's steady state: its gain, and the power of its innovations. The gain is
	// right when those are white, so it follows their correlation.
	gain, scatter float64
	innovation    complex128

	mirror         complex128 // ρ
	mirrorVariance float64

	// The unit in hand: the amplitudes of each block, with h.
	amplitudes [2][unitBlocks]complex128

	isAlone      bool    // it has nothing at all in its mirror, which spares it the probation
	admitted     bool    // else it is on probation: followed, but left in the signal
	age, missing int     // units since it was found, and since it was last seen
	proven       int     // units in which it was seen, with no frame about if it is a ripple
	least        float64 // the power under which it is missing
}

type lineKind int

const (
	spur lineKind = iota
	ripple
	beat
)

const (
	// narrowest is the least gain: a notch of ±50 Hz.
	narrowest = 1.0 / 128
	// surprise is the innovation, in variances, from which the model has changed: noise
	// reaches it once in e^surprise blocks.
	surprise = 20
	// frameColour is how much denser a slow frame's spectrum is than white noise in a
	// block's own band: its power lies in about 500 kHz, 13 such bands.
	frameColour = 1.0 / 13
	// mirrorDrift lets ρ change by 1 in 6 ms; a sudden change is a surprise.
	mirrorDrift = 1.0 / 256
)

// restart makes the filter as quick as for a line just found, of some amplitude.
func (l *line) restart(amplitude complex128) {
	l.variance, l.gain, l.scatter = norm(amplitude), 0.25, norm(amplitude)/16
}

// power is that of the upper sideband, as last measured.
func (l *line) power() float64 { return norm(l.amplitudes[0][unitBlocks-1]) }

// isSteady reports an amplitude that wanders by less than a fifth, as no keyed subcarrier's does.
func (l *line) isSteady() bool { return 25*l.scatter < l.power() }

// turns are the phase that the line gains in half a block, and in a whole one.
func (l *line) turns(length int) (half, whole complex128) {
	half = cmplx.Rect(1, l.step*float64(length)/2)
	return half, half * half
}

// predict sets the amplitudes of the unit to what they would be if nothing changed.
func (l *line) predict(carrier complex128, length int) {
	half, whole := l.turns(length)
	upper, lower := l.sides[0]*half, l.sides[1]*cmplx.Conj(half)
	if l.kind == ripple {
		upper, lower = upper*carrier, lower*carrier
	}
	for k := range unitBlocks {
		l.amplitudes[0][k], l.amplitudes[1][k] = upper, lower
		upper, lower = upper*whole, lower*cmplx.Conj(whole)
	}
}

// follow takes the blocks of a unit from which the prediction has been subtracted, and
// what is left in each at +step and at −step. It sets the amplitudes to their estimates,
// and returns the power of their mean as measured.
func (l *line) follow(blocks *[unitBlocks]block, left *[2][unitBlocks]complex128, floor float64, length int) (seen float64) {
	half, whole := l.turns(length)
	a, b := l.sides[0]*half, l.sides[1]*cmplx.Conj(half)
	var sum complex128
	var drift float64
	for k := range blocks {
		y, z := l.amplitudes[0][k]+left[0][k], l.amplitudes[1][k]+left[1][k]
		sum = sum*whole + y
		l.variance += l.gain * l.gain * l.scatter
		before := a
		if h := blocks[k].mean; l.kind == ripple {
			// The filter works on a·h, which has the noise of the block whatever the carrier does.
			weight := l.weigh(y-a*h, frameColour*max(blocks[k].spread-floor, 0), whole)
			share := cmplx.Conj(h) * complex(weight/(norm(h)+4*floor+l.least), 0)
			a, b = a+share*(y-a*h), b+share*(z-b*h)
			l.amplitudes[0][k], l.amplitudes[1][k] = a*h, b*h
		} else {
			a += l.correctSpur(y-a, cmplx.Conj(z)*h*h*complex(1/(norm(h)+l.least), 0), whole)
			l.amplitudes[0][k] = a
		}
		drift += imag(a*cmplx.Conj(before)) / (norm(a) + norm(before) + math.SmallestNonzeroFloat32)
		a, b = a*whole, b*cmplx.Conj(whole)
	}
	l.sides = [2]complex128{a * cmplx.Conj(half), b * half}
	// A loop of the second order, damped critically, or slower where the line is wide.
	l.step += 2 * drift * min(l.gain/4, 1.0/32) / float64(length)
	return norm(sum) / (unitBlocks * unitBlocks)
}

// correctSpur takes an innovation and the mirror x, and returns what to add to the amplitude.
func (l *line) correctSpur(innovation, x, turn complex128) complex128 {
	innovation -= l.mirror * x
	l.mirrorVariance = min(l.mirrorVariance+mirrorDrift, 1)
	if power := norm(innovation); power > surprise*(l.variance+l.scatter+l.mirrorVariance*norm(x)) {
		if power < 9*norm(x) { // ρ changes by 2 at most
			l.mirrorVariance = 4
		} else {
			l.variance = power
		}
	}
	doubt := l.mirrorVariance * norm(x)
	share := l.mirrorVariance / (l.variance + (1-l.gain)*l.scatter + doubt + math.SmallestNonzeroFloat32)
	l.mirror += complex(share, 0) * cmplx.Conj(x) * innovation
	l.mirrorVariance *= 1 - share*norm(x)
	return complex(l.weigh(innovation, doubt, turn), 0) * innovation
}

// weigh returns the Kalman gain for an innovation to which a frame adds a variance,
// and lets the filter's steady state learn from it as far as no frame is in it.
func (l *line) weigh(innovation complex128, frame float64, turn complex128) (weight float64) {
	const tiny = math.SmallestNonzeroFloat32
	weight = l.variance / (l.variance + (1-l.gain)*l.scatter + frame + tiny)
	l.variance *= 1 - weight

	quiet, power := l.scatter/(l.scatter+frame+tiny), norm(innovation)
	correlation := 2 * real(innovation*cmplx.Conj(l.innovation)) / (power + norm(l.innovation) + tiny)
	l.gain = min(max(l.gain*(1+quiet*correlation/8), narrowest), 1)
	l.scatter += quiet * (min(power, 9*l.scatter) - l.scatter) / 16
	l.scatter, l.innovation = max(l.scatter, faintest*l.least), innovation*turn
	return weight
}

// subtract writes src less the line, at the amplitudes in hand, to dst.
func (l *line) subtract(dst, src planes) {
	var i, q [unitBlocks]dsp.Ramp
	turn := cmplx.Rect(1, l.tone.Step*float64(len(src.i)/unitBlocks))
	for k := range unitBlocks {
		upper, lower := l.amplitudes[0][k], l.amplitudes[1][k]
		rise, fall := slope(&l.amplitudes[0], k, turn), slope(&l.amplitudes[1], k, cmplx.Conj(turn))
		// upper·e^jθ + lower·e^−jθ = (upper + lower)·cos θ + j(upper − lower)·sin θ
		cos, sin := complex64(upper+lower), complex64(1i*(upper-lower))
		cosSlope, sinSlope := complex64(rise+fall), complex64(1i*(rise-fall))
		i[k] = dsp.Ramp{Cos: real(cos), Sin: real(sin), CosSlope: real(cosSlope), SinSlope: real(sinSlope)}
		q[k] = dsp.Ramp{Cos: imag(cos), Sin: imag(sin), CosSlope: imag(cosSlope), SinSlope: imag(sinSlope)}
	}
	if l.tone.Subtract(dst.i, src.i, i[:]); len(src.q) > 0 {
		l.tone.Subtract(dst.q, src.q, q[:])
	}
}

// slope is how an amplitude changes over a block, besides a turn: that of the parabola
// through three blocks.
func slope(a *[unitBlocks]complex128, k int, turn complex128) complex128 {
	switch k {
	case 0:
		return (2*a[1]-a[2]*cmplx.Conj(turn)*0.5)*cmplx.Conj(turn) - a[0]*1.5
	case unitBlocks - 1:
		return a[k]*1.5 - (2*a[k-1]-a[k-2]*turn*0.5)*turn
	}
	return (a[k+1]*cmplx.Conj(turn) - a[k-1]*turn) * 0.5
}
