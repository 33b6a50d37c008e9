package demod

import (
	"math"

	"github.com/nfctap/nfctap/blocks/stream"
)

// A load is what half a bit shows of a card. Noise is alike in all its parts.
type load struct {
	tone phasor
	// second and third are the harmonics. In an envelope, a load at right angles to
	// the carrier shows only at its edges. With two subcarriers, second is the other.
	second, third phasor
	i, q          float32 // the mean level, which a passive card shifts
	// inner is the tone's power away from the ends, where neighbours ring in.
	inner float32
}

// mix sets a to v·a + w·b.
func (a *load) mix(v float32, b *load, w float32) {
	a.tone, a.second, a.third = a.tone.times(v).plus(b.tone, w), a.second.times(v).plus(b.second, w), a.third.times(v).plus(b.third, w)
	a.i, a.q = v*a.i+w*b.i, v*a.q+w*b.q
}

// The dot product of two loads is that of their ripples, and of their shifts.
func (a *load) ripple(b *load) float32 {
	return a.tone.dot(b.tone) + a.second.dot(b.second) + a.third.dot(b.third)
}
func (a *load) shift(b *load) float32 { return a.i*b.i + a.q*b.q }
func (a *load) dot(b *load) float32   { return a.ripple(b) + a.shift(b) }

// powerAs is the power of the ripple, as far as it can be that of a known load. An impulse
// has more in the harmonics than a subcarrier does.
func (a *load) powerAs(known *load) float32 {
	tone, harmonics := a.tone.norm(), known.second.norm()+known.third.norm()
	share := min(tone/(known.tone.norm()+math.SmallestNonzeroFloat32), 1)
	return tone + min(a.second.norm()+a.third.norm(), 4*share*harmonics+tone/4)
}

// less is the load of a half bit with the subcarrier, given the half without.
func (a *load) less(off *load) load {
	return load{tone: a.tone, second: a.second, third: a.third, i: a.i - off.i, q: a.q - off.q}
}

// A subcarrier measures the load of one tone over half a bit.
type subcarrier struct {
	probe
	hearing
	coarse         *stream.Grid // for its cells
	levelI, levelQ float32      // the factors of the mean level
	period         float64
	periods        int
	levelOnly      bool // the radio is too narrow for the tone: only the mean shows
	buf            [eighths * 36]float32
}

const eighths = 8

func (s *subcarrier) tune(b *stream.Baseband, period float64, periods int) {
	s.probe, s.hearing, s.period, s.periods, s.levelOnly = newProbe(b, period/eighths), hearingAt(b, period), period, periods, false
	s.coarse = b.Grid(4)
	s.levelI, s.levelQ = s.levelWeights(b)
}

// tuneToLevel makes it measure the mean level alone, over half a bit.
func (s *subcarrier) tuneToLevel(b *stream.Baseband, half float64) {
	s.tune(b, half, 1)
	s.hearing, s.levelOnly = hearingAt(b, 2*half), true
	s.levelI, s.levelQ = s.levelWeights(b)
}

// noise is the variance of each part of a load.
func (s *subcarrier) noise() float32 { return s.variance / float32(s.length()) }

func (s *subcarrier) length() float64 { return s.period * float64(s.periods) }

// measure sets l to the load in the half bit that starts at t.
func (s *subcarrier) measure(l *load, t float64) {
	v, step := s.buf[:eighths*s.periods], s.period/eighths
	s.read(v, t+step/2, step)
	var i, q folded
	if i.fold(v); len(s.grid.Q) > 0 {
		s.readQ(v, t+step/2, step)
		q.fold(v)
	}
	if *l = (load{i: s.levelI * i.mean, q: s.levelQ * q.mean}); !s.levelOnly {
		harmonic := func(n int) phasor { return phasor{i.cos[n], i.sin[n], s.q * q.cos[n], s.q * q.sin[n]} }
		l.tone, l.second, l.third, l.inner = harmonic(0), harmonic(1), harmonic(2), i.inner+s.q*s.q*q.inner
	}
}

// energy is the variance of I in the cells from t on, noise and all. A reader's pauses show in
// it even where they have little at the subcarrier.
func (s *subcarrier) energy(t, span float64) (variance float32) {
	length := s.coarse.Chip * stream.CellChips
	from := min(max(int(t/length), 0), len(s.coarse.CellsI)-1)
	cells := s.coarse.CellsI[from:min(from+max(int(span/length), 1), len(s.coarse.CellsI))]
	for _, c := range cells {
		variance += c.Energy/stream.CellChips + (c.Mean-cells[0].Mean)*(c.Mean-cells[0].Mean)/2
	}
	return variance / float32(len(cells))
}

// folded is the Fourier series of one plane's mean period.
type folded struct {
	mean, inner float32
	cos, sin    [3]float32
}

// fold takes whole periods, in eighths.
func (f *folded) fold(v []float32) {
	const root = math.Sqrt2 / 2
	var a, b, c, d, e, g, h, j float32
	for rest := v; len(rest) >= eighths; rest = rest[eighths:] {
		a, b, c, d, e, g, h, j = a+rest[0], b+rest[1], c+rest[2], d+rest[3], e+rest[4], g+rest[5], h+rest[6], j+rest[7]
	}
	n := float32(len(v))
	scale := math.Sqrt2 / n
	// The halves of a period add for the even harmonics, and subtract for the odd.
	a, b, c, d, e, g, h, j = a+e, b+g, c+h, d+j, a-e, b-g, c-h, d-j
	x, y := root*(g-j), root*(g+j)
	f.mean = (a + b + c + d) / n
	f.cos = [3]float32{(e + x) * scale, (a - c) * scale, (e - x) * scale}
	f.sin = [3]float32{(y + h) * scale, (b - d) * scale, (y - h) * scale}

	first, last := v[:eighths], v[len(v)-eighths:]
	ends := func(k int) float32 { return first[k] - first[k+4] + last[k] - last[k+4] }
	g, j = g-ends(1), j-ends(3)
	x, y, n = e-ends(0)+root*(g-j), h-ends(2)+root*(g+j), n-2*eighths
	f.inner = 2 * (x*x + y*y) / (n * n)
}
