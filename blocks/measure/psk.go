package measure

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

// The analysis of ISO/IEC 10373-6, Annex A: take the mean of the last carrier cycle
// of each etu, fit a linear channel to the symbols that were sent, and call what it
// does not explain noise. The annex fits four taps. The taps around them here take
// up the capture's own filter, which would otherwise count as noise.
const (
	earlyTaps, taps = 3, 11
	// instantDoubt is how well the end of an etu is known, in cycles.
	instantDoubt = 0.06
)

// psk measures a reader's PSK (ISO/IEC 14443-2, 8.1.2.5).
func (f *frame) psk() {
	t, epi := f.trace, float64(f.Coding.EPI())
	p := &pskFit{trace: t, etu: f.ETU, nominal: f.nominalPhases(), scale: 1}
	held := int((t.length()-t.margin()-f.from)/f.ETU) - 2 // the capture may end within the frame
	if held < air.PSKPreamble {
		return
	}
	p.nominal = p.nominal[:min(len(p.nominal), held)]
	end, ok := p.findEnds(f.from)
	if !ok {
		return
	}
	if f.excerpt.CarrierHz == 0 { // for the RF itself, the window of one cycle does that
		p.ringing = t.resolution / 0.45
	}
	measure := func(t *trace, end float64) (values, *pskFit) {
		fit := *p
		fit.trace = t
		// Interference counts at the very end. Noise is read a little before, clear of the edge.
		late := fit
		v, atEnd := fit.measure(end, epi), late.measure(end+p.early, epi)
		v["isi_m"], v["isi_d"], v["isi_m_end"] = atEnd["isi_m"], atEnd["isi_d"], late.atTheEnd(end+p.early, epi)
		return v, &fit
	}
	v, fit := measure(t, end)
	for _, shift := range []float64{-instantDoubt, instantDoubt} {
		moved, _ := measure(t, end+shift)
		for name, e := range v {
			e.bias = max(e.bias, distance(name, e.value, moved[name].value))
			v[name] = e
		}
	}
	blunt, _ := measure(t.blunt(), end)
	for name, e := range v {
		if name == "phase_noise" || name == "phase_noise_pp" { // what leaks in from the next symbol evens it out
			e.bias += 2 * e.value * cmplx.Abs(fit.taps[earlyTaps-1]/fit.taps[earlyTaps])
		} else {
			e.bias += distance(name, e.value, blunt[name].value)
		}
		v[name] = e
	}
	if angle := v["isi_d"]; angle.uncertainty() > 180 { // too little interference to have one
		v["isi_d"] = estimate{value: angle.value, noise: 180}
	}
	f.doubtShapes(f.ETU, v)
	f.sketchPSK(f.judge(pskLimits(epi), v), fit)
}

func distance(parameter string, a, b float64) float64 {
	if parameter == "isi_d" {
		return math.Abs(math.Remainder(a-b, 360))
	}
	return math.Abs(a - b)
}

// nominalPhases are those of the preamble, and of the data if they are known as sent.
func (f *frame) nominalPhases() []int {
	preamble := f.Coding.Preamble()
	phases := preamble[:]
	if f.Errors&^nfc.BadCRC != 0 || f.Redacted || f.Enhanced {
		return phases
	}
	sent := air.Transmission{Mode: f.Mode, Tech: f.Tech, Direction: f.Direction, Data: f.Data}
	for bits := range slices.Chunk(sent.Line(), f.Coding.BitsPerSymbol()) {
		var symbol byte
		for k, bit := range bits {
			if bit {
				symbol |= 1 << k
			}
		}
		phases = append(phases, f.Coding.NextPhase(phases[len(phases)-1], symbol))
	}
	return phases
}

// A pskFit is a linear channel, from the nominal points to the symbols of a trace.
type pskFit struct {
	trace   *trace
	etu     float64
	nominal []int
	scale   float64 // of the nominal phases; negative if I and Q are swapped
	ringing float64 // the period at which the capture's filter rings, which reading twice cancels
	early   float64 // how much before their true ends the symbols are read
	drift   float64 // of the symbols' ends, per symbol

	symbols []complex128 // as received
	taps    [taps]complex128
	fitted  []complex128
}

// read takes the mean over a window that ends at end, and so on for each later etu.
func (p *pskFit) read(end, window float64) {
	const parts = 8
	p.symbols = make([]complex128, len(p.nominal))
	for part := range parts {
		from, step := end-window*(float64(part/2)+0.5)/(parts/2), p.etu+p.drift
		from += p.ringing * (float64(part%2) - 0.5) / 2
		for n, z := range p.trace.points(from, from+step*(float64(len(p.symbols))-0.5), step) {
			p.symbols[n] += z / parts
		}
	}
}

