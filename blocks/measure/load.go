package measure

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

const noPhase = "an envelope has no phase"

// load measures a card's reply (ISO/IEC 14443-2, 8.2; NFCIP-1, 9.3.2 and 9.3.4).
func (f *frame) load() {
	t, nominal := f.trace, cmp.Or(f.Subcarrier(), f.ETU)
	frequency, s := unmeasured(tooNarrow), &subcarrier{trace: t}
	to := min(f.to+4*nominal+2*f.ETU, t.length()-t.margin())
	if from := max(f.from-4*nominal, t.margin()); t.resolution <= nominal/2.2 && to > from+8*nominal {
		frequency = s.lock(from, to, nominal)
		frequency.bias = frequency.value * f.clockError()
	}
	if f.Coding != air.FeliCa {
		f.judge(subcarrierLimits(nominal), values{"fs": frequency})
	}
	if f.Errors&nfc.Collision != 0 || !s.label(f) {
		return
	}
	slack := t.resolution/4 + s.period/16
	// Within a reply the subcarrier rests for a bit at most.
	isWhole := s.begins > 2 && f.quietBefore(s.time(s.begins), 1.5*f.ETU+4*s.period)
	if !isWhole && f.Coding == air.Manchester { // its bits are counted from its start
		return
	}
	if isWhole {
		f.begins = estimate{value: s.time(s.begins), bias: slack}
		if math.Abs(f.begins.value-f.from) > 4*s.period { // it began too faintly
			f.begins, isWhole = estimate{value: f.from, bias: 4 * s.period}, false
		}
	}
	if end := s.time(s.ends); math.Abs(end-f.to) < 2*f.ETU+3*s.period && f.quietAfter(end, f.ETU+2*s.period) {
		f.ends = estimate{value: end + s.period/4, bias: slack + s.period/4} // its last half period may be at rest
	}
	s.restTurn = s.turn
	if times, phases := f.rests(); len(times) >= 8 && t.hasPhase() {
		_, s.restTurn, _ = fitLine(times, phases)
	}
	sharp, blunt := s.read(t, isWhole), s.read(t.blunt(), isWhole)
	if f.Coding != air.Manchester && isWhole {
		f.phaseShifts(s, sharp)
	}

	low, high := sharp.sidebands()
	bluntLow, bluntHigh := blunt.sidebands()
	weakest, strongest := values{"v_lma": low}.against(values{"v_lma": bluntLow}), values{"v_lma": high}.against(values{"v_lma": bluntHigh})
	if f.isNFCIP {
		f.judgeAmplitudes(weakest)
		return
	}
	phases := values{"phase_intra": unmeasured(noPhase), "phase_inter": unmeasured(noPhase)}
	if t.hasPhase() {
		phases = sharp.drifts().against(blunt.drifts())
	}
	f.doubtShapes(s.period/2, phases)
	f.judge(loadPhaseLimits, phases)
	if isWhole {
		weakest["v_ms1_us"] = values{"": sharp.firstState(f)}.against(values{"": blunt.firstState(f)})[""]
		if quiet := min(f.sinceLast().value-1024, 1408); quiet >= 64 && f.begins.value > quiet {
			weakest["emd"] = s.disturbance(f.begins.value-quiet, f.begins.value-s.period/4-slack-2*t.resolution, f.ETU)
		}
		f.carrierDrift(sharp)
	}
	f.judgeAmplitudes(weakest, strongest)
}

