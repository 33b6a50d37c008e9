package measure

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

// A subcarrier is a card's reply, cut into the half periods of its subcarrier. FeliCa has
// none, but each of its bits is one period of a square wave, in either phase.
type subcarrier struct {
	trace  *trace
	period float64 // as measured
	first  float64 // the start of a half period, a little before the reply
	count  int     // half periods
	// The carrier's turn in radians a cycle, during the reply and before it.
	turn, restTurn float64

	// The reply's first half period, which has MS1, and the one after its last that is not at rest.
	begins, ends int
	// phases has +1 for a half period in the first phase, −1 in the other, and 0 with no subcarrier.
	phases []int8
	// steady lists the half periods with MS1 that start a whole period, in the phase of the one before.
	steady []int
}

func (s *subcarrier) time(half int) float64 { return s.first + float64(half)*s.period/2 }

func (s *subcarrier) isMS1(h int) bool { return s.phases[h] == int8(1-(h-s.begins)&1*2) }

// lock finds the subcarrier's phase and frequency, and returns the latter in Hz.
func (s *subcarrier) lock(from, to, nominal float64) estimate {
	const block, points = 8, 16 // periods; points in each, so that no strong harmonic folds over
	if times, phases := s.trace.carrierPhases(from, to, min(carrierBlock, (to-from)/4)); s.trace.hasPhase() {
		_, s.turn, _ = fitLine(times, phases)
	}
	var turns [points]complex128
	for k := range turns {
		turns[k] = cmplx.Rect(1, 2*math.Pi*float64(k)/points)
	}
	// Squared, the tone has one phase whatever the data and the angle of the load.
	var squares []complex128
	var sizes []float64
	for at := from; at+block*nominal <= to; at += block * nominal {
		var square complex128
		for p := range slices.Chunk(s.points(s.trace, at, nominal/points, block*points), points) {
			var cos, sin complex128
			for k, v := range p {
				cos, sin = cos+v*complex(real(turns[k]), 0), sin+v*complex(imag(turns[k]), 0)
			}
			i, q := complex(real(cos), real(sin)), complex(imag(cos), imag(sin))
			square += i*i + q*q
		}
		squares, sizes = append(squares, square), append(sizes, cmplx.Abs(square))
	}
	var times []float64
	usual := median(append(sizes, 0))
	for k, square := range squares {
		if sizes[k] > usual/2 {
			squares[len(times)], times = square, append(times, (float64(k)+0.5)*block*nominal)
		}
	}
	if len(times) < 4 {
		s.period = nominal
		return unmeasured("the reply is too short")
	}
	phases := unwrap(squares[:len(times)])
	start, slope, deviation := fitLine(times, phases)
	s.period = 1 / (1/nominal - slope/(4*math.Pi))
	s.first = from + (start/(4*math.Pi)+0.25)*nominal
	s.count = int((to - s.first) / s.period * 2)
	// A card that moves turns the phase too, and not steadily.
	var wander float64
	for k, n := 0, (len(times)+3)/4; k+n <= len(times); k += n {
		wander = max(wander, math.Abs(mean(phases[k:k+n])-start-slope*mean(times[k:k+n])))
	}
	e := estimate{value: nfc.Fc / s.period, noise: max(2.5*deviation, 4*wander/(times[len(times)-1]-times[0])) / (4 * math.Pi) * nfc.Fc}
	if slices.Max(sizes) > 4*usual {
		e.doubt = "the load changes too much during the reply"
	}
	return e
}

// points reads a trace with the carrier's steady turn taken out.
func (s *subcarrier) points(t *trace, from, step float64, n int) []complex128 {
	z := t.points(from, from+(float64(n)-0.5)*step, step)
	back, each := cmplx.Rect(1, -s.turn*from), cmplx.Rect(1, -s.turn*step)
	for k := range z {
		z[k], back = z[k]*back, back*each
	}
	return z
}

// sectionCount is how many places of each half period are read.
const sectionCount = 16

// section returns a trace's value at one of those places in each half period.
func (s *subcarrier) section(t *trace, place int) []complex128 {
	return s.points(t, s.first+(float64(place)+0.5)/sectionCount*s.period/2, s.period/2, s.count)
}

// states returns the mean of the middle half of each half period.
func (s *subcarrier) states(t *trace) []complex128 {
	z := make([]complex128, s.count)
	for place := sectionCount / 4; place < sectionCount*3/4; place++ {
		for h, v := range s.section(t, place) {
			z[h] += v / (sectionCount / 2)
		}
	}
	return z
}

// stateNoise is the deviation of one plane of a state.
func (s *subcarrier) stateNoise(t *trace) float64 { return t.meanNoise(s.period / 4) }

