package truth

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
)

const (
	half   = 8 * perCycle // points in a half period of the subcarrier
	degree = math.Pi / 180
)

// card draws a Type A card's reply at the sense coils (ISO/IEC 14443-2, 8.2).
func (d *drawing) card(etu float64) {
	d.Kind, d.Field, d.Millivolts = fmt.Sprintf("card A%.0f", carrierHz/etu/1e3), d.between(1.5, 7.5), d.between(300, 900)
	// states has 1 for each half period of MS1, 2 for MS2, and 0 for no subcarrier.
	var states []byte
	add := func(periods float64, pair ...byte) { states = append(states, slices.Repeat(pair, int(periods))...) }
	if bits := typeABits(byte(d.random.Uint32())); etu == 128 {
		for _, bit := range append([]bool{true}, bits...) {
			for _, on := range []bool{bit, !bit} {
				add(4, map[bool][]byte{true: {1, 2}, false: {0, 0}}[on]...)
			}
		}
	} else {
		bits = typeABits(byte(d.random.Uint32()), 0x90, 0)
		bits[len(bits)-1] = !bits[len(bits)-1]
		add(32, 1, 2)
		for _, bit := range append([]bool{false}, bits...) {
			add(etu/16, map[bool][]byte{true: {1, 2}, false: {2, 1}}[bit]...)
		}
	}
	sometimes := func(most float64) float64 {
		if d.chance(0.5) {
			return 0
		}
		return d.between(-most, most)
	}
	size, angle := d.spread(7, 50)*math.Pi/d.Millivolts, d.between(-180, 180)*degree
	fade, inter, intra, drift := 1+sometimes(0.4), sometimes(50)*degree, sometimes(80)*degree, sometimes(10)*degree
	ms2 := 0.0
	if d.chance(0.3) { // an active card
		size, ms2 = size/2, -1
	}
	const first = quiet * perCycle
	drive, length := make([]complex128, 2*first+half*len(states)), float64(half*len(states))
	for k := range half * len(states) {
		share, within := float64(k)/length, float64(k%half)/half-0.5
		if level := [3]float64{0, 1, ms2}[states[k/half]]; level != 0 {
			drive[first+k] = cmplx.Rect(level*size*(1+(fade-1)*share), angle+inter*share+intra*within)
		}
	}
	q := d.between(3, 6)
	load := antenna{q: q, riseQ: q, period: 16}.filter(drive, 0)
	d.field = make([]complex128, len(load))
	turn, carrier := cmplx.Rect(1, drift/length), complex(1, 0)
	for k, z := range load {
		if k >= first && k < first+int(length) {
			carrier *= turn
		}
		d.field[k] = (1 + z) * carrier
	}
	note := func(name string, value, low, high float64) {
		d.note(name, value, low, high, quiet-400, quiet+length/perCycle+400)
	}
	// A part of the reply may show anything between nothing and the value of the whole.
	notePart := func(name string, value, high float64) {
		note(name, value, 0, high)
		d.Facts = append(d.Facts, Fact{Parameter: name, Max: high, from: math.Inf(-1), to: open})
	}
	notePart("carrier_drift", math.Abs(drift)/degree, 5)
	d.reply(load[first:], states, note, notePart)
}

func mean(z []complex128) (sum complex128) {
	for _, v := range z {
		sum += v
	}
	return sum / complex(float64(len(z)), 0)
}

// reply takes a load from its start. A state's value is the mean of its middle half, and
// it lasts while the two states are four fifths as far apart as in their middles.
func (d *drawing) reply(load []complex128, states []byte, note noter, notePart func(string, float64, float64)) {
	var periods []int // the half periods of MS1 that follow a whole period, and start another
	for h := 2; h+2 <= len(states); h++ {
		if slices.Equal(states[h-2:h+2], []byte{1, 2, 1, 2}) && (h+2 == len(states) || states[h+2] != 2) {
			periods = append(periods, h)
		}
	}
	var waves [2 * half]complex128
	for k := range waves {
		waves[k] = cmplx.Rect(1.0/(2*half), math.Pi*(float64(k)+0.5)/half)
	}
	sidebands := func(at int) (upper, lower complex128) {
		for k, w := range waves {
			upper, lower = upper+load[at+k]*cmplx.Conj(w), lower+load[at+k]*w
		}
		return upper, lower
	}
	// The antenna delays the states, as it does the subcarrier.
	upper, lower := sidebands(periods[0] * half)
	delay := int(math.Round(-cmplx.Phase(-upper/lower) / (2 * math.Pi) * half))
	state := func(h int) []complex128 { return load[h*half+delay:][:half] }
	middle := func(h int) complex128 { return mean(state(h)[half/4 : half*3/4]) }

	least := 22 / math.Sqrt(d.Field)
	for h, s := range states {
		if s == 1 && (h == 0 || states[h-1] != 1) && (h+1 == len(states) || states[h+1] != 1) {
			note("v_ms1_us", cmplx.Abs(middle(h))*d.Millivolts, least, open)
		}
	}
	var angles, turns []float64
	var sizes float64
	for n, h := range periods {
		upper, lower := sidebands(h*half + delay)
		if sizes += (cmplx.Abs(upper) + cmplx.Abs(lower)) / 8; n%4 == 3 {
			note("v_lma", sizes*d.Millivolts, least, 100)
			sizes = 0
		}
		swing := middle(h) - middle(h+1)
		angles = append(angles, cmplx.Phase(swing/(middle(periods[0])-middle(periods[0]+1))))
		var within []float64
		full := cmplx.Abs(state(h)[half/2] - state(h + 1)[half/2])
		for k := range half {
			if section := state(h)[k] - state(h + 1)[k]; cmplx.Abs(section) > 0.8*full {
				within = append(within, cmplx.Phase(section/swing))
			}
		}
		turns = append(turns, slices.Max(within)-slices.Min(within))
	}
	notePart("phase_inter", (slices.Max(angles)-slices.Min(angles))/degree, 30)
	note("phase_intra", slices.Max(turns)/degree, 0, 40)
}
