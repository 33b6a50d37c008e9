// Package truth draws oscilloscope captures of readers and cards, and takes their true
// parameters from the noiseless waveform, by the standards' definitions. It shares no
// code with the program, and imports none of it. Times are in carrier cycles.
package truth

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
)

const (
	carrierHz = 13.56e6
	perCycle  = 16 // points of a noiseless waveform
	// quiet is the carrier on either side of a frame.
	quiet = 1800
)

// A Capture is a drawn waveform as an oscilloscope records it.
type Capture struct {
	Kind string // such as A106 or "card A106"
	// Mode and Standard are what a user would name, or empty.
	Mode, Standard string
	Rate           float64
	Bits           int
	Samples        []float32
	// IsTable says that the samples are volts, whose converter's limit is not at 1.
	IsTable   bool
	IsClipped bool
	// Millivolts is the scale of a sample, and Field is in A/m.
	Millivolts, Field float64
	Facts             []Fact
}

// A Fact is the true value of a parameter in one pause, edge or reply, and its limits.
type Fact struct {
	Parameter       string
	Value, Min, Max float64
	// Whole says that the capture holds it with room to spare. Else it holds a part of it.
	Whole bool

	from, to float64 // the time that it takes to see it
}

// Margin is how far the value lies within its nearer limit, as a share of that limit.
func (f Fact) Margin() float64 {
	if f.Max == 0 { // a rebound, of which there may be none; a pause may have 0.09
		if f.Value == 0 {
			return 1
		}
		return -f.Value / 0.9
	}
	margin := math.Inf(1)
	if f.Min > 0 {
		margin = f.Value/f.Min - 1
	}
	return min(margin, 1-f.Value/f.Max)
}

var open = math.Inf(1)

// A drawing is a capture in the making.
type drawing struct {
	Capture
	random *rand.Rand
	field  []complex128 // the noiseless envelope, with a carrier of 1
}

func (d *drawing) between(low, high float64) float64 { return low + (high-low)*d.random.Float64() }
func (d *drawing) spread(low, high float64) float64 {
	return math.Exp(d.between(math.Log(low), math.Log(high)))
}
func (d *drawing) chance(p float64) bool { return d.random.Float64() < p }

func (d *drawing) note(parameter string, value, low, high, from, to float64) {
	if !math.IsNaN(value + min(low, 1) + min(high, 1)) {
		d.Facts = append(d.Facts, Fact{Parameter: parameter, Value: value, Min: low, Max: high, from: from, to: to})
	}
}

// Draw returns the capture of a seed.
func Draw(seed uint64) *Capture {
	d := &drawing{random: rand.New(rand.NewPCG(seed, 14443))}
	kinds := []func(){
		func() { d.typeA(128, false) }, func() { d.typeA(128, false) }, func() { d.typeA(128, false) }, func() { d.typeA(128, true) },
		func() { d.typeA(64, false) }, func() { d.typeA(32, false) }, func() { d.typeA(16, false) },
		func() { d.typeB(128) }, func() { d.typeB(128) }, func() { d.typeB(64) }, func() { d.typeB(32) }, func() { d.typeB(16) }, func() { d.typeB(8) },
		func() { d.feliCa(64) }, func() { d.feliCa(32) }, func() { d.card(128) }, func() { d.card(32) },
	}
	kinds[seed%uint64(len(kinds))]()
	length := float64(len(d.field)) / perCycle
	from, to := d.between(0, quiet-400), length-d.between(0, quiet-400)
	switch inside := d.between(quiet-100, length-quiet+100); d.random.IntN(6) {
	case 0:
		from = inside
	case 1:
		to = inside
	case 2: // 15 to 100 µs
		span := d.between(200, 1356)
		from, to = inside-span/2, inside+span/2
	default:
		d.Mode = ""
	}
	facts := d.Facts[:0]
	for _, f := range d.Facts {
		if f.Whole = f.from >= from && f.to <= to; f.to > from && f.from < to {
			facts = append(facts, f)
		}
	}
	d.Facts = facts
	d.record(from, to)
	return &d.Capture
}

