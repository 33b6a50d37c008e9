package measure

import (
	"math"
	"math/cmplx"

	"github.com/nfctap/nfctap/nfc"
)

// carrierBlock, in cycles, holds whole bits of every card but ISO/IEC 15693's slow ones.
const carrierBlock = 512

// carrierPhases returns the phase of each block between two times, and the blocks' middles.
func (t *trace) carrierPhases(from, to, block float64) (times, phases []float64) {
	var means []complex128
	for at := from; at+block <= to; at += block {
		times, means = append(times, at+block/2), append(means, t.mean(at, at+block))
	}
	return times, unwrap(means)
}

// carrier measures the carrier's frequency in the rest before a frame, or after it
// (ISO/IEC 14443-2, 6.2).
func (f *frame) carrier() {
	const longest, block = 1024, 16
	from, to := max(f.from-longest, f.fieldFrom+64), f.from-32
	if after := min(f.to+64+longest, f.trace.length()-16); to-from < 128 {
		from, to = f.to+64, after
	}
	var e estimate
	switch times, phases := f.trace.carrierPhases(from, to, block); {
	case !f.trace.hasPhase():
		e = unmeasured("an envelope has no frequency")
	case f.excerpt.CarrierHz == 0 && f.CentreHz == 0:
		e = unmeasured("the radio's frequency is not known: give --frequency")
	case len(times) < 4:
		return
	default:
		_, slope, deviation := fitLine(times, phases)
		perRadian, harmonic := nfc.Fc/(2*math.Pi), f.harmonic()
		centre := f.excerpt.CarrierHz
		if centre == 0 {
			centre = f.CentreHz
		}
		e.value, e.noise = (centre+f.offsetHz+slope*perRadian)/harmonic, 2.5*deviation*perRadian/harmonic
		if e.bias = e.value * f.clockError(); math.Abs(e.value/nfc.Fc-1) > 0.05 {
			e = unmeasured("the radio is tuned elsewhere, as behind an upconverter: give --frequency as the antenna sees it")
		}
	}
	f.judge(carrierLimits, values{"fc": e})
}

// carrierDrift measures how far the carrier's phase strays from a steady turn during a
// card's reply (8.2.5.2).
func (f *frame) carrierDrift() {
	times, phases := f.trace.carrierPhases(f.from, f.to, carrierBlock)
	if !f.trace.hasPhase() {
		f.judge(carrierDriftLimits, values{"carrier_drift": unmeasured(noPhase)})
		return
	}
	if len(times) < 4 {
		return
	}
	_, slope, _ := fitLine(times, phases)
	e := estimate{noise: 4 * f.trace.meanNoise(carrierBlock) / f.rest / degree}
	for k, phase := range phases {
		e.value = max(e.value, math.Abs(phase-phases[0]-slope*(times[k]-times[0]))/degree)
	}
	// The card's own mean load turns the sum too, by up to its drift of 35°.
	during := f.trace.mean(f.from, f.from+carrierBlock) * cmplx.Rect(1, -slope*carrierBlock)
	e.bias = 0.6 * cmplx.Abs(during-f.trace.mean(f.from-carrierBlock, f.from)) / f.rest / degree
	e.value, e.noise, e.bias = e.value/f.harmonic(), e.noise/f.harmonic(), e.bias/f.harmonic()
	if f.excerpt.CarrierHz == 0 && e.value > 5 {
		e.doubt = "the radio's own oscillator may be what drifts"
	}
	f.judge(carrierDriftLimits, values{"carrier_drift": e})
}
