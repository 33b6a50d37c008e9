package measure

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

// mostPeriods bounds how much of a card's reply is measured: 77 ms at fc/16.
const mostPeriods = 1 << 16

// A subcarrier is a card's reply, cut into the periods of its subcarrier.
type subcarrier struct {
	trace  *trace
	period float64 // as measured
	first  float64 // the start of a half period, a little before the reply
	count  int     // half periods
	// steady lists the half periods at which a whole period starts that has the
	// subcarrier, as do its neighbours, in one phase.
	steady []steadyPeriod
}

type steadyPeriod struct {
	half int
	sign complex128 // −1 if its halves are swapped
}

// load measures a Type A or B card's reply (ISO/IEC 14443-2, 8.2.2 and 8.2.3).
func (f *frame) load() {
	nominal := f.Subcarrier()
	if f.trace.resolution > nominal/2.2 {
		f.judge(subcarrierLimits(nominal), values{"fs": unmeasured(tooNarrow)})
		return
	}
	s := &subcarrier{trace: f.trace}
	from := max(f.from-4*nominal, 0)
	frequency := s.lock(from, min(f.to+4*nominal, from+mostPeriods*nominal), nominal)
	frequency.bias = frequency.value * f.clockError()
	f.judge(subcarrierLimits(nominal), values{"fs": frequency})

	begins, ends, firstShift := s.findSteady()
	if len(s.steady) < 8 {
		return
	}
	slack := f.trace.resolution/4 + s.period/16
	if f.begins = (estimate{value: s.time(begins), bias: slack}); f.begins.value > f.from+4*s.period { // it began too faintly
		f.begins = estimate{value: f.from, bias: s.period}
	}
	if math.Abs(s.time(ends)-f.to) < 2*f.ETU+4*s.period {
		f.ends = estimate{value: s.time(ends), bias: slack + s.period/2} // its last half period may be at rest
	}
	if f.Coding == air.BPSK {
		f.firstShift = estimate{value: s.time(firstShift), bias: slack}
	}

	phases := twice(f.trace, s.drifts)
	f.doubtShapes(f.trace, s.period/2, phases)
	if !f.trace.hasPhase() {
		phases = values{"phase_intra": unmeasured(noPhase), "phase_inter": unmeasured(noPhase)}
	}
	f.judge(loadPhaseLimits, phases)

	amplitudes := twice(f.trace, func(t *trace) values { return s.amplitudes(t, begins) })
	if quiet := min(f.sinceLast().value-1024, 1408); quiet >= 64 && f.begins.value > quiet {
		amplitudes["emd"] = disturbance(f.trace, f.begins.value-quiet, f.begins.value-slack-f.trace.resolution, f.ETU)
	}
	f.judgeAmplitudes(amplitudes)
}

const noPhase = "an envelope has no phase"

func (s *subcarrier) time(half int) float64 { return s.first + float64(half)*s.period/2 }

