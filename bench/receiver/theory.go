package main

import (
	"math"

	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

// A rival is a wrong reading of a frame: its squared distance from the right one,
// as the carrier's energy in so many cycles, and how many such there are.
type rival struct{ distance, count float64 }

// rivals lists the readings that differ from a frame in one symbol. Pulses are
// taken as rectangular, which flatters the theory.
func rivals(tx *air.Transmission) []rival {
	shape := mod.Nominal(tx)
	step, bits := shape.Depth*shape.Depth, float64(8*len(tx.Data))
	switch tx.Coding {
	case air.Miller: // by its neighbours, a wrong bit adds or moves one, two or three pauses
		pause, bits := step*shape.Pulse, bits*9/8
		return []rival{{pause, bits / 4}, {2 * pause, bits / 2}, {3 * pause, bits / 4}}
	case air.Manchester:
		return []rival{{step * tx.ETU / 2, bits * 9 / 8}}
	case air.OneSubcarrier, air.TwoSubcarriers:
		return []rival{{step * tx.ETU / 2, bits}}
	case air.OneOf4:
		return []rival{{2 * step * shape.Pulse, 3 * bits / 2}}
	case air.OneOf256:
		return []rival{{2 * step * shape.Pulse, 255 * bits / 8}}
	case air.PSK8, air.PSK16:
		chord, width := 2*math.Sin(float64(tx.Coding.EPI())*math.Pi/360), tx.Coding.BitsPerSymbol()
		return []rival{{chord * chord * tx.ETU, (2 - 2/float64(int(1)<<width)) * bits / float64(width)}}
	}
	if tx.Coding == air.BPSK && tx.Tech == nfc.A {
		bits *= 9.0 / 8
	}
	return []rival{{step * tx.ETU, bits}}
}

// theory is the frame error rate of a receiver that knows the timing and the
// levels, and takes the likeliest symbols: each rival wins with the probability
// Q(d/√(2·N0)). SNR is the carrier's, in dB over the band of a sample rate.
func theory(tx *air.Transmission, rate, snr float64) float64 {
	density, right := math.Pow(10, -snr/10)*nfc.Fc/rate, 1.0
	for _, r := range rivals(tx) {
		right *= math.Pow(1-math.Erfc(math.Sqrt(r.distance/(4*density)))/2, r.count)
	}
	return 1 - right
}
