package demod

import (
	"math"
	"slices"

	"github.com/nfctap/nfctap/nfc/air"
)

// keyed reads Manchester code on a subcarrier: in each bit, one half has it. The
// other half has nothing, or a second subcarrier.
//
// It needs no model of the card, and follows one that moves: it matches each bit
// against what the load looks like in the bits around it. A first pass goes
// forward and keeps the timing. A second comes back, now knowing both sides, and
// goes on past the start in case the frame began more faintly before it.
type keyed struct {
	first, second subcarrier
	air.Mode
	noise float32 // the variance of each part of a load

	known load    // half a bit with the subcarrier on, less one with it off
	seen  float32 // how many bits that is known from
	pace  float32 // the share of it that each bit replaces

	bits     []keyedBit
	middle   int // of those that are the frame
	overlaps []float32
}

// A keyedBit is one bit's time, as measured and as read.
type keyedBit struct {
	t      float64
	halves [2]load
	// What the first pass knew when it got here.
	known      load
	seen, pace float32

	level    float32 // +1 with the subcarrier in the first half, −1 in the second
	variance float32 // of level
	// presence is the log of the odds that a bit was sent at all, and asStart that
	// a start bit was.
	presence, asStart float32
	overlap           float32 // the share of the subcarrier that the other half has too
}

const (
	// clearOfNoise is a multiple of the noise's variance that it never reaches.
	clearOfNoise = 48
	// mostLLR bounds what one bit can say of a frame's ends: noise is not all that misleads.
	mostLLR = 8
	// leadBits is how many bits before the supposed start are read.
	leadBits = 12
)

// A keying is the format of a frame, as far as its ends and its bits go.
type keying struct {
	firstHalf   float32 // the sign of a bit whose first half has the subcarrier
	hasStartBit bool
	// Nearly all frames are some bytes of byteBits, and endBits more.
	byteBits, endBits int
}

func (k *keyed) begin(mode air.Mode, noise float32) {
	k.Mode, k.noise, k.known, k.seen, k.pace, k.bits = mode, noise, load{}, 0, 0, k.bits[:0]
}

// measure appends the bit at t.
func (k *keyed) measure(t float64) *keyedBit {
	k.bits = slices.Grow(k.bits, 1)[:len(k.bits)+1]
	b, s := &k.bits[len(k.bits)-1], &k.first
	b.t = t
	s.measure(&b.halves[0], t)
	if s.measure(&b.halves[1], t+k.ETU-s.length()); k.Coding == air.TwoSubcarriers {
		var other load
		for half, at := range [2]float64{t + s.length(), t} {
			k.second.measure(&other, at)
			h := &b.halves[half]
			h.second, h.i, h.q = other.tone, 0, 0
		}
	}
	return b
}

// guess learns the load from a start bit at t. If that is faint, the next bits help.
func (k *keyed) guess(t float64) {
	const most = 12
	var both load // the halves' sum has the subcarrier whatever the bit is
	for k.seen == 0 || k.seen < most && both.ripple(&both) < 5*clearOfNoise*k.seen*k.noise {
		b := k.measure(t + float64(k.seen)*k.ETU)
		both.mix(1, &b.halves[0], 1)
		both.mix(1, &b.halves[1], 1)
		k.seen++
	}
	for n := range k.bits {
		on, off := &k.bits[n].halves[0], &k.bits[n].halves[1]
		if n > 0 && on.ripple(&both) < off.ripple(&both) {
			on, off = off, on
		}
		seen := on.less(off)
		k.known.mix(1, &seen, 1/k.seen)
	}
}

// swing is the distance between the load's two levels, in the middle of the frame.
func (k *keyed) swing() float32 {
	known := &k.bits[k.middle].known
	if k.first.levelOnly {
		return 2 * sqrt(known.shift(known))
	}
	return math.Pi / math.Sqrt2 * sqrt(known.tone.norm())
}

// isDrift reports a load that is nearly all in the level. A drift, as when the
// field comes on, is no card.
func (k *keyed) isDrift() bool {
	return k.known.ripple(&k.known) < k.known.dot(&k.known)/20
}

// isSubcarrier reports whether the subcarrier bears some bits out. A level that drifts reads
// as bits too, and whatever ripple it has then agrees with half of them.
func (k *keyed) isSubcarrier(bits []keyedBit) bool {
	against := 0
	for n := range bits {
		b := &bits[n]
		if b.level*(b.halves[0].tone.norm()-b.halves[1].tone.norm()) < 0 && b.level*(b.halves[0].ripple(&b.known)-b.halves[1].ripple(&b.known)) < 0 {
			against++
		}
	}
	k.known = k.bits[k.middle].known
	return !k.isDrift() && 6*against <= len(bits)
}

