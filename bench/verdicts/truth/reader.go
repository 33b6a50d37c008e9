package truth

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
)

// A dip is a time for which a reader's driver is at a low level.
type dip struct{ from, to, level float64 }

// An envelope is the magnitude of a noiseless field.
type envelope []float64

// send drives an antenna.
func (d *drawing) send(dips []dip, a antenna) envelope {
	drive := slices.Repeat([]complex128{1}, int((dips[len(dips)-1].to+quiet)*perCycle))
	for _, p := range dips {
		for k := int(p.from * perCycle); k < int(p.to*perCycle); k++ {
			drive[k] = complex(p.level, 0)
		}
	}
	d.field = a.filter(drive, 1)
	e := make(envelope, len(d.field))
	for k, z := range d.field {
		e[k] = math.Sqrt(real(z * cmplx.Conj(z)))
	}
	return e
}

func (e envelope) part(from, to float64) envelope { return e[int(from*perCycle) : int(to*perCycle)+1] }

// crossing is when the envelope first passes a level on the way from one time to another, or NaN.
func (e envelope) crossing(level, from, to float64) float64 {
	if math.IsNaN(from + to) {
		return math.NaN()
	}
	first, last, way := int(from*perCycle), int(to*perCycle), int(math.Copysign(1, to-from))
	for k := first; k != last; k += way {
		if e[k] < level != (e[k+way] < level) {
			return (float64(k) + float64(way)*(level-e[k])/(e[k+way]-e[k])) / perCycle
		}
	}
	return math.NaN()
}

// turns calls back for each local maximum of side times the envelope, with the lowest value before it.
func (e envelope) turns(side, from, to float64, found func(at, peak, lowest float64)) {
	if !(from < to) {
		return
	}
	y := e.part(from, to)
	lowest := y[0]
	for k := 1; k+1 < len(y); k++ {
		if side*y[k] < side*lowest {
			lowest = y[k]
		}
		if side*y[k] > side*y[k-1] && side*y[k] >= side*y[k+1] {
			found(from+float64(k)/perCycle, y[k], lowest)
		}
	}
}

func (d *drawing) name(tech string, etu float64) {
	d.Kind = fmt.Sprintf("%s%.0f", tech, carrierHz/etu/1e3)
	d.Mode = d.Kind
}

// typeA draws a frame of pauses (ISO/IEC 14443-2, 8.1.2.2 and 8.1.2.3; NFCIP-1, 9.2.1.2).
func (d *drawing) typeA(etu float64, isNFCIP bool) {
	if d.name("A", etu); isNFCIP {
		d.Kind, d.Standard = "NFCIP-1 106", "nfcip1"
	}
	r := map[float64]struct{ short, long, low, high, q float64 }{
		128: {24, 44, 0, 0.06, 35}, 64: {14.5, 22, 0, 0.22, 16}, 32: {7, 11, 0, 0.45, 10}, 16: {3.4, 5.6, 0.1, 0.65, 6},
	}[etu]
	width, level := d.between(r.short, r.long), d.between(r.low, r.high)
	if etu == 128 && d.chance(0.7) {
		level = 0
	}
	var dips []dip
	previous := false
	for n, bit := range slices.Concat([]bool{false}, typeABits(byte(d.random.Uint32())), []bool{false}) {
		if at := quiet + float64(n)*etu; bit {
			dips = append(dips, dip{at + etu/2, at + etu/2 + width, level})
		} else if !previous {
			dips = append(dips, dip{at, at + width, level})
		}
		previous = bit
	}
	if d.chance(0.2) { // one pause is unlike the others
		dips[d.random.IntN(len(dips))].to += d.between(-0.15, 0.15) * width
	}
	e := d.send(dips, d.antenna(r.q, etu))
	for k, p := range dips {
		next := p.from + 2*etu
		if k+1 < len(dips) {
			next = dips[k+1].from - 2.0/perCycle
		}
		note := func(name string, value, low, high float64) {
			d.note(name, value, low, high, p.from-etu/2-8, p.from+1.25*etu+32)
		}
		if etu == 128 {
			e.slowPause(p, next, isNFCIP, note)
		} else {
			e.fastPause(p, next, etu, note)
		}
	}
}

type noter func(parameter string, value, low, high float64)

// overshoot is the farthest that the field strays from its initial value, once it is back there.
func (e envelope) overshoot(risen, next float64) float64 {
	back := e.crossing(1, risen, next)
	if math.IsNaN(back) {
		return 0 * risen
	}
	return max(slices.Max(e.part(back, next))-1, 1-slices.Min(e.part(back, next)))
}