// phaseShifts measures what the shifts of a reply's phase mark.
func (f *frame) phaseShifts(s *subcarrier, r *reply) {
	shifts := s.shifts()
	if len(shifts) == 0 {
		return
	}
	f.firstShift = estimate{value: s.time(shifts[0]), bias: f.begins.bias}
	f.opening = estimate{value: float64(shifts[0]-s.begins) / 2}
	switch {
	case f.Coding == air.FeliCa:
		f.preamble(f.begins, f.firstShift.value)
		return
	case f.Tech == nfc.A:
		f.judge(openingLimits, values{"soc": f.opening})
		if len(shifts) > 1 { // the start bit is followed by whole bits
			bits := float64(shifts[1]-shifts[0]) * f.Subcarrier() / 2 / f.ETU
			f.judge(startBitLimits, values{"bit_grid": {value: math.Abs(math.Remainder(bits, 1))}})
		}
		return
	}
	offset := values{"shift_offset": s.shiftOffset(shifts, r.upper, r.lower)}
	f.doubtShapes(s.period/2, offset)
	f.judge(shiftLimits(f.Subcarrier()), offset)

	// The times are counts of half periods, so they are exact.
	var edges []float64
	for _, h := range shifts {
		edges = append(edges, f.begins.value+float64(h-s.begins)*f.Subcarrier()/2)
	}
	if len(edges)%2 == 1 && !math.IsNaN(f.ends.value) { // the subcarrier stops with the EOF, after a whole period
		last := shifts[len(shifts)-1]
		edges = append(edges, edges[len(edges)-1]+float64((s.ends-last+1)/2)*f.Subcarrier())
	}
	f.characters(edges, 0, cardCharacterLimits(f.Subcarrier()/f.ETU))
}

// A reply holds the states of a subcarrier, as one trace shows them.
type reply struct {
	*subcarrier
	of     *trace
	states []complex128
	// swings are MS1 less MS2, and upper and lower the sidebands, in each steady period.
	swings, upper, lower []complex128
	// carrier is where US lies at each steady period, and rest where it lay as the reply began.
	carrier []complex128
	rest    complex128
	keyed   bool // the subcarrier rests in each bit, and shows US
}

// trackPeriods is how many steady periods to either side place the carrier.
const trackPeriods = 8

func (s *subcarrier) read(t *trace, isWhole bool) *reply {
	n := len(s.steady)
	r := &reply{subcarrier: s, of: t, states: s.states(t), upper: make([]complex128, n), lower: make([]complex128, n), keyed: slices.Contains(s.phases[s.begins:s.ends], 0)}
	for place := range sectionCount {
		z, turn := s.section(t, place), cmplx.Rect(1.0/(2*sectionCount), math.Pi*(float64(place)+0.5)/sectionCount)
		for k, h := range s.steady {
			r.upper[k] += (z[h] - z[h+1]) * cmplx.Conj(turn)
			r.lower[k] += (z[h] - z[h+1]) * turn
		}
	}
	middles := make([]complex128, n)
	for k, h := range s.steady {
		r.swings, middles[k] = append(r.swings, r.states[h]-r.states[h+1]), (r.states[h]+r.states[h+1])/2
	}
	// Where US is never seen, the card's mean load is taken to keep in step with its swing.
	var share complex128
	if isWhole {
		start := s.time(s.begins)
		from, to := max(start-max(8*s.period, 64), t.margin()), start-s.period
		r.rest = s.meanBetween(t, from, to) * cmplx.Rect(1, (s.restTurn-s.turn)*(start-(from+to)/2))
		share = (mean(middles[:trackPeriods]) - r.rest) / mean(r.swings[:trackPeriods])
	}
	for k, h := range s.steady {
		from, to := max(k-trackPeriods, 0), min(k+trackPeriods+1, n)
		carrier := mean(middles[from:to]) - share*mean(r.swings[from:to])
		if r.keyed {
			carrier = cmp.Or(r.restNear(h), carrier)
		}
		r.carrier = append(r.carrier, carrier)
	}
	return r
}

func (s *subcarrier) meanBetween(t *trace, from, to float64) complex128 {
	return mean(s.points(t, from, t.step, max(int((to-from)/t.step), 1)))
}

// restNear is the mean of the states around a half period that have been at rest for a while, or 0.
func (r *reply) restNear(half int) complex128 {
	const reach, settling = 32, 5
	var rests []complex128
	for h := max(half-reach, settling); h < min(half+reach, r.ends); h++ {
		if r.phases[h-settling] == 0 && r.phases[h] == 0 && r.phases[h+1] == 0 {
			rests = append(rests, r.states[h])
		}
	}
	if len(rests) == 0 {
		return 0
	}
	return mean(rests)
}