// fit sets the taps by least squares, and returns the sum of the squared misses.
func (p *pskFit) fit() (squares float64) {
	sent := make([]complex128, taps-earlyTaps-1, len(p.nominal)+taps)
	for k := range sent {
		sent[k] = 1
	}
	for _, phase := range p.nominal {
		sent = append(sent, cmplx.Rect(1, p.scale*float64(phase)*degree))
	}
	rows := len(p.symbols) - earlyTaps // what follows the last ones is not known
	var sums [taps][taps + 1]complex128
	for n, y := range p.symbols[:rows] {
		x := sent[n : n+taps]
		for j := range taps {
			c := cmplx.Conj(x[j])
			for k := j; k < taps; k++ {
				sums[j][k] += c * x[k]
			}
			sums[j][taps] += c * y
		}
	}
	// The same problem in real numbers: real parts first, then imaginary ones.
	normal, right := mat.NewSymDense(2*taps, nil), mat.NewVecDense(2*taps, nil)
	for j := range taps {
		right.SetVec(j, real(sums[j][taps]))
		right.SetVec(taps+j, imag(sums[j][taps]))
		for k := j; k < taps; k++ {
			normal.SetSym(j, k, real(sums[j][k]))
			normal.SetSym(taps+j, taps+k, real(sums[j][k]))
			normal.SetSym(j, taps+k, -imag(sums[j][k]))
			normal.SetSym(k, taps+j, imag(sums[j][k]))
		}
	}
	var solved mat.VecDense
	if solved.SolveVec(normal, right) != nil {
		return none
	}
	p.fitted = make([]complex128, rows)
	for j := range taps {
		tap := complex(solved.AtVec(j), solved.AtVec(taps+j))
		p.taps[taps-1-j] = tap
		for n := range p.fitted {
			p.fitted[n] += tap * sent[n+j]
		}
	}
	for n, z := range p.fitted {
		squares += norm(p.symbols[n] - z)
	}
	return squares
}