func (e envelope) slowPause(p dip, next float64, isNFCIP bool, note noter) {
	const microsecond = carrierHz / 1e6
	a := open
	for at := p.from; at < p.to+8; at += 0.25 {
		var sum float64
		for _, y := range e.part(at, at+4) {
			sum += y / (4*perCycle + 1)
		}
		a = min(a, sum)
	}
	note("a", a, 0, 0.05)
	start, risen := e.crossing(0.9, p.from-1, p.to), e.crossing(0.9, p.to, next)
	note("overshoot", e.overshoot(risen, next), 0, 0.1)
	end := e.crossing(0.05, e.crossing(0.6, p.to, next), p.from)
	t1, t2 := end-start, end-e.crossing(0.05, end-1.0/perCycle, p.from)
	t3, t4 := risen-end, e.crossing(0.6, p.to, next)-end
	longest := 0 * end
	e.turns(1, start, end, func(at, peak, _ float64) {
		if peak > 0.05 {
			longest = max(longest, at-e.crossing(peak, at-0.25, start))
		}
	})
	note("non_monotonic", longest, 0, 0.5*microsecond)
	if isNFCIP {
		note("t1", t1, 2*microsecond, 3*microsecond)
		note("t2", t2, map[bool]float64{false: 0.7, true: 0.5}[t1 > 2.5*microsecond]*microsecond, open)
		note("t3", t3, 0, 1.5*microsecond)
		note("t4", t4, 0, 0.4*microsecond)
		return
	}
	note("t1", t1, 27.5, 40.5) // it is rounded to whole cycles
	note("t2", t2, map[bool]float64{false: 10, true: 7}[t1 > 34], open)
	note("t3", t3, max(1.5*t4, t1-t2-24.5), min(t1-t2+7, 16))
	note("t4", t4, 0, 6)
}

func (e envelope) fastPause(p dip, next, etu float64, note noter) {
	bottom := e.part(p.from, min(p.to+etu/4, next))
	a := slices.Min(bottom)
	lowest, low, high := p.from+float64(slices.Index(bottom, a))/perCycle, a+0.1*(1-a), a+0.9*(1-a)
	start, risen := e.crossing(high, lowest, p.from-etu/2), e.crossing(high, lowest, next)
	end := e.crossing(low, risen, p.from)
	t1, t5, t6 := end-start, end-e.crossing(low, p.from, next), risen-end
	fall, t6Min, t6Max, t6Top := t1-t5, 0.0, 0.0, 0.0
	switch etu {
	case 64:
		note("a", a, 0, 0.18)
		note("t1", t1, 16.5, 20.5)
		note("t5", t5, t1/2+4, open)
		t6Min, t6Max, t6Top = fall-3, fall+8, 11
	case 32:
		note("a", a, 0, 0.38)
		note("t1", t1, 7.5, 10.5)
		note("t5", t5, t1/2+1, open)
		t6Max, t6Top = fall+8, 9
	default:
		note("a", a, 0.22, 0.58)
		note("t1", t1, 3.5, 5.5)
		note("t5", t5, t1/2, open)
		t6Max, t6Top = fall+4, 5.5
	}
	note("t6", t6, t6Min, min(t6Max, t6Top))
	note("overshoot", e.overshoot(risen, next), 0, max((1-t6/(2*t6Top))*0.1*(1-a), 1e-6))
	rebound := 0 * end
	e.turns(1, start, end, func(_, peak, lowest float64) { rebound = max(rebound, (peak-lowest)/(1-lowest)) })
	note("rebound", rebound, 0, 0.09)
}

// typeB draws a frame of characters (ISO/IEC 14443-2, 9.1.2; ISO/IEC 14443-3, 7.1).
func (d *drawing) typeB(etu float64) {
	d.name("B", etu)
	r := map[float64]struct{ longest, apart, m float64 }{128: {16, 8, 0.14}, 64: {14, 6, 0.14}, 32: {11, 4.5, 0.14}, 16: {8, 4, 0.14}, 8: {6, 3, 0.2}}[etu]
	sofLow, sofHigh, eof, guard := d.between(9.8, 11.2), d.between(1.8, 3.2), d.between(9.8, 11.2), d.between(0, 1.5)
	data := []byte{byte(d.random.Uint32())}
	crc := ^crc16(data, 0xffff)
	now, dips := float64(quiet), []dip(nil)
	hold := func(isLow bool, etus float64) {
		if n := len(dips); isLow && n > 0 && dips[n-1].to == now {
			dips[n-1].to += etus * etu
		} else if isLow {
			dips = append(dips, dip{from: now, to: now + etus*etu})
		}
		now += etus * etu
	}
	hold(true, sofLow)
	hold(false, sofHigh)
	for n, b := range append(data, byte(crc), byte(crc>>8)) {
		for k := range 10 {
			hold((int(b)|0x100)<<1>>k&1 == 0, 1)
		}
		if n < 2 {
			hold(false, guard)
		}
	}
	hold(true, eof)
	d.note("sof_low", sofLow, 10, 11.0625, 0, now+quiet/2)
	d.note("sof_high", sofHigh, 1.9375, 3.0625, 0, now+quiet/2)
	d.note("eof", eof, 10, 11.0625, 0, now+quiet/2)
	d.note("egt", guard, 0, 5.875, 0, now+quiet/2)
	d.ask(dips, d.between(0.06, 1.25*r.m), d.antenna(2*r.longest, etu), etu, func(m, tf, tr, hf, hr float64, fall, rise noter) {
		step := 2 * m / (1 + m)
		fall("m", m, 0.08, r.m)
		rise("m", m, 0.08, r.m)
		fall("tf", tf, 0, r.longest)
		fall("hf", hf, 0, max((1-tf/(2*r.longest))*0.1*step, 1e-6))
		rise("tr", tr, tf-r.apart, min(tf+r.apart, r.longest))
		rise("hr", hr, 0, max((1-tr/(2*r.longest))*0.1*step, 1e-6))
	})
}

