package demod

import (
	"math"

	"github.com/nfctap/nfctap/blocks/stream"
)

// A hearing is the noise at one frequency. It is coloured, and phase noise adds to Q alone.
// A matched filter weighs each axis by its own noise: here Q is scaled down until it has no
// more than I.
type hearing struct {
	variance float32 // of the mean of I over one carrier cycle
	q        float32 // the factor of Q
}

// sameNoise is the ratio within which two floors are taken as equal: five times their error.
const sameNoise = 1.3

// hearingAt returns the noise at a tone of some period.
func hearingAt(b *stream.Baseband, period float64) hearing {
	var floors [2]float32
	for axis, f := range b.Burst.Floors {
		switch {
		case period > 64: // the bit rate of 106 kbit/s lies halfway, in octaves
			floors[axis] = sqrt(f.Level * f.Fc64)
		case period > 32:
			floors[axis] = f.Fc64
		case period > 16:
			floors[axis] = f.Fc32
		default:
			floors[axis] = f.Fc16
		}
	}
	h := hearing{b.Noise, 1}
	if floors[0] > sameNoise*h.variance {
		h.variance = floors[0]
	}
	if floors[1] > sameNoise*h.variance {
		h.q = sqrt(h.variance / floors[1])
	}
	return h
}

// levelWeights are the factors of the mean level in I and Q that leave it with no more
// noise than a hearing has.
func (h hearing) levelWeights(b *stream.Baseband) (i, q float32) {
	level := hearingAt(b, math.Inf(1))
	if i = 1; level.variance > h.variance {
		i = sqrt(h.variance / level.variance)
	}
	return i, i * level.q
}
