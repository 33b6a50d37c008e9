// Package mod holds the modulators: for each demodulator, the waveform that it
// reads. Times are in carrier cycles, and levels are shares of the carrier.
package mod

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

// An Edge is a change of the field's complex envelope, linear over Ramp cycles.
type Edge struct {
	At, Ramp float64
	Change   complex128
}

// A Waveform is edges in order of time, on a carrier of 1 that they return to.
type Waveform struct {
	Edges  []Edge
	Length float64
}

// A Shape is what the standards leave open about a waveform. [Nominal] gives a
// typical one for a frame.
type Shape struct {
	// Depth is how far a reader's ASK dips, or the size of a card's load.
	Depth float64
	// Phase is the angle of a card's load in degrees, 0 for a dip. Drift is how
	// far it turns over the frame.
	Phase, Drift float64
	// Turn is how far a card's load turns within each half period, in degrees.
	Turn float64
	// Overshoot is a share of an edge's step. With Ringing, a period in cycles, it swings
	// back and forth and halves each time. Of a pause only the rise overshoots.
	Overshoot, Ringing float64
	// Active makes a card's load swing both ways, with no shift of the mean.
	Active     bool
	Fall, Rise float64 // the length of an edge away from the carrier, and back
	Pulse      float64 // the length of a Type A pause or an ISO/IEC 15693 pulse
	Guard      float64 // the extra time between Type B characters, in etu
	Framing    float64 // the extra length of Type B's EOF and of both parts of its SOF, in etu
	Tail       float64 // the share of a rise that takes three times as long, as in a tuned loop
	Reversed   bool    // FeliCa's other polarity
	PSK        Distortion
}

// A Distortion is what a PSK receiver has to bear (ISO/IEC 14443-2, 8.1.2.5).
type Distortion struct {
	RangeError float64 // of PR, in degrees
	ISIm, ISId float64 // in EPI; in degrees
	Noise      float64 // differential phase noise, in EPI
	Seed       uint64
}

// TestConditions are the five of ISO/IEC 10373-6, 7.2.5, brought within the
// limits of ISO/IEC 14443-2:2020.
var TestConditions = [...]Distortion{
	{Noise: 0.035}, {ISIm: 1.36, ISId: 21}, {ISIm: 1.36, ISId: -21}, {ISIm: 0.93, ISId: 60}, {ISIm: 0.93, ISId: -60},
}

// Nominal returns a shape in the middle of what the standards allow.
func Nominal(t *air.Transmission) Shape {
	edge := min(t.ETU/16, 4)
	switch {
	case t.Coding == air.Miller:
		return Shape{Depth: map[float64]float64{128: 1, 64: 0.9, 32: 0.8, 16: 0.6}[t.ETU], Fall: edge, Rise: edge, Pulse: t.ETU * 0.27}
	case t.Coding == air.OneOf4 || t.Coding == air.OneOf256:
		return Shape{Depth: 1, Fall: edge, Rise: edge, Pulse: air.PulseSlot}
	case t.Direction == nfc.Reader:
		return Shape{Depth: 0.2, Fall: edge, Rise: edge}
	}
	return Shape{Depth: 0.06, Fall: edge / 4, Rise: edge / 4}
}

// Compliant is [Nominal], moved clear of the limits that it touches. It is for transmitting.
func Compliant(t *air.Transmission) Shape {
	s := Nominal(t)
	if s.Framing = 0.5; t.Coding == air.Miller && t.ETU == 128 {
		s.Tail = 0.3 // t3 must be over 1.5 t4 (ISO/IEC 14443-2, 8.1.2.2)
	}
	return s
}

// Modulate returns the waveform of a valid transmission.
func Modulate(t *air.Transmission, s Shape) Waveform {
	p := &pen{Shape: s, mode: t.Mode}
	switch line := t.Line(); t.Coding {
	case air.Miller:
		p.miller(line, t.ETU)
	case air.Manchester:
		p.manchester(line, t.Mode)
	case air.NRZ:
		p.serial(line, t, func(bit bool, length float64) { p.hold(!bit, length) })
	case air.BPSK:
		p.bpsk(line, t)
	case air.PSK8, air.PSK16:
		p.psk(line, t.Mode)
	case air.FeliCa:
		for _, bit := range line {
			p.hold(bit == s.Reversed, t.ETU/2)
			p.hold(bit != s.Reversed, t.ETU/2)
		}
	case air.OneOf4, air.OneOf256:
		p.ppm(line, t.Coding)
	case air.OneSubcarrier, air.TwoSubcarriers:
		p.vicinity(line, t.Mode)
	}
	p.draw(0, 0)

	// The pen drew the modulation alone. Give it its size and its drifting angle.
	var drawn, was complex128
	for k := range p.Edges {
		e := &p.Edges[k]
		if drawn += e.Change; t.Coding.BitsPerSymbol() == 1 {
			now := drawn * cmplx.Rect(-s.Depth, (s.Phase+s.Drift*e.At/p.Length)*degree)
			e.Change, was = now-was, now
		}
	}
	slices.SortStableFunc(p.Edges, func(a, b Edge) int { return cmp.Compare(a.At, b.At) })
	return p.Waveform
}