// giveUpAt is where a long reading ended, or else 0. If that was no frame, nor would
// the same signal be from a later start.
func (k *keyed) giveUpAt() float64 {
	const long = 64
	if len(k.bits) < long {
		return 0
	}
	return k.bits[len(k.bits)-long/2].t
}

// read reads the bits from t on, and returns when they start and end.
func (k *keyed) read(r *air.Reception, format keying, t, limit float64) (start, end float64) {
	k.bits = k.bits[:0]
	for n := leadBits; n > 0 && format.hasStartBit; n-- {
		k.measure(t - float64(n)*k.ETU)
	}
	lead := len(k.bits)
	last, ranOut := k.forward(t, limit)
	lead = k.backward(lead, last)
	from, to := k.ends(format, lead)
	if from >= to {
		return t, t
	}
	start, end, k.middle = k.bits[from].t, k.bits[to-1].t+k.ETU, (from+to)/2
	if !k.first.levelOnly && !k.isSubcarrier(k.bits[from:to]) {
		return t, t
	}
	if r.Truncated = ranOut && to+1 >= len(k.bits); format.hasStartBit {
		from++
	}
	k.weigh(r, k.bits[from:to], format.firstHalf)
	return start, end
}

// forward reads until the bits have clearly ceased, or reports that the burst did.
// It returns the likeliest last bit.
func (k *keyed) forward(t, limit float64) (last int, ranOut bool) {
	start := k.known.tone.times(1 / sqrt(k.known.tone.norm()+k.noise)).squared()
	gain := 0.003 * k.ETU / k.first.period // enough for a clock that is 100 ppm off
	var slip float64
	missing, usual := float32(0), k.first.energy(t, k.ETU) // the LLR that the frame is over; the variance within its bits
	for last = -1; missing < 4*mostLLR && len(k.bits) < air.MaxBits; {
		if t+k.ETU > limit {
			return last, true
		}
		b := k.measure(t)
		b.known, b.seen, b.pace = k.known, k.seen, k.pace
		on, off := k.judge(b, &k.known)
		// A step of the gain disturbs one bit, and a reader that has begun the next one too.
		energy := k.first.energy(t, k.ETU)
		usual = max(usual, k.known.dot(&k.known))
		if on.ripple(on) > overpowered*(k.known.dot(&k.known)+2*k.noise) || last >= 0 && energy > overpowered/2*usual && k.first.energy(t+k.ETU, k.ETU) > overpowered/2*usual {
			k.bits = k.bits[:len(k.bits)-1]
			break
		}
		if missing == 0 {
			usual += (min(energy, 4*usual) - usual) / 8
		}
		if t, missing = t+k.ETU+slip, max(missing-b.presence, 0); missing == 0 {
			last = len(k.bits) - 1
		}
		if k.learn(b, on, off) {
			shift := gain * k.lag(on.tone, start)
			if k.first.levelOnly {
				shift = levelGain * k.levelLag(b)
			}
			t, slip = t+shift, slip+gain*shift/4
		}
	}
	return last, false
}

// backward judges each bit again, by the loads before it and after it. It drops
// what of the lead belongs to the reader's frame, and returns how much is left.
func (k *keyed) backward(lead, last int) (newLead int) {
	const enough = 4 // bits, for either side to have an equal say
	if last < lead {
		k.bits = k.bits[:0]
		return 0
	}
	// What was learnt after the last bit is noise.
	k.known, k.seen, k.pace = k.bits[last].known, 1, 0
	for n := last + 1; n < len(k.bits); n++ {
		k.judge(&k.bits[n], &k.known)
	}
	// Nothing can change a bit whose half without the subcarrier had next to none.
	n := last
	for n > lead+enough && abs(k.bits[n].level) > 0.8 && k.bits[n].variance < 0.01 {
		n--
	}
	if n < last {
		n = min(n+enough, last)
		k.known = k.bits[n].known
	}
	for ; n >= 0; n-- {
		b := &k.bits[n]
		known := k.known
		if before, after := min(b.seen, enough), min(k.seen, enough); n >= lead {
			known.mix(after/(before+after), &b.known, before/(before+after))
			k.pace = max(k.pace, b.pace)
		}
		on, off := k.judge(b, &known)
		if seen := on.less(off); n < lead && max(seen.dot(&seen), off.ripple(off)) > 4*k.known.dot(&k.known)+clearOfNoise*k.noise {
			k.bits, lead = slices.Delete(k.bits, 0, n+1), lead-n-1
			break
		}
		k.learn(b, on, off)
	}
	return lead
}

