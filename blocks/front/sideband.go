package front

import (
	"github.com/nfctap/nfctap/blocks/stream"
)

// A subcarrier has two sidebands, and each is the other's mirror, whatever the antenna does
// to their sizes. One that holds more than that is disturbed: so it is when a radio samples
// the RF directly at 28.8 MS/s, which folds the lower sideband to 15 kHz from the upper one.
// The other sideband then has all of the frame, with 3 dB more noise.

const (
	// sidebandCells span two beats of 15 kHz, in which a card's load turns little.
	sidebandCells = 16
	// A disturbance as strong as the sideband halves the coherence, and doubles the power.
	leastCoherence, leastImbalance, mostImbalance = 0.75, 1.4, 4
)

// disturbedSideband returns the share of the upper sideband of fc/16 that is best dropped, or
// the negative of that of the lower, or 0. That share leaves the least disturbance and noise
// together. The grid has four chips to the period, and noise is the variance of a chip.
func disturbedSideband(g *stream.Grid, noise float32) float32 {
	var upper, lower, shared, noises float32
	for at := 0; at+sidebandCells <= len(g.CellsQ); at += sidebandCells {
		var u, l float32
		var product complex64
		for k := at; k < at+sidebandCells; k++ {
			i, q := &g.CellsI[k], &g.CellsQ[k]
			a, b := complex(i.Cos+q.Sin, q.Cos-i.Sin), complex(i.Cos-q.Sin, q.Cos+i.Sin)
			u, l, product = u+power(a), l+power(b), product+times(a, b)
		}
		if own := 4 * sidebandCells * noise; min(u, l) > 2*own {
			upper, lower, shared, noises = upper+u-own, lower+l-own, shared+magnitude(product), noises+own
		}
	}
	if shared*shared >= leastCoherence*upper*lower || !within(upper, lower, mostImbalance) || within(upper, lower, leastImbalance) {
		return 0
	}
	return (upper - lower) / (max(upper-lower, lower-upper) + 2*noises)
}

// dropSideband takes such a share out of the grid, and leaves the subcarrier on I alone.
// It returns the room that it used.
func dropSideband(g *stream.Grid, side float32, room []float32) []float32 {
	q := append(room[:0], g.Q...)
	for n := 3; n < len(q)-3; n++ {
		// A Hilbert filter of gain sin³ω: 1 at the subcarrier, and nothing near 0 Hz.
		g.I[n] -= side * (3*(q[n+1]-q[n-1]) - (q[n+3] - q[n-3])) / 8
		g.Q[n] = (q[n-2] + 2*q[n] + q[n+2]) / 4
	}
	return q
}