const degree = math.Pi / 180

// A pen draws a waveform from left to right: 0 is rest and 1 is modulated.
type pen struct {
	Shape
	Waveform
	mode  air.Mode
	level complex128
}

// ring adds the overshoot of a step that is over at a time.
func (p *pen) ring(step complex128, at float64) {
	swings, quarter := 4, p.Ringing/4
	if p.Ringing == 0 {
		swings, quarter = 1, max(cmp.Or(p.mode.Subcarrier(), p.mode.ETU)/16, 1)
	}
	peak := step * complex(p.Overshoot, 0)
	for range swings {
		p.Edges = append(p.Edges, Edge{at, quarter, peak}, Edge{at + quarter, quarter, -peak})
		at, peak = at+2*quarter, -peak/2
	}
}

func (p *pen) draw(level complex128, length float64) {
	if level != p.level {
		ramp, tail := p.Fall, complex128(0)
		if real(level) < real(p.level) {
			ramp, tail = p.Rise, complex(p.Tail, 0)*(level-p.level)
		}
		p.Edges = append(p.Edges, Edge{At: p.Length - ramp/2, Ramp: ramp, Change: level - p.level - tail})
		if tail != 0 {
			p.Edges = append(p.Edges, Edge{At: p.Length - ramp/2, Ramp: 3 * ramp, Change: tail})
		}
		if isPause := p.mode.Coding == air.Miller || p.Depth == 1; p.Overshoot != 0 && (level == 0 || !isPause) {
			end := p.Edges[len(p.Edges)-1]
			p.ring(level-p.level, end.At+end.Ramp)
		}
	}
	p.level, p.Length = level, p.Length+length
}

func (p *pen) hold(modulated bool, length float64) {
	if modulated {
		p.draw(1, length)
	} else {
		p.draw(0, length)
	}
}

// tone draws a subcarrier for a whole number of half periods.
func (p *pen) tone(period, length float64, inverted bool) {
	levels := [2]complex128{1, 0}
	if p.Active {
		levels = [2]complex128{0.5, -0.5}
	}
	if inverted {
		levels[0], levels[1] = levels[1], levels[0]
	}
	for half := range int(math.Round(2 * length / period)) {
		turn := levels[half%2] * complex(0, math.Tan(p.Turn/2*degree))
		if p.draw(levels[half%2]-turn, period/2); turn != 0 {
			p.Edges = append(p.Edges, Edge{At: p.Length - period/2 + p.Fall/2, Ramp: period/2 - p.Fall/2 - p.Rise/2, Change: 2 * turn})
			p.level += 2 * turn
		}
	}
}

func (p *pen) pulseAt(t float64) {
	p.hold(false, t-p.Length)
	p.hold(true, p.Pulse)
}

// psk draws the carrier's phase, through the pole of ISO/IEC 10373-6, Annex D.
func (p *pen) psk(line []bool, m air.Mode) {
	c, d := m.Coding, p.PSK
	preamble := c.Preamble()
	phases := preamble[:]
	for bits := range slices.Chunk(line, c.BitsPerSymbol()) {
		phases = append(phases, c.NextPhase(phases[len(phases)-1], byte(number(bits))))
	}
	span := float64(64 - c.EPI())
	pole, random := d.Pole(c), rand.New(rand.NewPCG(d.Seed, 0))
	field := complex(1, 0)
	for n := range len(phases) + air.PSKEnding + 4 { // the last four let the pole settle
		var angle float64
		if n < len(phases) {
			angle = float64(phases[n]) * (1 + d.RangeError/span)
		} else if n < len(phases)+air.PSKEnding {
			angle = -180
		}
		angle += random.NormFloat64() * d.Noise / math.Sqrt2 * float64(c.EPI())
		field = pole*field + (1-pole)*cmplx.Rect(1, angle*degree)
		p.draw(field-1, m.ETU)
	}
}

// Pole is the pole, per symbol, of the filter that gives this interference.
func (d Distortion) Pole(c air.Coding) complex128 {
	epi := float64(c.EPI()) * degree
	return cmplx.Rect(math.Sin(d.ISIm*epi)/math.Sin((64*degree-epi)/2)/2, d.ISId*degree)
}

// number reads bits, least significant first.
func number(bits []bool) (n int) {
	for k, bit := range bits {
		if bit {
			n |= 1 << k
		}
	}
	return n
}
