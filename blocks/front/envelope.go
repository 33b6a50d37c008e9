package front

import (
	"math"
	"slices"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/internal/dsp"
	"github.com/nfctap/nfctap/nfc"
)

// A real signal need not be the field's magnitude: a detector may block its mean,
// or turn it over. A card reads alike in each form, but a reader's dips must
// point down from a carrier.

const (
	// headroom is the carrier that is made up for them, as a multiple of their depth.
	headroom = 2.5
	// leastRise, as a share of the level, is more than a card raises it by as a rule,
	// and less than a reader whose dips are turned over.
	leastRise = 0.09
)

// swings returns the level of a burst's lead-in, and how far the burst goes under
// and over that. Subcarriers are averaged out.
func swings(b *stream.Baseband) (rest, down, up float32) {
	x := b.Grid(32).I
	rest = mean(x[:min(len(x), 32)])
	low, high := rest, rest
	for _, v := range x {
		if v < low {
			low = v
		} else if v > high {
			high = v
		}
	}
	return rest, rest - low, high - rest
}

// upright gives an envelope that is no magnitude a carrier. If the reader's dips may
// point up, it adds the mirror image; the readings will show which is right.
func (a *Aligner) upright(b *stream.Baseband) {
	rest, down, up := swings(b)
	a.dipped = a.dipped || rest > 0 && down > max(4*up, leastRise*rest) && up < rest/2
	least := 8 * float32(math.Sqrt(float64(b.Noise/32)))
	if a.dipped { // spare the search, short of good reason
		least = max(least, down/2, leastRise*rest)
	}
	if up > least && (!a.dipped || b.Glance == nil) {
		if b.Mirror == nil {
			b.Mirror = new(stream.Baseband)
		}
		m := b.Mirror
		m.Burst, m.Cycles, m.Noise, m.Windows = b.Burst, b.Cycles, b.Noise, b.Windows
		for k := range b.Grids {
			from := &b.Grids[k]
			g := addGrid(m, from.Chip, len(from.I))
			dsp.Combine(g.I, from.I, from.I, -1, 0, headroom*max(up, down)+rest)
			g.CellsI = from.CellsI // readers look only at their energy
		}
	}
	if rest-down < -(down+up)/10 {
		for k := range b.Grids {
			x := b.Grids[k].I
			dsp.Combine(x, x, x, 1, 0, headroom*max(down, up)-rest)
		}
	}
}

// isDifferenced reports an envelope as Proxmark3 records it: at fc/8, and so tightly
// coupled that each of a reader's edges is a spike, up or down, and no more.
func isDifferenced(b *stream.Burst) bool {
	return !b.IsComplex() && b.Rate() < 1.001*nfc.Fc/8 && slices.Min(b.I) < -slices.Max(b.I)/10
}

// restoreLevels appends such an envelope to dst, with the level between each spike
// down and the next spike up put back.
func restoreLevels(dst, x []float32) []float32 {
	const (
		width = 4 // samples: whole periods of either subcarrier
		// lift ends a dip whose rising edge was missed, slowly enough to spare an SOF.
		lift = 1.0 / 2500
	)
	rest := mean(x[:min(len(x), 128)])
	peak := max(slices.Max(x)-rest, rest-slices.Min(x))
	var dip float32
	for n, v := range x {
		var slow float32
		for k := range width {
			slow += (x[max(n-k, 0)] - rest) / width
		}
		switch dip -= dip * lift; {
		case slow < -0.55*peak:
			dip = 2 * peak
		case slow > 0.55*peak:
			dip = 0
		}
		dst = append(dst, 2*headroom*peak-dip+v-rest-slow)
	}
	return dst
}