// label finds what each half period of a frame's reply holds. It reports false if the
// reply is too faint or too short for that.
func (s *subcarrier) label(f *frame) bool {
	if s.count < 32 {
		return false
	}
	z := s.states(s.trace)
	// steps are the changes from each half period to the next, all one way up in a steady tone.
	steps, sizes := make([]complex128, len(z)), make([]float64, len(z))
	for h := range len(z) - 1 {
		steps[h] = (z[h] - z[h+1]) * complex(float64(1-h%2*2), 0)
		sizes[h] = cmplx.Abs(steps[h])
	}
	half := func(t float64) int { return min(max(int(math.Round((t-s.first)/s.period*2)), 0), len(z)-1) }
	plain := 7 * s.stateNoise(s.trace)
	swing := slices.Max(sizes[half(f.from):min(half(f.from)+8, len(z))])
	if swing < 2*plain {
		return false
	}
	isOn := func(h int) bool { return sizes[h] > swing/3 && real(steps[h]*cmplx.Conj(steps[h+1])) > 0 }
	for s.begins = 1; !isOn(s.begins-1) || !isOn(s.begins); s.begins++ {
		if s.begins > len(z)-16 {
			return false
		}
	}
	s.phases = make([]int8, len(z))
	if f.Coding == air.Manchester {
		s.labelBursts(steps, min(half(f.to)+4, len(z)-1), plain)
	} else {
		s.labelPhases(steps, sizes, half(f.to), plain)
	}
	for h := s.begins + 2; h+2 < len(z); h++ {
		if p := s.phases[h]; s.isMS1(h) && s.phases[h-2] == p && s.phases[h+1] == p && s.phases[h-1] == p && s.phases[h+2] != -p {
			s.steady = append(s.steady, h)
		}
	}
	return len(s.steady) >= 8
}

// labelBursts gives the subcarrier to the stronger half of each bit that starts well before an end.
func (s *subcarrier) labelBursts(steps []complex128, end int, plain float64) {
	const burst = 8
	size := func(h int) float64 { return cmplx.Abs(mean(steps[h:min(h+burst-1, len(steps))])) }
	for bit := s.begins; bit+burst+2 <= end; bit += 2 * burst {
		h, other := bit, bit+burst
		if size(other) > size(h) {
			h, other = other, h
		}
		if h+burst >= len(steps) || size(h) < max(plain/2, 3*size(other)) {
			continue
		}
		for k := range burst {
			s.phases[h+k] = 1
		}
		s.ends = h + burst - 1
	}
}

// labelPhases follows the load's angle through a reply that ends near a half period.
func (s *subcarrier) labelPhases(steps []complex128, sizes []float64, near int, plain float64) {
	s.ends = max(near-8, s.begins+1)
	last := slices.Max(sizes[max(s.ends-4, 0):s.ends])
	for s.ends+2 < len(steps) && max(sizes[s.ends], sizes[s.ends+1]) > last/3 {
		s.ends++
	}
	axis := steps[s.begins]
	for h := s.begins; h < s.ends; h++ {
		step := (steps[h-1] + steps[h]) / 2
		if s.phases[h] = 1; real(step*cmplx.Conj(axis)) < 0 {
			s.phases[h], step = -1, -step
		}
		if cmplx.Abs(step) > plain/2 {
			axis += (step - axis) / 8
		}
	}
}

// shifts returns the half periods that begin with a shift of phase.
func (s *subcarrier) shifts() (all []int) {
	for h := s.begins + 1; h < s.ends-1; h++ {
		if s.phases[h] != s.phases[h-1] {
			all = append(all, h)
		}
	}
	return all
}

// shiftOffset is how far from a nominal edge of the subcarrier its phase shifts, at
// worst (ISO/IEC 14443-2, 9.2.4): either the shift itself, or the edges after it.
func (s *subcarrier) shiftOffset(shifts []int, upper, lower []complex128) estimate {
	const points = 4 * sectionCount
	states, step := s.states(s.trace), s.period/2/sectionCount
	var offsets []float64
	swing := none
	for _, h := range shifts {
		// Against the tone as it was, the signal adds up until the shift, and then comes off again.
		high, low := states[h-2], states[h-1]
		if h >= 3 && s.phases[h-3] == s.phases[h-2] { // further from a shift that comes early
			low = states[h-3]
		}
		var sum, most, at float64
		for k, z := range s.points(s.trace, s.time(h-2)+step/2, step, points) {
			if sum += real((z-(high+low)/2)*cmplx.Conj(high-low)) * float64(1-k/sectionCount%2*2); sum > most {
				most, at = sum, float64(k+1)*step
			}
		}
		offsets, swing = append(offsets, math.Abs(math.Remainder(at, s.period/2))), min(swing, cmplx.Abs(high-low))
	}
	var usual complex128
	for k := range upper {
		usual += upper[k] * cmplx.Conj(lower[k])
	}
	delays := make([]float64, len(upper))
	for k := range upper {
		delays[k] = cmplx.Phase(upper[k]*cmplx.Conj(lower[k]*usual)) * s.period / (4 * math.Pi)
	}
	jitter := s.trace.meanNoise(s.period) / swing * s.period / 2
	early, late := extremes(delays, jitter, 4)
	e := estimate{value: max(slices.Max(offsets), -early.value, late.value), noise: late.noise, bias: step + s.trace.resolution/2}
	if swing < 5*s.trace.noise {
		e.doubt = tooNoisy
	}
	return e
}