// feliCa draws a short frame of NFCIP-1 (9.2.2.2).
func (d *drawing) feliCa(etu float64) {
	d.name("F", etu)
	data := []byte{2, byte(d.random.Uint32()) &^ 1}
	var crc uint16
	for _, b := range data {
		crc ^= uint16(b) << 8
		for range 8 {
			crc = crc<<1 ^ 0x1021*(crc>>15)
		}
	}
	var dips []dip
	for n, b := range slices.Concat(make([]byte, 6), []byte{0xb2, 0x4d}, data, []byte{byte(crc >> 8), byte(crc)}) {
		for k := range 8 {
			at := quiet + float64(8*n+k)*etu + float64(b>>(7-k)&1)*etu/2
			if last := len(dips) - 1; last >= 0 && dips[last].to == at {
				dips[last].to += etu / 2
			} else {
				dips = append(dips, dip{from: at, to: at + etu/2})
			}
		}
	}
	longest := etu / 32 * carrierHz / 1e6
	d.note("preamble", 48, 47.5, open, 0, dips[len(dips)-1].to+quiet/2)
	d.ask(dips, d.between(0.06, 0.36), d.antenna(min(1.8*longest, 35), etu), etu/2, func(m, tf, tr, hf, hr float64, fall, rise noter) {
		step := 2 * m / (1 + m)
		fall("m", m, 0.08, 0.3)
		rise("m", m, 0.08, 0.3)
		fall("tf", tf, 0, longest)
		fall("hf", hf, 0, 0.1*step)
		rise("tr", tr, 0, longest)
		rise("hr", hr, 0, 0.1*step)
	})
}

// ask sends dips with a modulation index. A run's level is the one that it is driven to,
// or the nearest that it gets to that. An edge is timed between the levels on either side.
func (d *drawing) ask(dips []dip, m float64, a antenna, shortest float64, judge func(m, tf, tr, hf, hr float64, fall, rise noter)) {
	for k := range dips {
		dips[k].level = (1 - m) / (1 + m)
	}
	if shortest >= 64 && d.chance(0.2) { // one dip is unlike the others
		dips[d.random.IntN(len(dips))].level += d.between(-0.3, 0.3) * m
	}
	e := d.send(dips, a)
	middles := []float64{quiet - 200}
	for _, p := range dips {
		half := (1 + p.level) / 2
		fall := e.crossing(half, p.from, p.to+shortest/2)
		middles = append(middles, fall, e.crossing(half, fall+0.25, p.to+shortest))
	}
	middles = append(middles, dips[len(dips)-1].to+200)
	for k, p := range dips {
		before, fall, rise, after := middles[2*k], middles[2*k+1], middles[2*k+2], middles[2*k+3]
		if math.IsNaN(before + fall + rise + after) {
			continue
		}
		lowest, highest := slices.Min(e.part(fall, rise)), slices.Max(e.part(rise, after))
		first, low, last := min(slices.Max(e.part(before, fall)), 1), max(lowest, p.level), min(highest, 1)
		noterAt := func(at float64) noter {
			return func(name string, value, least, most float64) {
				d.note(name, value, least, most, min(at, fall)-max(shortest, 200), at+max(shortest, 200))
			}
		}
		edge := func(from, to, start, middle, end float64, note noter) float64 {
			begins, ends := e.crossing(from+0.1*(to-from), middle, start), e.crossing(from+0.9*(to-from), middle, end)
			rebound := 0.0
			e.turns(math.Copysign(1, from-to), begins, ends, func(_, peak, lowest float64) { rebound = max(rebound, math.Abs((peak-lowest)/(to-from))) })
			note("rebound", rebound, 0, 0)
			return ends - begins
		}
		tf, tr := edge(first, low, before, fall, rise, noterAt(fall)), edge(low, last, fall, rise, after, noterAt(rise))
		judge((1-low)/(1+low), tf, tr, low-lowest, highest-last, noterAt(fall), noterAt(rise))
	}
}
