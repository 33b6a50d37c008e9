package demod

import (
	"math"
	"slices"

	"github.com/nfctap/nfctap/nfc/air"
)

// weigh gives a reception its soft bits, and its SNR.
func (k *keyed) weigh(r *air.Reception, bits []keyedBit, sign float32) {
	if len(bits) == 0 {
		return
	}
	k.markCollisions(r, bits)
	// Whatever the noise does not explain, in the levels or in the silent halves,
	// makes all bits less certain.
	var noise, spread, stray float32
	for n := range bits {
		b := &bits[n]
		lack := max(1-abs(b.level), 0)
		noise, spread = noise+b.variance, spread+2*lack*lack
		if b.overlap < 0.25 {
			off := min(b.halves[0].powerAs(&b.known), b.halves[1].powerAs(&b.known))
			stray += min(off/k.noise-12, 2/b.variance) * b.variance / 4
		}
	}
	count := float32(len(bits))
	extra := max(max(spread-noise, stray)/count, leastVariance)
	for n := range bits {
		r.Soft = append(r.Soft, sign*2*bits[n].level/(bits[n].variance+extra))
	}
	r.SNR = 1 / (noise/count + extra)
}

// markCollisions finds the bits in which a second card sent the other value.
// Ringing echoes in every bit, and a collision only in some.
func (k *keyed) markCollisions(r *air.Reception, bits []keyedBit) {
	const longestCollided = 128 // an inventory reply, the longest that cards send together
	if len(bits) > longestCollided {
		return
	}
	k.overlaps = k.overlaps[:0]
	for n := range bits {
		k.overlaps = append(k.overlaps, bits[n].overlap)
	}
	slices.Sort(k.overlaps)
	limit := 0.12 + 3*k.overlaps[len(bits)/4]
	for n := range bits {
		if b := &bits[n]; b.overlap > limit {
			r.Collided, b.level = append(r.Collided, n), float32(math.Copysign(1, float64(b.level)))
		}
	}
}
