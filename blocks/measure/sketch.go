package measure

import (
	"math/cmplx"
	"slices"

	"github.com/nfctap/nfctap/nfc"
)

// A Sketch is a picture of a waveform and its limits, in their own units.
type Sketch struct {
	Title, X, Y string
	// Of is what was measured on it.
	Of    []*nfc.Measurement
	Lines [][]Point
	Dots  []Point
	// Masks are polygons that the waveform must stay out of.
	Masks [][]Point
	// From and To are the corners of what is shown.
	From, To Point
}

// A Point is a place in a sketch.
type Point struct{ X, Y float64 }

// mostLines bounds the pauses or edges in one sketch.
const mostLines = 40

func box(x0, y0, x1, y1 float64) []Point { return []Point{{x0, y0}, {x1, y0}, {x1, y1}, {x0, y1}} }

// line returns the part of a curve within reach of a time, counted from there.
func (c curve) line(origin, before, after float64) (line []Point) {
	stride := max(int((before+after)/c.step/160), 1)
	for k := c.index(origin - before); k <= c.index(origin+after); k += stride {
		line = append(line, Point{c.time(float64(k)) - origin, c.y[k]})
	}
	return line
}

func find(all []*nfc.Measurement, parameter string) *nfc.Measurement {
	return all[slices.IndexFunc(all, func(m *nfc.Measurement) bool { return m.Parameter == parameter })]
}

// sketchPauses lays the pauses over each other, from the start of t1.
func (f *frame) sketchPauses(of []*nfc.Measurement, edges []float64, cut func(k int) curve) {
	if f.Draw == nil {
		return
	}
	t1, a := find(of, "t1"), find(of, "a")
	low, high, lowTime, rise := 0.05, 0.9, "t2", "t3"
	if f.ETU < 128 {
		low, high, lowTime, rise = a.Value+0.1*(1-a.Value), a.Value+0.9*(1-a.Value), "t5", "t6"
	}
	s := &Sketch{Title: "Pauses", X: "carrier cycles from the start of t1", Y: "field", Of: of, From: Point{-f.ETU / 8, 0}, To: Point{0.62 * f.ETU, 1.2}}
	for k := 0; k < min(len(edges), 2*mostLines); k += 2 {
		c := cut(k)
		if start := c.reaches(high, edges[k], backward).value; start > c.from {
			s.Lines = append(s.Lines, c.line(start, -s.From.X, s.To.X))
		}
	}
	ringing, risen := find(of, "overshoot").Max, t1.Max+find(of, rise).Max
	// Every pause within the limits is low from the latest start of that to the earliest end.
	over := []Point{{s.From.X, 1 + ringing}, {s.To.X, 1 + ringing}, {s.To.X, 2}, {s.From.X, 2}}
	s.Masks = [][]Point{over, box(s.From.X, 0, 0, high), box(t1.Max, 0, s.To.X, low), box(risen, 0, s.To.X, high), box(0, high, t1.Min, 2)}
	if latest := t1.Max - find(of, lowTime).Min; latest < t1.Min {
		s.Masks = append(s.Masks, box(latest, low, t1.Min, 2))
	}
	if a.Min > 0 {
		s.Masks = append(s.Masks, box(s.From.X, 0, s.To.X, a.Min))
	}
	f.Draw(s)
}

// sketchEdges lays the falling edges over each other, and the rising ones, from their 10 %.
func (f *frame) sketchEdges(of []*nfc.Measurement, count int, dip func(k int) (curve, [4]float64)) {
	if f.Draw == nil {
		return
	}
	m := find(of, "m")
	low := func(m float64) float64 { return (1 - m) / (1 + m) }
	b := low(m.Value)
	for n, edge := range []struct {
		title, time, ringing string
		from, to             float64
	}{{"Falling edges", "tf", "hf", 1, b}, {"Rising edges", "tr", "hr", b, 1}} {
		longest, step := find(of, edge.time).Max, edge.to-edge.from
		reach := min(2.5*longest, f.ETU)
		s := &Sketch{
			Title: edge.title, X: "carrier cycles from the start of " + edge.time, Y: "field", Of: of,
			From: Point{-reach / 3, min(b, low(m.Max)) - 0.05}, To: Point{reach, 1.05},
		}
		for k := range min(count, mostLines) {
			c, at := dip(k)
			if start := c.reaches(edge.from+0.1*step, at[n+1], backward).value; start > c.from {
				s.Lines = append(s.Lines, c.line(start, min(reach/3, (at[n+1]-at[n])/2), min(reach, 0.8*(at[n+2]-at[n+1]))))
			}
		}
		beyond := edge.to + find(of, edge.ringing).Max*step/max(step, -step)
		s.Masks = [][]Point{
			box(s.From.X, beyond, reach, beyond+10*step),
			box(longest, edge.to-0.1*step, reach, edge.from-10*step),
			box(s.From.X, edge.from+0.1*step, 0, edge.to+10*step),
		}
		if n == 0 { // where m would be too great, or too small
			s.Masks = append(s.Masks, box(longest, low(m.Max), reach, 0), box(1.5*longest, low(m.Min), reach, 2))
		}
		f.Draw(s)
	}
}

// sketchPSK draws the constellation, and the interference under its limit.
func (f *frame) sketchPSK(of []*nfc.Measurement, p *pskFit) {
	if f.Draw == nil {
		return
	}
	var gain complex128
	for _, tap := range p.taps {
		gain += tap
	}
	s := &Sketch{Title: "Constellation", X: "quadrature", Y: "in phase", Of: of, From: Point{-0.65, 0.6}, To: Point{0.65, 1.1}}
	for _, z := range p.symbols[:min(len(p.symbols), 1500)] {
		s.Dots = append(s.Dots, Point{imag(z / gain), real(z / gain)})
	}
	for phase := 32; phase > -32; phase -= f.Coding.EPI() {
		z := cmplx.Rect(1, float64(phase)*degree)
		s.Lines = append(s.Lines, []Point{{1.03 * imag(z), 1.03 * real(z)}, {1.07 * imag(z), 1.07 * real(z)}})
	}
	f.Draw(s)

	size, angle := find(of, "isi_m"), find(of, "isi_d")
	peak := size.Max + min(max(angle.Value, -angle.Value)/90, 1)
	top := max(2, size.Value+0.3)
	f.Draw(&Sketch{
		Title: "Interference", X: "ISI rotation, degrees", Y: "ISI magnitude, EPI", Of: of, From: Point{-180, 0}, To: Point{180, top},
		Dots:  []Point{{angle.Value, size.Value}},
		Masks: [][]Point{{{-180, peak - 1}, {-90, peak - 1}, {0, peak}, {90, peak - 1}, {180, peak - 1}, {180, top}, {-180, top}}},
	})
}