// record samples the RF between two times.
func (d *drawing) record(from, to float64) {
	hz := carrierHz + d.between(-9e3, 9e3)
	d.Facts = append(d.Facts, Fact{Parameter: "fc", Value: hz, Min: carrierHz - 7e3, Max: carrierHz + 7e3})
	if d.Field > 0 { // a card counts the carrier's cycles
		d.Facts = append(d.Facts, Fact{Parameter: "fs", Value: hz / 16, Min: (carrierHz - 7e3) / 16, Max: (carrierHz + 7e3) / 16})
	}
	d.Rate, d.IsTable = math.Round(d.spread(100, 1000))*1e6, d.chance(0.5)
	var peak float64
	for k := 0; k < len(d.field); k += perCycle / 2 {
		peak = max(peak, cmplx.Abs(d.field[k]))
	}
	gain := d.between(0.55, 0.9) / peak
	if d.chance(0.12) {
		gain = d.between(0.98, 1.3) / peak
	}
	d.Bits = 8 + 2*d.random.IntN(3)
	codes := math.Exp2(float64(d.Bits - 1))
	// An oscilloscope's noise grows with its bits: 0.3 to 0.8 of a code at 8, and twice that for each two more.
	noise := d.between(0.3, 0.8) * math.Sqrt(codes/128)
	second, third := cmplx.Rect(d.spread(0.002, 0.05), d.between(0, 7)), cmplx.Rect(d.spread(0.002, 0.05), d.between(0, 7))
	offset, volts := d.between(-0.02, 0.02), 1.0
	if d.IsTable {
		volts = d.spread(0.3, 8)
	}
	d.Millivolts /= gain * volts

	step := hz / d.Rate
	turn, carrier := cmplx.Rect(1, 2*math.Pi*step), cmplx.Rect(1, d.between(0, 7))
	d.Samples = make([]float32, int((to-from)/step)-1)
	for n := range d.Samples {
		at := (from + float64(n)*step) * perCycle
		k := min(int(at), len(d.field)-2)
		z := (d.field[k] + (d.field[k+1]-d.field[k])*complex(at-float64(k), 0)) * carrier
		v := offset + gain*real(z*(1+carrier*(second+carrier*third)))
		code := math.Floor(v*codes + noise*d.random.NormFloat64() + 0.5)
		if code >= codes || code < -codes {
			code, d.IsClipped = min(max(code, -codes), codes-1), true
		}
		d.Samples[n], carrier = float32(code/codes*volts), carrier*turn
	}
}

// An antenna is a tuned loop, and the ringing of the filter that drives it.
type antenna struct {
	q, riseQ float64
	detuning float64 // radians a cycle
	// ringing is the share of the signal that passes a resonance of this period and damping.
	ringing, period, damping float64
}

// antenna draws one with a Q from 3 up to a given one.
func (d *drawing) antenna(mostQ, etu float64) antenna {
	a := antenna{q: d.between(3, mostQ), period: d.between(10, 14+etu/5), damping: d.between(0.3, 0.6)}
	if a.riseQ = a.q; d.chance(0.4) { // a driver that damps the loop in one state
		a.riseQ = min(max(a.q*d.spread(0.5, 2), 3), mostQ)
	}
	if d.chance(0.5) { // up to half of its bandwidth
		a.detuning = d.between(-1, 1) * math.Pi / max(a.q, a.riseQ)
	}
	if d.chance(0.4) {
		a.ringing = d.between(0.1, 1)
	}
	return a
}

// filter returns the field of a drive that starts at rest.
func (a antenna) filter(drive []complex128, rest complex128) []complex128 {
	pole := func(q float64) complex128 { return cmplx.Exp(complex(-math.Pi/q, a.detuning) / perCycle) }
	fall, rise, omega := pole(a.q), pole(a.riseQ), complex(2*math.Pi/a.period/perCycle, 0)
	field, loop, rung := make([]complex128, len(drive)), rest, rest
	var speed complex128
	for k, in := range drive {
		p := fall
		if in == rest {
			p = rise
		}
		loop = in + p*(loop-in)
		speed += omega * (loop - rung - complex(2*a.damping, 0)*speed)
		rung += omega * speed
		field[k] = loop + complex(a.ringing, 0)*(rung-loop)
	}
	return field
}

// crc16 is the reflected CRC of Types A and B.
func crc16(data []byte, register uint16) uint16 {
	for _, b := range data {
		register ^= uint16(b)
		for range 8 {
			register = register>>1 ^ 0x8408*(register&1)
		}
	}
	return register
}

// typeABits returns bytes with CRC_A and parity.
func typeABits(data ...byte) (bits []bool) {
	crc := crc16(data, 0x6363)
	for _, b := range append(data, byte(crc), byte(crc>>8)) {
		parity := true
		for k := range 8 {
			bit := b>>k&1 == 1
			bits, parity = append(bits, bit), parity != bit
		}
		bits = append(bits, parity)
	}
	return bits
}
