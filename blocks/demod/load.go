package demod

import "github.com/nfctap/nfctap/blocks/stream"

// A load is what half a bit shows of a card. Noise is alike in all its parts.
type load struct {
	tone phasor
	// In an envelope, a load at right angles to the carrier shows only at its
	// edges: twice a period.
	harmonic phasor
	i, q     float32 // the mean level, which a passive card shifts
	// inner is the tone's power away from the ends, where neighbours ring in.
	inner float32
}

// mix sets a to v·a + w·b.
func (a *load) mix(v float32, b *load, w float32) {
	a.tone, a.harmonic = phasor{}.plus(a.tone, v).plus(b.tone, w), phasor{}.plus(a.harmonic, v).plus(b.harmonic, w)
	a.i, a.q = v*a.i+w*b.i, v*a.q+w*b.q
}

func (a *load) ripple(b *load) float32 { return a.tone.dot(b.tone) + a.harmonic.dot(b.harmonic) }
func (a *load) dot(b *load) float32    { return a.ripple(b) + a.i*b.i + a.q*b.q }

// A subcarrier measures the load of one tone over half a bit.
type subcarrier struct {
	probe
	period  float64
	periods int
	deaf    bool // the radio is too narrow for the tone: only the mean shows
	known   load // half a bit with the subcarrier on, less one with it off
	buf     [eighths * 36]float32
}

const eighths = 8

func (s *subcarrier) tune(b *stream.Baseband, period float64, periods int) {
	s.probe, s.period, s.periods, s.deaf = newProbe(b, period/4), period, periods, false
}

func (s *subcarrier) length() float64 { return s.period * float64(s.periods) }

// measure returns the load in the half bit that starts at t.
func (s *subcarrier) measure(t float64) (l load) {
	v, step := s.buf[:eighths*s.periods], s.period/eighths
	s.read(v, t+step, step)
	l.tone.ci, l.tone.si, l.harmonic.ci, l.harmonic.si, l.i, l.inner = fold(v)
	if len(s.grid.Q) > 0 {
		var inner float32
		s.readQ(v, t+step, step)
		l.tone.cq, l.tone.sq, l.harmonic.cq, l.harmonic.sq, l.q, inner = fold(v)
		l.inner += inner
	}
	if s.deaf {
		return load{i: l.i, q: l.q}
	}
	return l
}

// fold averages the periods of one plane, read a quarter wide at every eighth.
func fold(v []float32) (cos, sin, cos2, sin2, level, inner float32) {
	var a, b, c, d float32 // the four quarters
	n := len(v)
	for rest := v; len(rest) >= eighths; rest = rest[eighths:] {
		a, b, c, d = a+rest[0], b+rest[2], c+rest[4], d+rest[6]
		sin2 += rest[1] - rest[3] + rest[5] - rest[7]
	}
	x, y := a-c-(v[0]-v[4])-(v[n-8]-v[n-4]), b-d-(v[2]-v[6])-(v[n-6]-v[n-2])
	scale, innerScale := 2/float32(n), 2/float32(n-2*eighths)
	return (a + b - c - d) * scale, (b + c - d - a) * scale, (a - b + c - d) * scale, sin2 * scale,
		(a + b + c + d) * scale, 2 * (x*x + y*y) * innerScale * innerScale
}
