package demod

import (
	"math"
	"slices"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/nfc/air"
)

// A load is what half a bit shows of a card: its subcarrier, and the shift of
// the mean level that a passive card causes with it. Noise is alike in all six.
type load struct {
	tone phasor
	i, q float32
	// inner is the tone's power away from the ends, where neighbours ring in.
	inner float32
}

func (a load) plus(b load, w float32) load {
	return load{tone: a.tone.plus(b.tone, w), i: a.i + w*b.i, q: a.q + w*b.q}
}
func (a load) dot(b load) float32 { return a.tone.dot(b.tone) + a.i*b.i + a.q*b.q }

// A subcarrier measures one tone over half a bit.
type subcarrier struct {
	probe
	period  float64
	periods int
	deaf    bool // the radio is too narrow for the tone: only the mean shows
	known   load // half a bit with the subcarrier on, less one with it off
	buf     [4 * 40]float32
}

func (s *subcarrier) tune(b *stream.Baseband, period float64, periods int) {
	s.probe, s.period, s.periods, s.deaf = newProbe(b, period/2), period, periods, false
}

func (s *subcarrier) length() float64 { return s.period * float64(s.periods) }

// measure returns the load in the half bit that starts at t.
func (s *subcarrier) measure(t float64) (l load) {
	v := s.buf[:(4*s.periods+7)&^7]
	s.read(v, t+s.period/4, s.period/4)
	var inner phasor
	l.tone.ci, l.tone.si, l.i = fold(v[:4*s.periods])
	inner.ci, inner.si, _ = fold(v[4 : 4*s.periods-4])
	if len(s.grid.Q) > 0 {
		s.readQ(v, t+s.period/4, s.period/4)
		l.tone.cq, l.tone.sq, l.q = fold(v[:4*s.periods])
		inner.cq, inner.sq, _ = fold(v[4 : 4*s.periods-4])
	}
	if l.inner = inner.norm(); s.deaf {
		l.tone, l.inner = phasor{}, 0
	}
	return l
}

// fold averages the periods of a tone that was read four times in each.
func fold(v []float32) (cos, sin, level float32) {
	scale := 2 / float32(len(v))
	for ; len(v) >= 4; v = v[4:] {
		cos, sin, level = cos+v[0]-v[2], sin+v[1]-v[3], level+v[0]+v[2]
	}
	return cos * scale, sin * scale, level * scale
}

// keyed reads Manchester code on a subcarrier: in each bit, one half has it. The
// other half has nothing, or a second subcarrier.
//
// It keeps what the load has looked like, and matches each bit against that.
// So it needs no model of the card, and follows one that moves.
type keyed struct {
	first, second subcarrier
	dual          bool
	noise         float32 // the variance of each part of a load
	variance      float32 // what that makes of the bits' levels
	// For each bit, the share of the subcarrier that its other half has.
	echo, sorted []float32
}

// clearOfNoise is a multiple of the noise's variance that it never reaches.
const clearOfNoise = 40

// A keying is the format of a frame, as far as its end and its bits go.
type keying struct {
	firstHalf float32          // the sign of a bit whose first half has the subcarrier
	isUsual   func(n int) bool // whether frames tend to be n bits long
}

// read reads the bits from t on, given what is known of the load from seen half
// bits. It returns the time of their end.
func (k *keyed) read(r *air.Reception, format keying, t, limit float64, seen float32) float64 {
	s := &k.first
	var slip float64
	var sum, best, variance, total float32
	count, end := 0, t
	k.echo = k.echo[:0]
	for sum > best-1.4-min(8*variance, 2) && len(r.Soft) < air.MaxBits {
		if r.Truncated = t+r.ETU > limit; r.Truncated {
			break
		}
		a, b := s.measure(t), s.measure(t+r.ETU-s.length())
		step, size := a.plus(b, -1), s.known.dot(s.known)
		match := step.dot(s.known)
		var other load
		if k.dual {
			other = k.second.measure(t+s.length()).plus(k.second.measure(t), -1)
			match, size = match+other.dot(k.second.known), size+k.second.known.dot(k.second.known)
		}
		level, sign := match/size, float32(1)
		if max(a.tone.norm(), b.tone.norm()) > 2*clearOfNoise*k.noise {
			// Power alone decides a clear bit, however fast the load changes.
			x, y := sqrt(a.tone.norm()), sqrt(b.tone.norm())
			level = (x - y) / max(x, y)
		}
		if variance = 2 * k.noise / size; level < 0 {
			a, b, sign = b, a, -1
		}
		presence, echo := k.judge(a, b)
		r.Soft, k.echo = append(r.Soft, format.firstHalf*level), append(k.echo, echo)

		t += r.ETU + slip
		if presence > -0.3 && echo < 0.25 {
			// Learn at once from a clear signal, and slowly from a faint one.
			seen++
			rate := min(max(1/seen, 0.04+0.01/variance), 0.5)
			if k.dual {
				k.second.known = k.second.known.plus(k.second.known, -rate).plus(load{tone: other.tone}, sign*rate)
			}
			shift := k.learn(a, b, rate)
			t, slip = t+shift, slip+shift*float64(min(rate/4, 0.03))
		}
		sum, total = sum+presence, total+variance
		score := sum
		if format.isUsual(len(r.Soft)) {
			score += 0.1 + 3*variance
		}
		if score > best {
			best, count, end, k.variance = score, len(r.Soft), t, total/float32(len(r.Soft))
		}
	}
	r.Truncated = r.Truncated && count+1 >= len(r.Soft)
	r.Soft, k.echo = r.Soft[:count], k.echo[:count]
	return end
}

