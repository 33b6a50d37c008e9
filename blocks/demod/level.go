package demod

import "github.com/nfctap/nfctap/nfc/air"

// A radio narrower than ±848 kHz loses a Type A card's subcarrier. But a passive load is
// there for half of each period, so a half bit with it differs from the carrier's level
// by some shift, of any size and angle. The code is then plain Manchester:
//
//	start bit  shift, rest      mean of any bit  rest + shift/2

const (
	// levelSteps are the places tried in half a bit.
	levelSteps = 4
	// levelBits are those that every frame has: the start bit and an ACK.
	levelBits = 5
	// leastShift, in deviations of a half bit's mean, loses one bit in 200.
	leastShift = 3.6
	// levelGain is the share of a bit's lag that corrects the timing.
	levelGain = 0.05
)

// halfBits holds a burst's mean over half a bit, from every step on.
type halfBits struct {
	i, q []float32
	step float64
}

// searchLevel finds start bits by the mean level alone.
func (d *Manchester) searchLevel() {
	const bit = 2 * levelSteps
	half, h := d.mode.ETU/2, &d.halves
	d.keyed.first.tuneToLevel(d.band, half)
	count := int(d.band.Cycles*levelSteps/half) + (levelBits+1)*bit
	h.i, h.q, h.step = resized(h.i, count), resized(h.q, count), half/levelSteps
	p := newProbe(d.band, half)
	p.read(h.i, half/2, h.step)
	p.readQ(h.q, half/2, h.step)
	weight, least := d.keyed.first.levelQ, leastShift*sqrt(d.keyed.first.variance/float32(half))
	for n := range h.q {
		h.q[n] *= weight
	}
	for n, last := 3*bit, count-(levelBits+1)*bit; n < last; n++ {
		shift, best := h.start(n)
		if best < least {
			continue
		}
		at := n
		// Noise and the first bits of a frame can pass for an earlier start.
		for later := n + 1; later < min(at+levelBits*bit, last); later++ {
			if other, size := h.start(later); size > best {
				shift, best, at = other, size, later
			}
		}
		_, early := h.start(at - 1)
		_, late := h.start(at + 1)
		t := (float64(at) + clamp((late-early)/(2*(best-min(early, late))), 0.5)) * h.step
		d.keyed.begin(d.mode, d.keyed.first.variance/float32(half))
		d.keyed.known, d.keyed.seen = shift, levelBits
		// A reader's pauses pass for a start too, and such a reading may run on into the reply.
		if end := d.read(t); d.reception.SNR > 4*leastSNR || len(d.keyed.bits) > air.MaxFrame/8 {
			at = max(at, int(end/h.step), int(d.keyed.giveUpAt()/h.step))
		}
		n = at
	}
}

// start returns the shift and its size if a frame can start at step n, after a rest. Else the size is 0.
func (h *halfBits) start(n int) (shift load, size float32) {
	const half, bit, restHalves = levelSteps, 2 * levelSteps, 4
	for k := range 2 * levelBits {
		shift.i, shift.q = shift.i+h.i[n+k*half]/levelBits, shift.q+h.q[n+k*half]/levelBits
	}
	for k := range restHalves {
		shift.i, shift.q = shift.i-2*h.i[n-(k+1)*half]/restHalves, shift.q-2*h.q[n-(k+1)*half]/restHalves
	}
	// The means tell the shift's angle and sign. The bits' own contrasts must agree with them.
	mean := sqrt(shift.shift(&shift))
	contrast := func(at int) float32 {
		return ((h.i[at]-h.i[at+half])*shift.i + (h.q[at]-h.q[at+half])*shift.q) / mean
	}
	weakest := contrast(n)
	size = weakest / levelBits
	for k := 1; k < levelBits; k++ {
		c := abs(contrast(n + k*bit))
		size, weakest = size+c/levelBits, min(weakest, c)
	}
	// A reader's code has bits with no pause.
	if !(size < 3*mean && mean < 2*size) || weakest < size/5 || abs(contrast(n-bit))+abs(contrast(n-2*bit)) > size {
		return shift, 0
	}
	return load{i: shift.i * size / mean, q: shift.q * size / mean}, size
}

func resized(x []float32, n int) []float32 {
	if cap(x) < n {
		return make([]float32, n, 2*n)
	}
	return x[:n]
}

// levelLag is how many cycles late a bit's halves were measured, by the level across its middle.
func (k *keyed) levelLag(b *keyedBit) float64 {
	var middle load
	k.first.measure(&middle, b.t+k.ETU/4)
	middle.mix(1, &b.halves[0], -0.5)
	middle.mix(1, &b.halves[1], -0.5)
	return clamp(b.level, 1) * clamp(middle.shift(&k.known)/k.known.shift(&k.known), 0.5) * k.ETU / 2
}
