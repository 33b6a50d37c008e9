package mod

import (
	"cmp"
	"slices"
)

// A Scene lays waveforms out on a field, one after another. Its zero value is
// empty, with the field off.
type Scene struct {
	// Shortest is a script's shortest symbol or subcarrier period, which decides
	// the sample rate that it needs.
	Shortest float64

	edges   []Edge
	carrier complex128
	now     float64
	last    float64 // when the last waveform began
}

// Length is the time that the scene has reached.
func (s *Scene) Length() float64 { return s.now }

// Wait lets time pass.
func (s *Scene) Wait(cycles float64) { s.now += cycles }

// Field sets the carrier, to 0 for off.
func (s *Scene) Field(carrier complex128) {
	const ramp = 8
	s.edges, s.carrier = append(s.edges, Edge{s.now, ramp, carrier - s.carrier}), carrier
}

// Play adds a waveform.
func (s *Scene) Play(w Waveform) {
	s.last = s.now
	s.Overlay(w)
}

// Overlay adds a waveform that begins with the last one, as a second card's does.
func (s *Scene) Overlay(w Waveform) {
	for _, e := range w.Edges {
		s.edges = append(s.edges, Edge{s.last + e.At, e.Ramp, e.Change * s.carrier})
	}
	s.now = max(s.now, s.last+w.Length)
}

// A Renderer turns a scene into samples, a chunk at a time.
type Renderer struct {
	edges   []Edge // not yet over
	settled complex128
	step    float64
	next    int64
	count   int64
}

// Render starts to sample the scene every step cycles. Each edge takes at least a
// step, which is all the filtering there is: sample finely, then use a channel.
func (s *Scene) Render(step float64) *Renderer {
	r := &Renderer{edges: slices.Clone(s.edges), step: step, count: int64(s.now / step)}
	for k := range r.edges {
		if e := &r.edges[k]; e.Ramp < step {
			e.At, e.Ramp = e.At-(step-e.Ramp)/2, step
		}
	}
	slices.SortStableFunc(r.edges, func(a, b Edge) int { return cmp.Compare(a.At, b.At) })
	return r
}

// Read fills i and q, and returns how many samples that was: 0 at the end.
func (r *Renderer) Read(i, q []float32) int {
	n := int(min(int64(len(i)), r.count-r.next))
	for k := range n {
		t := float64(r.next+int64(k)) * r.step
		for len(r.edges) > 0 && r.edges[0].At+r.edges[0].Ramp <= t {
			r.settled, r.edges = r.settled+r.edges[0].Change, r.edges[1:]
		}
		v := r.settled
		for _, e := range r.edges {
			if e.At >= t {
				break
			}
			v += e.Change * complex(min((t-e.At)/e.Ramp, 1), 0)
		}
		i[k], q[k] = float32(real(v)), float32(imag(v))
	}
	r.next += int64(n)
	return n
}