func norm(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// findEnds returns the end of the first etu, which starts near a time. It also finds
// how the ends drift, and which way the phases turn.
func (p *pskFit) findEnds(near float64) (end float64, ok bool) {
	all := p.nominal
	defer func() { p.nominal = all }()
	p.nominal = all[:air.PSKPreamble]
	p.read(near+p.etu/2, p.etu/4)
	straight := p.fit()
	if p.scale = -1; straight <= p.fit() {
		p.scale = 1
	}
	if end = p.boundary(near + p.etu); len(all) > 4*air.PSKPreamble {
		// The same at the frame's end gives the clock's error.
		skipped := len(all) - 2*air.PSKPreamble
		p.nominal = all[skipped:]
		there := end + float64(skipped)*p.etu
		p.drift = (p.boundary(there) - there) / float64(skipped+air.PSKPreamble/2)
		end -= p.drift * air.PSKPreamble / 2
	}
	return end, !math.IsNaN(end + p.drift)
}

// boundary returns where the second symbol begins to show, near a time: where the
// tangent to the steepest part of its rise starts from nothing. The capture's blur makes
// that early, by nearly half its length for a sheer step.
func (p *pskFit) boundary(near float64) float64 {
	const step = 0.125
	var shares []float64
	from := near - 0.75*p.etu
	for t := from; t < near+0.75*p.etu; t += step {
		p.read(t, 0)
		p.fit()
		var gain complex128
		for _, tap := range p.taps {
			gain += tap
		}
		shares = append(shares, real(p.taps[earlyTaps-1]/gain))
	}
	steepest := 0
	for k := range len(shares) - 1 {
		if shares[k+1]-shares[k] > shares[steepest+1]-shares[steepest] {
			steepest = k
		}
	}
	slope, blur := (shares[steepest+1]-shares[steepest])/step, p.trace.resolution
	p.early = 0.4 * slope * blur * blur
	return from + step*float64(steepest) - shares[steepest]/slope
}

func (p *pskFit) measure(end, epi float64) values {
	p.read(end, 1)
	p.fit()
	p.level()
	// The squared misses are a parabola in the scale.
	const nudge = 0.02
	var bend, squares float64
	for range 2 {
		nominal, at := p.scale, [3]float64{}
		for k := range at {
			p.scale = nominal + nudge*float64(k-1)
			at[k] = p.fit()
		}
		bend = (at[0] - 2*at[1] + at[2]) / (nudge * nudge)
		p.scale = nominal - min(max((at[2]-at[0])/(2*nudge)/bend, -0.3), 0.3)
		squares = p.fit()
	}
	if p.scale < 0 { // as the reader sent them
		for n, z := range p.symbols {
			p.symbols[n] = cmplx.Conj(z)
		}
		p.scale = -p.scale
		p.fit()
	}

	count, span := float64(len(p.fitted)), 64-epi
	main := p.taps[earlyTaps]
	ratio, spread := p.taps[earlyTaps+1]/main, 2*math.Sin(span*degree/2)
	// The nominal points lie about a third of their span from their mean.
	ratioNoise := 3 * math.Sqrt(squares/count/count/2) / (cmplx.Abs(main) * span * degree / 3)

	// The capture's own noise is as great in the amplitude, of the frame or else of
	// the carrier before it, as in the phase.
	var phase, amplitude, atRest, lowest, highest float64
	for n := 1; n < len(p.fitted); n++ {
		miss := cmplx.Log(p.symbols[n] / p.fitted[n] * p.fitted[n-1] / p.symbols[n-1])
		phase, amplitude = phase+imag(miss)*imag(miss), amplitude+real(miss)*real(miss)
		lowest, highest = min(lowest, imag(miss)), max(highest, imag(miss))
	}
	before := *p
	before.nominal = p.nominal[:min(int(end/p.etu)/2, air.PSKPreamble)]
	before.read(end-float64(len(before.nominal)+8)*p.etu, 1)
	for n := 1; n < len(before.symbols); n++ {
		step := real(cmplx.Log(before.symbols[n] / before.symbols[n-1]))
		atRest += step * step * count / float64(len(before.symbols)-1)
	}
	amplitude = min(amplitude, atRest)
	rms := func(squares float64) float64 { return math.Sqrt(max(squares, 0)/(count-taps)) / degree / epi }
	own, play := phase-amplitude, 4*math.Hypot(phase, amplitude)/math.Sqrt(count)
	// The capture's noise is in the peaks too. It has its share of them, by and large.
	peaks, share := (highest-lowest)/degree/epi, math.Sqrt(max(own, 0)/phase)
	return values{
		"phase_noise_pp": {value: peaks * share, noise: 3 * rms(min(amplitude, phase))},
		"pr":             {value: p.scale * span, noise: 3 * span * math.Sqrt(squares/count/bend), bias: 0.1},
		"isi_m":          {value: math.Asin(min(cmplx.Abs(ratio)*spread, 1)) / degree / epi, noise: ratioNoise * spread / degree / epi},
		"isi_d":          {value: cmplx.Phase(ratio) / degree, noise: ratioNoise / cmplx.Abs(ratio) / degree},
		"phase_noise":    {value: rms(own), noise: max(rms(own+play)-rms(own), rms(own)-rms(own-play))},
	}
}

// atTheEnd is ISI_m as ISO/IEC 14443-2:2020 defines it: from the greatest distance between
// the points of one nominal phase at the very end of the etu, where Annex A has the mean
// of the last cycle. The next symbol blurs that instant, so the part of a symbol that is
// still to settle is read at two times before it, and its decay is carried on.
func (p pskFit) atTheEnd(end, epi float64) estimate {
	lead := min(1.2*p.trace.resolution, p.etu/3)
	var unsettled [2]float64
	aligned := 1.0
	for k := range unsettled {
		p.read(end-float64(k+1)*lead, 0)
		p.level()
		p.fit()
		var gain, tail complex128
		var sizes float64
		for n, tap := range p.taps {
			if gain += tap; n > earlyTaps {
				tail += tap
			}
			if n > earlyTaps && n <= earlyTaps+3 {
				sizes += cmplx.Abs(tap)
			}
		}
		if unsettled[k] = cmplx.Abs(tail / gain); k == 0 {
			aligned = max(sizes/cmplx.Abs(tail), 1) // earlier symbols may add up in other directions
		}
	}
	size := func(share float64) float64 {
		return math.Asin(min(2*share*math.Sin((64-epi)*degree/2), 1)) / degree / epi
	}
	last := unsettled[0] * min(unsettled[0]/unsettled[1], 1)
	least, most := size(last), size(last*aligned)
	return estimate{value: (least + most) / 2, bias: (most-least)/2 + (size(unsettled[0])-least)/4}
}

// level takes out the carrier's own slow turn, which the fit shows.
func (p *pskFit) level() {
	if len(p.fitted) == 0 {
		return
	}
	times, misses := make([]float64, len(p.fitted)), make([]complex128, len(p.fitted))
	for n, z := range p.fitted {
		times[n], misses[n] = float64(n), p.symbols[n]/z
	}
	_, slope, _ := fitLine(times, unwrap(misses))
	for n := range p.symbols {
		p.symbols[n] *= cmplx.Rect(1, -slope*float64(n))
	}
}