// sidebands gives the least and the greatest mean of the two, over a few periods (8.2.2.2).
func (r *reply) sidebands() (low, high estimate) {
	sizes, noise := make([]float64, len(r.upper)), r.of.meanNoise(r.period)
	for k := range sizes {
		sizes[k] = (cmplx.Abs(r.upper[k]) + cmplx.Abs(r.lower[k])) / 2
	}
	// The standard's own method is not at hand, and may take either sideband.
	var apart float64
	for k := range sizes {
		apart += (cmplx.Abs(r.upper[k]) - cmplx.Abs(r.lower[k])) / float64(2*len(sizes))
	}
	low, high = extremes(sizes, noise/math.Sqrt2, 4)
	for _, e := range []*estimate{&low, &high} {
		e.bias += math.Abs(apart) + noise*noise/(2*e.value) // a magnitude in noise reads high
	}
	return low, high
}

// firstState is the least distance of any MS1 from US (8.2.2.2).
func (r *reply) firstState(f *frame) estimate {
	least := func(rest func(half, steady int) complex128) estimate {
		var distances []float64
		for h, k := r.begins, 0; h < r.ends; h++ {
			if k+1 < len(r.steady) && r.steady[k] < h {
				k++
			}
			if r.isMS1(h) && r.phases[h-1] != -r.phases[h] && r.phases[h+1] != -r.phases[h] {
				distances = append(distances, cmplx.Abs(r.states[h]-rest(h, k)))
			}
		}
		noise := r.stateNoise(r.of)
		low, _ := extremes(distances, 1.1*noise, 1)
		low.noise, low.bias = math.Hypot(low.noise, 2*r.of.meanNoise(4*r.period)), low.bias+noise*noise/(2*low.value)
		return low
	}
	e := least(func(_, k int) complex128 { return r.carrier[k] })
	if from := f.ends.value + ringingTime; !r.keyed && f.quietAfter(from, 128) {
		// Both states may have moved instead, under a carrier that goes straight from before to after.
		after, span := r.meanBetween(r.of, from, from+128), float64(r.ends-r.begins)+2*(ringingTime+64)/r.period
		other := least(func(h, _ int) complex128 {
			return r.rest * cmplx.Pow(after/r.rest, complex(float64(h-r.begins)/span, 0))
		})
		e = e.orUpTo(other.value)
	}
	if !r.keyed { // US is inferred, which a load that turns or fades upsets a little
		e.bias += 0.02 * e.value
	}
	return e
}

// drifts measures the load's phase: over the reply, and within a state (8.2.2.3).
func (r *reply) drifts() values {
	seen, sizes := make([]complex128, len(r.swings)), make([]float64, len(r.swings))
	for k, swing := range r.swings {
		seen[k], sizes[k] = swing/r.carrier[k], cmplx.Abs(swing)
	}
	noise := math.Sqrt2 * r.stateNoise(r.of)
	weakest, _ := extremes(sizes, noise, 4)
	const mostNoise = 0.4 // radians, beyond which a phase is not linear in the noise
	if noise > mostNoise*weakest.value {
		return values{"phase_inter": unmeasured(tooNoisy), "phase_intra": unmeasured(tooNoisy)}
	}
	low, high := extremes(unwrap(seen), noise/weakest.value, 1)
	return values{"phase_inter": low.until(high).times(1 / degree), "phase_intra": r.intra(math.Sqrt2 * r.of.noise / weakest.value).times(1 / degree)}
}

// stateShare of the full difference between the states parts them from their transitions.
const stateShare = 0.8

