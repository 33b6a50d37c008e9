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

// restBlock is the length in cycles of the means that give the unmodulated carrier's phase.
const restBlock = 16

// rests returns the carrier's phases before a frame, or after it if there are too few.
func (f *frame) rests() (times, phases []float64) {
	const longest = 1024
	from, to := max(f.from-longest, f.quietFrom+64, f.trace.margin()), f.from-32
	if to-from < 128 || !f.quietBefore(f.from, longestRun(f.Mode)*f.ETU) && f.Errors != 0 {
		from, to = f.to+64, min(f.to+64+longest, f.trace.length()-16)
		if !f.quietAfter(f.to, longestRun(f.Mode)*f.ETU) && f.Errors != 0 {
			return nil, nil
		}
	}
	// The rest may hold pulses that the frame has lost, as where the capture cuts it.
	var means []complex128
	for at := from; at+restBlock <= to; at += restBlock {
		if z := f.trace.mean(at, at+restBlock); cmplx.Abs(z) > f.rest/2 {
			times, means = append(times, at+restBlock/2), append(means, z)
		}
	}
	return times, unwrap(means)
}

// carrier measures the carrier's frequency in the rest beside a frame (ISO/IEC 14443-2, 6.2).
func (f *frame) carrier() {
	var e estimate
	switch times, phases := f.rests(); {
	case !f.trace.hasPhase():
		e = unmeasured("an envelope has no frequency")
	case f.excerpt.CarrierHz == 0 && f.CentreHz == 0:
		e = unmeasured("the radio's frequency is not known: give --frequency")
	case len(times) < 4 || f.isLoose && f.excerpt.CarrierHz == 0:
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

// carrierDrift measures how far the carrier's phase strays during a card's reply from
// where its frequency before the reply would take it (8.2.5.2).
func (f *frame) carrierDrift(r *reply) {
	if !f.trace.hasPhase() {
		f.judge(carrierDriftLimits, values{"carrier_drift": unmeasured(noPhase)})
		return
	}
	times, phases := f.rests()
	if len(times) < 8 {
		return
	}
	_, _, deviation := fitLine(times, phases)
	var e estimate
	first := mean(r.swings[:trackPeriods])
	for k, phase := range unwrap(append([]complex128{r.rest}, r.carrier...))[1:] {
		since := r.time(r.steady[k]) - f.begins.value
		e.value = max(e.value, math.Abs(phase-cmplx.Phase(r.rest)+(r.turn-r.restTurn)*since))
		e.noise = math.Hypot(2.2*deviation*since, 4*f.trace.meanNoise(4*r.period)/f.rest)
		if !r.keyed && k+trackPeriods <= len(r.swings) { // a change of the card's mean load looks the same
			e.bias = max(e.bias, cmplx.Abs(mean(r.swings[k:k+trackPeriods])*r.rest/r.carrier[k]-first)/4/f.rest)
		}
	}
	// The carrier is followed as a mean, which lags at the reply's end.
	e.bias += e.value * min(2*trackPeriods/float64(len(r.steady)), 1) / 2
	if e = e.times(1 / degree / f.harmonic()); f.excerpt.CarrierHz == 0 && e.value > 5 {
		e.doubt = "the radio's own oscillator may be what drifts"
	}
	f.judge(carrierDriftLimits, values{"carrier_drift": e})
}