// judge reads a bit by a known load, and returns its half with the subcarrier and
// its half without.
func (k *keyed) judge(b *keyedBit, known *load) (on, off *load) {
	on, off = &b.halves[0], &b.halves[1]
	ripple, shift := known.ripple(known), known.shift(known)
	first, second, step := on.ripple(known), off.ripple(known), on.shift(known)-off.shift(known)
	b.level, b.variance = (first-second+step)/(ripple+shift), 2*k.noise/(ripple+shift)
	x, y := on.powerAs(known), off.powerAs(known)
	if max(x, y) > 2*clearOfNoise*k.noise {
		// Power alone decides a clear bit, however fast the load changes. Noise only ever
		// adds to the other half's, so a match that agrees with it is the better measure.
		byPower := (sqrt(x) - sqrt(y)) / sqrt(max(x, y))
		if b.level = float32(clamp(b.level, 1)); b.level*byPower < byPower*byPower {
			b.level = byPower
		}
	}

	// The mean shows only as a difference of two halves, with twice the noise.
	size := ripple + shift/2
	odds := func(match, power float32) float32 {
		if power > clearOfNoise*k.noise && power > ripple/8 {
			return mostLLR
		}
		// A load can fade faster than it is learnt, though seldom.
		const faded, seldom = 0.35, 1.5
		return float32(clamp(max((match-size/2)/k.noise, faded*(match-faded*size/2)/k.noise-seldom), mostLLR))
	}
	b.asStart = odds(first+step/2, x)
	if b.presence = b.asStart; b.level < 0 {
		on, off, b.presence = off, on, odds(second-step/2, y)
		b.asStart = max(min(b.asStart, b.presence+2*b.level/b.variance), -mostLLR)
	}
	b.presence -= math.Ln2

	// Where two cards differ, the halves share what one has where they agree.
	missing := known.tone.plus(on.tone, -1)
	if b.overlap = 0; off.inner > 2*clearOfNoise*k.noise && 2*min(x, y) > off.ripple(off) && missing.plus(off.tone, -1).norm() < missing.norm()/3 {
		b.overlap = sqrt(min(off.inner, on.inner) / max(off.inner, on.inner))
	}
	return on, off
}

// learn moves what is known towards a bit just read: at once if that is clear,
// slowly if it is faint, and not if it is doubtful. It reports whether it did.
func (k *keyed) learn(b *keyedBit, on, off *load) bool {
	if b.presence < -2.5 || b.overlap >= 0.25 || !(b.variance > 0) {
		return false
	}
	// A load that has just been clear is on the move.
	k.seen, k.pace = k.seen+1, max(0.98*k.pace, min(0.04+0.006/b.variance, 0.5))
	seen, rate := on.less(off), max(1/k.seen, k.pace)
	k.known.mix(1-rate, &seen, rate)
	return true
}

// lag is how many cycles later than at the start a tone comes. The bits are locked
// to it. Squared, it shows that whatever the load's angle.
func (k *keyed) lag(tone phasor, start complex64) float64 {
	z := tone.squared()
	power := max(tone.norm(), k.known.tone.norm()+4*k.noise)
	return float64((imag(z)*real(start)-real(z)*imag(start))/power) * k.first.period / (4 * math.Pi)
}

// ends returns the likeliest run of bits. A start bit may lie as far after the
// supposed one as the lead reaches before it.
func (k *keyed) ends(format keying, lead int) (from, to int) {
	const usualOdds = 5
	type opening struct {
		odds float32
		at   int
	}
	// The best opening so far, and the best for each place within a byte.
	var places [9]opening
	for n := range places {
		places[n].odds = -math.MaxFloat32 / 2
	}
	anywhere, skip := places[0], format.endBits
	if format.hasStartBit {
		skip++
	}
	var sum, best float32
	for n := range k.bits {
		b := &k.bits[n]
		if n <= lead || format.hasStartBit && n <= lead+leadBits {
			o := opening{-sum, n}
			if format.hasStartBit {
				o.odds += b.asStart - b.presence
			}
			if place := &places[(n+skip)%format.byteBits]; o.odds > place.odds {
				*place = o
			}
			if o.odds > anywhere.odds {
				anywhere = o
			}
		}
		sum += b.presence
		usual := places[(n+1)%format.byteBits]
		if n+1-usual.at <= skip || usual.odds+usualOdds < anywhere.odds {
			usual = anywhere
		} else {
			usual.odds += usualOdds
		}
		if sum+usual.odds > best {
			best, from, to = sum+usual.odds, usual.at, n+1
		}
	}
	return from, to
}