// lock finds the subcarrier's phase and frequency, and returns the latter in Hz.
func (s *subcarrier) lock(from, to, nominal float64) estimate {
	const block, points = 8, 16 // periods; points in each, so that no strong harmonic folds over
	z := s.trace.points(from, to, nominal/points)
	var turns [points]complex128
	for k := range turns {
		turns[k] = cmplx.Rect(1, 2*math.Pi*float64(k)/points)
	}
	// Squared, the tone has one phase whatever the data and the angle of the load.
	var squares []complex128
	for ; len(z) >= block*points; z = z[block*points:] {
		var square complex128
		for p := range slices.Chunk(z[:block*points], points) {
			var cos, sin complex128
			for k, v := range p {
				cos, sin = cos+v*complex(real(turns[k]), 0), sin+v*complex(imag(turns[k]), 0)
			}
			i, q := complex(real(cos), real(sin)), complex(imag(cos), imag(sin))
			square += i*i + q*q
		}
		squares = append(squares, square)
	}
	sizes := make([]float64, len(squares))
	for k, square := range squares {
		sizes[k] = cmplx.Abs(square)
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
	s.first = from + (start/(4*math.Pi)-0.25)*nominal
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

// sections returns a trace's value at one place in each half period, from 0 to 1.
func (s *subcarrier) sections(t *trace, place float64) []complex128 {
	from := s.first + place*s.period/2
	return t.points(from, from+(float64(s.count)-0.5)*s.period/2, s.period/2)
}

// states returns each half period's mean, less its edges.
func (s *subcarrier) states(t *trace) []complex128 {
	z := s.sections(t, 0.5)
	for _, place := range []float64{0.3, 0.7} {
		for h, v := range s.sections(t, place) {
			z[h] += v
		}
	}
	for h := range z {
		z[h] /= 3
	}
	return z
}

// findSteady also returns the half periods at which the reply begins and ends, and at
// which its phase first shifts.
func (s *subcarrier) findSteady() (begins, ends, firstShift int) {
	z := s.states(s.trace)
	if len(z) < 16 {
		return 0, 0, 0
	}
	// steps are the changes from each half period to the next, all one way up in a steady tone.
	steps, sizes := make([]complex128, len(z)-1), make([]float64, len(z)-1)
	for h := range steps {
		steps[h] = (z[h] - z[h+1]) * complex(float64(1-h%2*2), 0)
		sizes[h] = cmplx.Abs(steps[h])
	}
	swing := slices.Sorted(slices.Values(sizes))[len(sizes)*3/4]
	if swing < 10*s.trace.meanNoise(s.period/4) {
		return 0, 0, 0
	}
	isOn := func(h int) bool { return sizes[h] > swing/3 }
	alike := func(a, b complex128) bool { return real(a*cmplx.Conj(b)) > 0 }
	var axis complex128
	for h := 1; h+1 < len(steps); h++ {
		if !isOn(h-1) || !isOn(h) || !isOn(h+1) || !alike(steps[h-1], steps[h]) || !alike(steps[h], steps[h+1]) {
			continue
		}
		if axis == 0 {
			axis, begins = steps[h], h
		}
		p := steadyPeriod{h, 1}
		if !alike(steps[h], axis) {
			p.sign = -1
		}
		if p.sign == -1 && firstShift == 0 {
			firstShift = s.steady[len(s.steady)-1].half + 3
		}
		axis += (p.sign*steps[h] - axis) / 8
		s.steady, ends = append(s.steady, p), h+2
	}
	return begins, ends, firstShift
}

// differences returns one state less the other in each steady period, as running means
// over so many that their phase has little noise. It also returns that noise, in degrees.
func (s *subcarrier) differences(z []complex128, noise float64) (means []complex128, phaseNoise float64) {
	d := make([]complex128, len(s.steady))
	var size float64
	for k, p := range s.steady {
		d[k] = (z[p.half] - z[p.half+1]) * p.sign * complex(float64(1-p.half%2*2), 0)
		size += cmplx.Abs(d[k]) / float64(len(d))
	}
	// Neighbours share a half period, so n of them have the noise of n/2.
	const wanted = 0.3 * degree
	one := 2 * noise / size
	n := min(max(int(one*one/(wanted*wanted)), 2), 128, len(d)/4) &^ 1
	for k := 0; k+n <= len(d); k += n / 2 {
		means = append(means, mean(d[k:k+n]))
	}
	return means, one / math.Sqrt(float64(n)) / degree
}

// drifts measures the load's phase: within a half period, and over the reply (8.2.2.3).
func (s *subcarrier) drifts(t *trace) values {
	// The load is seen against the carrier, which turns a little by itself.
	states := s.states(t)
	against := func(z []complex128) []complex128 {
		const block = 64
		for from := 0; from < len(z); from += block {
			carrier := mean(states[max(min(from, len(z)-block), 0):min(from+block, len(z))])
			for h := from; h < min(from+block, len(z)); h++ {
				z[h] = (z[h] - carrier) * cmplx.Rect(1, -cmplx.Phase(carrier))
			}
		}
		return z
	}
	// A range takes in the noise at both of its ends.
	spread := func(low, high, noise float64) estimate {
		return estimate{value: max(high-low-2*noise, 0), noise: 4 * noise}
	}
	whole, noise := s.differences(against(slices.Clone(states)), t.meanNoise(s.period/4))
	phases := unwrap(whole)
	inter := spread(slices.Min(phases)/degree, slices.Max(phases)/degree, noise)

	early, noise := s.differences(against(s.sections(t, 0.25)), t.noise)
	late, _ := s.differences(against(s.sections(t, 0.75)), t.noise)
	var low, high float64
	for k := range min(len(early), len(late)) {
		turn := cmplx.Phase(late[k]/early[k]) / degree
		low, high = min(low, turn), max(high, turn)
	}
	return values{"phase_inter": inter, "phase_intra": spread(low, high, math.Sqrt2*noise)}
}

// amplitudes measures the sidebands, and the first state's distance from rest (8.2.2.2).
func (s *subcarrier) amplitudes(t *trace, begins int) values {
	const points = 8 // in a half period
	var upper, lower float64
	some := s.steady[:min(len(s.steady), 4096)]
	for chunk := range slices.Chunk(some, 16) {
		var up, down complex128
		for _, p := range chunk {
			from := s.time(p.half) + s.period/4/points
			for k, z := range t.points(from, from+s.period*(1-0.25/points), s.period/2/points) {
				turn := cmplx.Rect(1, math.Pi*float64(k+points*p.half)/points)
				up, down = up+p.sign*z/turn, down+p.sign*z*turn
			}
		}
		upper, lower = upper+cmplx.Abs(up), lower+cmplx.Abs(down)
	}
	scale := float64(2 * points * len(some))
	v := values{"v_lma": {value: (upper + lower) / 2 / scale, noise: 3 * t.meanNoise(8*s.period), bias: math.Abs(upper-lower) / 2 / scale}}

	z, rest := s.states(t), t.mean(s.time(begins)-8*s.period, s.time(begins)-s.period)
	var distances []float64 // while the carrier has not yet turned
	for h := begins; h < begins+8 && h < len(z); h += 2 {
		distances = append(distances, cmplx.Abs(z[h]-rest))
	}
	v["v_ms1_us"] = estimate{value: slices.Min(distances), noise: 3 * t.meanNoise(s.period/4)}
	return v
}

// disturbance is the greatest sideband at fc/16 between two times, leaving out two
// spikes an etu apart if they are less than four times as high (10.2).
func disturbance(t *trace, from, to, etu float64) estimate {
	const period, points = 16, 8
	type spike struct{ at, size float64 }
	var spikes []spike
	for at := to - period; at >= from; at -= period {
		var up, down complex128
		for k, z := range t.points(at+1, at+period, period/points) {
			turn := cmplx.Rect(1, 2*math.Pi*float64(k)/points)
			up, down = up+z/turn, down+z*turn
		}
		spikes = append(spikes, spike{at, max(cmplx.Abs(up), cmplx.Abs(down)) / points})
	}
	spikes = append(spikes, spike{}, spike{}, spike{})
	slices.SortStableFunc(spikes, func(a, b spike) int { return cmp.Compare(b.size, a.size) })
	counted := spikes[2]
	if math.Abs(spikes[0].at-spikes[1].at) <= etu+period {
		counted = spikes[1]
	}
	noise := t.meanNoise(period)
	return estimate{value: max(counted.size, spikes[0].size/4), noise: 3.5 * noise}
}

// judgeAmplitudes gives amplitudes in mV if the capture is calibrated, and else as
// shares of the carrier.
func (f *frame) judgeAmplitudes(v values) {
	limits, scale := loadLimits(f.Class, f.FieldStrength), f.Millivolts
	if f.Millivolts == 0 || f.FieldStrength == 0 {
		limits, scale = uncalibratedLoads, 1/f.rest
		v.doubt("its limit is in mV at a known field: give --millivolts and --field-strength")
	}
	for name, e := range v {
		v[name] = estimate{e.value * scale, e.noise * scale, e.bias * scale, e.doubt}
	}
	if f.doubtShapes(f.trace, f.Subcarrier()/2, v); !f.trace.hasPhase() {
		v.doubt("an envelope shows only the part of a load that is in phase")
	}
	f.judge(limits, v)
}