// intra takes the noise of one section's phase.
func (r *reply) intra(noise float64) estimate {
	// sections gives the difference between the states at one place, against that of their means.
	sections := func(place int) []complex128 {
		z, d := r.section(r.of, place), make([]complex128, len(r.steady))
		for k, h := range r.steady {
			d[k] = (z[h] - z[h+1]) * cmplx.Conj(r.swings[k])
		}
		return d
	}
	var profile [sectionCount]complex128
	for place := range profile {
		profile[place] = mean(sections(place))
	}
	first, last := sectionCount/2, sectionCount/2
	full := cmplx.Abs(profile[first])
	for first > 0 && cmplx.Abs(profile[first-1]) > stateShare*full {
		first--
	}
	for last < sectionCount-1 && cmplx.Abs(profile[last+1]) > stateShare*full {
		last++
	}
	lowest, highest := first, first
	for place := first; place <= last; place++ {
		if cmplx.Phase(profile[place]) < cmplx.Phase(profile[lowest]) {
			lowest = place
		}
		if cmplx.Phase(profile[place]) > cmplx.Phase(profile[highest]) {
			highest = place
		}
	}
	var e estimate
	for _, places := range distinct([][2]int{{first, last}, {min(lowest, highest), max(lowest, highest)}}) {
		early, late := sections(places[0]), sections(places[1])
		turns := make([]float64, len(early))
		for k := range turns {
			turns[k] = cmplx.Phase(late[k] * cmplx.Conj(early[k]))
		}
		low, high := extremes(turns, math.Sqrt2*noise/stateShare, 1)
		if low.value > 0 {
			low = estimate{}
		} else if high.value < 0 {
			high = estimate{}
		}
		if turn := low.until(high); turn.value >= e.value {
			e = turn
		}
	}
	// The turn may go on into what is left out as a transition: two sections at either end.
	more := e.value * min(float64(sectionCount-1-last+first), 4) / float64(max(last-first, 4))
	e.bias += degree // what the ringing of our own filters turns a square wave by
	return e.orUpTo(e.value + more)
}

// disturbance is the greatest sideband at fc/16 between two times. It leaves out two spikes
// of one period that are an etu apart, if they are less than four times as high (10.2).
func (s *subcarrier) disturbance(from, to, etu float64) estimate {
	const period, points = 16, 32
	const step = float64(period) / points
	z := s.points(s.trace, from, step, max(int((to-from)/step), points))
	var up, down complex128
	var levels []float64 // over each period's length
	for k, v := range z {
		if k >= points {
			v -= z[k-points]
		}
		turn := cmplx.Rect(1.0/points, 2*math.Pi*float64(k)/points)
		if up, down = up+v*turn, down+v*cmplx.Conj(turn); k >= points-1 {
			levels = append(levels, max(cmplx.Abs(up), cmplx.Abs(down)))
		}
	}
	// A spike shows in every window that holds some of it, or of an antenna's decay after it.
	const reach = points * 5 / 4
	var peaks [3]float64
	var places [3]int
	for n := range peaks {
		peaks[n] = slices.Max(levels)
		places[n] = slices.Index(levels, peaks[n])
		clear(levels[max(places[n]-reach, 0):min(places[n]+reach+1, len(levels))])
	}
	counted := peaks[2]
	if math.Abs(float64(places[0]-places[1]))*step <= etu+period {
		counted = peaks[1]
	}
	// Noise alone has peaks of up to 4.5 deviations in so many windows, and adds little to a real one.
	noise := s.trace.meanNoise(period)
	least, most := max(counted-4.5*noise, (peaks[0]-4.5*noise)/4, 0), max(counted, peaks[0]/4)+noise
	return estimate{value: (least + most) / 2, noise: noise / 2, bias: (most - least) / 2, isNoisy: true}
}

// filterError is the share by which our own filters may change an amplitude.
const filterError = 0.005

// judgeAmplitudes gives amplitudes in mV if the capture is calibrated, and else as
// shares of the carrier.
func (f *frame) judgeAmplitudes(all ...values) {
	limits, scale := loadLimits(f.Class, f.FieldStrength), f.Millivolts
	if f.isNFCIP {
		limits = targetLoadLimits(f.Tech, f.FieldStrength)
	}
	isCalibrated := f.Millivolts > 0 && f.FieldStrength > 0
	if !isCalibrated {
		limits, scale = limits.without(fraction), 1/f.rest
	}
	for _, v := range all {
		for name, e := range v {
			e.bias += filterError * e.value
			v[name] = e.times(scale)
		}
		if !isCalibrated {
			v.doubt("its limit is in mV at a known field: give --millivolts and --field-strength")
		}
		if f.doubtShapes(cmp.Or(f.Subcarrier(), f.ETU)/2, v); !f.trace.hasPhase() {
			v.doubt("an envelope shows only the part of a load that is in phase")
		}
	}
	f.judge(limits, all...)
}