// judge returns how sure it is that a bit was sent at all, from −0.5 to 0.5,
// and how much of the subcarrier its other half clearly has too.
func (k *keyed) judge(on, off load) (presence, echo float32) {
	known := k.first.known
	loud, size := on.tone.norm(), known.tone.norm()
	if off.inner > 2*clearOfNoise*k.noise {
		echo = sqrt(min(off.inner, on.inner) / max(off.inner, on.inner))
	}
	if loud > clearOfNoise*k.noise && loud > size/16 {
		return 0.5, echo
	}
	// The mean shows only as a difference of two halves, with twice the noise.
	shift := (on.i-off.i)*known.i + (on.q-off.q)*known.q
	level := (on.tone.dot(known.tone) + shift/2) / (size + (known.i*known.i+known.q*known.q)/2)
	return float32(clamp(level-0.5, 0.5)), echo
}

// learn moves what is known towards a bit just read. The bits are locked to the
// subcarrier, so a turn of its phase is returned as a shift in time instead.
func (k *keyed) learn(on, off load, rate float32) (shift float64) {
	s := &k.first
	seen := load{tone: on.tone}
	if !k.dual {
		seen.i, seen.q = on.i-off.i, on.q-off.q
	}
	if size := max(s.known.tone.norm(), on.tone.norm()); size > 0 {
		later := s.known.tone.later()
		turn := on.tone.dot(later) / size
		seen.tone = seen.tone.plus(later, -turn)
		shift = float64(rate*turn) * s.period / (2 * math.Pi)
	}
	s.known = s.known.plus(s.known, -rate).plus(seen, rate)
	return shift
}

// finish weighs the bits, and marks those in which a second card sent the other
// value. Ringing echoes in every bit, and a collision only in some.
func (k *keyed) finish(r *air.Reception) {
	const longestCollided = 128 // an inventory reply, the longest that cards send together
	echo := k.echo[:len(r.Soft)]
	if len(echo) > 0 && len(echo) <= longestCollided {
		k.sorted = append(k.sorted[:0], echo...)
		slices.Sort(k.sorted)
		limit := 0.12 + 3*k.sorted[len(echo)/4]
		for n, share := range echo {
			if share > limit {
				r.Collided = append(r.Collided, n)
			}
		}
	}
	for _, n := range r.Collided {
		r.Soft[n] = float32(math.Copysign(1, float64(r.Soft[n])))
	}
	r.SNR = weigh(r.Soft, k.variance)
}

// eachOnset calls frame wherever a tone sets in that is keyed on and off, with
// the tracker rewound to before it. Frame returns the time at which to go on.
func eachOnset(p *ports, s *toneSurvey, k *toneTracker, period float64, frame func() float64) {
	const leastShare = 0.08 // a third if the subcarrier is clean, less at its onset
	s.run(p.band, period)
	for from := onsetRewind; ; {
		cell, _, ok := s.next(from, onsetCells, leastShare)
		if !ok {
			return
		}
		// A strong tone shows as soon as the last cell touches it.
		var tone phasor
		for n := cell; n <= cell+onsetCells && n+onsetCells <= len(s.i); n++ {
			var sum phasor
			for j := range onsetCells {
				sum = sum.plus(s.at(n+j), 1.0/onsetCells)
			}
			if sum.norm() > tone.norm() {
				tone = sum
			}
		}
		from = cell + onsetCells
		if before := min(s.at(cell-1).norm(), s.at(cell-2).norm()); before > tone.norm()/2+8*s.noise ||
			s.at(cell-3).norm()+s.at(cell-4).norm() > tone.norm()+20*s.noise {
			continue
		}
		k.start(p.band, s, tone, cell-onsetRewind)
		from = max(from, s.cell(frame())+1)
	}
}

// An onset is found in onsetCells cells, and may lie up to onsetRewind before.
const (
	onsetCells  = 4
	onsetRewind = 4
	onsetHalves = 2 * toneCell * (onsetRewind + onsetCells + 1)
)
