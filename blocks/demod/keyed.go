package demod

import (
	"math"
	"slices"

	"github.com/nfctap/nfctap/nfc/air"
)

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
		halves := [2]load{s.measure(t), s.measure(t + r.ETU - s.length())}
		a, b := &halves[0], &halves[1]
		match, size := a.dot(&s.known)-b.dot(&s.known), s.known.dot(&s.known)
		if max(a.ripple(a), b.ripple(b)) > overpowered*(size+2*k.noise) {
			break
		}
		var other load
		if k.dual {
			other.tone = k.second.measure(t+s.length()).tone.plus(k.second.measure(t).tone, -1)
			match, size = match+other.dot(&k.second.known), size+k.second.known.tone.norm()
		}
		level, sign := match/size, float32(1)
		if x, y := a.ripple(a), b.ripple(b); max(x, y) > 2*clearOfNoise*k.noise {
			// Power alone decides a clear bit, however fast the load changes.
			level = (sqrt(x) - sqrt(y)) / sqrt(max(x, y))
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
				k.second.known.mix(1-rate, &other, sign*rate)
			}
			shift := k.learn(a, b, rate)
			t, slip = t+shift, slip+shift*float64(min(rate/4, 0.03))
		}
		if sum += presence; echo < 0.25 { // what the silent half shows is noise too
			variance = max(variance, min(b.ripple(b)/size, 1)/2)
		}
		total += variance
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
func (k *keyed) judge(on, off *load) (presence, echo float32) {
	known := &k.first.known
	loud, size := on.ripple(on), known.ripple(known)
	// Where two cards differ, the halves share what one has where they agree.
	missing := known.tone.plus(on.tone, -1)
	if off.inner > 2*clearOfNoise*k.noise && missing.plus(off.tone, -1).norm() < missing.norm()/3 {
		echo = sqrt(min(off.inner, on.inner) / max(off.inner, on.inner))
	}
	if loud > clearOfNoise*k.noise && loud > size/16 {
		return 0.5, echo
	}
	// The mean shows only as a difference of two halves, with twice the noise.
	shift := (on.i-off.i)*known.i + (on.q-off.q)*known.q
	level := (on.ripple(known) + shift/2) / (size + (known.i*known.i+known.q*known.q)/2)
	return float32(clamp(level-0.5, 0.5)), echo
}

// learn moves what is known towards a bit just read. The bits are locked to the
// subcarrier, so a turn of its phase is returned as a shift in time instead.
func (k *keyed) learn(on, off *load, rate float32) (shift float64) {
	s := &k.first
	seen := load{tone: on.tone, harmonic: on.harmonic}
	if !k.dual {
		seen.i, seen.q = on.i-off.i, on.q-off.q
	}
	later := load{tone: s.known.tone.later(), harmonic: phasor{}.plus(s.known.harmonic.later(), 2)}
	if size := max(later.ripple(&later), on.ripple(on)); size > 0 {
		turn := on.ripple(&later) / size
		seen.mix(1, &later, -turn)
		shift = float64(rate*turn) * s.period / (2 * math.Pi)
	}
	s.known.mix(1-rate, &seen, rate)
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
