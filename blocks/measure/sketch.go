package measure

import (
	"cmp"
	"math"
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
	// Marks are the times that were measured on the first line.
	Marks []Mark
	// From and To are the corners of what is shown.
	From, To Point
}

// A Point is a place in a sketch.
type Point struct{ X, Y float64 }

// A Mark is a named stretch of time, drawn at a height.
type Mark struct {
	Label       string
	From, To, Y float64
}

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
	if k := slices.IndexFunc(all, func(m *nfc.Measurement) bool { return m.Parameter == parameter }); k >= 0 {
		return all[k]
	}
	return &nfc.Measurement{Value: math.NaN(), Min: -none, Max: none}
}

// worstFirst returns the places of at most [mostLines] instances, with those that gave the
// worst measurements in front.
func worstFirst(of []*nfc.Measurement, instances []values) (order []int) {
	for _, m := range slices.SortedStableFunc(slices.Values(of), func(a, b *nfc.Measurement) int { return cmp.Compare(rank(a), rank(b)) }) {
		if k := slices.IndexFunc(instances, func(v values) bool { e, ok := v[m.Parameter]; return ok && e.value == m.Value }); k >= 0 {
			order = append(order, k)
		}
	}
	for k := range min(len(instances), mostLines) {
		order = append(order, k)
	}
	order = distinct(order)
	return order[:min(len(order), mostLines)]
}

// sketchPauses lays the pauses over each other, from the start of t1.
func (f *frame) sketchPauses(of []*nfc.Measurement, stacks []*stack, instances []values) {
	if f.Draw == nil {
		return
	}
	t1, a := find(of, "t1"), find(of, "a")
	low, high, lowTime, rise := 0.05, 0.9, "t2", "t3"
	if f.ETU < 128 {
		low, high, lowTime, rise = a.Value+0.1*(1-a.Value), a.Value+0.9*(1-a.Value), "t5", "t6"
	}
	s := &Sketch{Title: "Pauses", X: "carrier cycles from the start of t1", Y: "field", Of: of, From: Point{-f.ETU / 8, 0}, To: Point{0.62 * f.ETU, 1.2}}
	for _, k := range worstFirst(of, instances) {
		start, v := stacks[k].touches(high, 0, backward), instances[k]
		if math.IsNaN(start) {
			continue
		}
		if s.Lines = append(s.Lines, stacks[k].line(start, -s.From.X, s.To.X)); len(s.Lines) > 1 {
			continue
		}
		end := v["t1"].value
		marks := []Mark{{"t1", 0, end, 0.75}, {lowTime, end - v[lowTime].value, end, low + 0.1}, {rise, end, end + v[rise].value, high}}
		if t4, ok := v["t4"]; ok {
			marks = append(marks, Mark{"t4", end, end + t4.value, 0.6})
		}
		s.Marks = slices.DeleteFunc(marks, func(m Mark) bool { return math.IsNaN(m.From + m.To) })
	}
	ringing, risen := min(find(of, "overshoot").Max, 1), min(t1.Max+find(of, rise).Max, s.To.X)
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
func (f *frame) sketchEdges(of []*nfc.Measurement, edges []*askEdge) {
	if f.Draw == nil {
		return
	}
	m := find(of, "m")
	low := func(m float64) float64 { return (1 - m) / (1 + m) }
	b := low(m.Value)
	instances := make([]values, len(edges))
	for k, e := range edges {
		instances[k] = e.values
	}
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
		for _, k := range worstFirst(of, instances) {
			e := edges[k]
			if start := e.touches(e.initial.towards(e.final, 0.1).value, 0, backward); e.isFall == (n == 0) && !math.IsNaN(start) {
				if s.Lines = append(s.Lines, e.line(start, min(reach/3, e.before/2), min(reach, 0.8*e.after))); len(s.Lines) == 1 && !e.values.lacks(edge.time) {
					s.Marks = []Mark{{edge.time, 0, e.values[edge.time].value, (1 + b) / 2}}
				}
			}
		}
		if len(s.Lines) == 0 {
			continue
		}
		beyond := edge.to + min(find(of, edge.ringing).Max, 1)*step/max(step, -step)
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
