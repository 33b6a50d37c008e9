package demod

import (
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/internal/dsp"
)

// nextDip returns the first chip from n on at which a reader may start a frame,
// or else the grid's length. The carrier must lack share of its level there, over
// two chips, and have been at rest before.
func (p *ports) nextDip(g *stream.Grid, n int, share float32) int {
	return p.nextDipOver(g, n, share, sqrt(p.noise(g.Chip)))
}

// nextDipOver is nextDip for a given deviation of the noise in a chip.
func (p *ports) nextDipOver(g *stream.Grid, n int, share, deviation float32) int {
	const own = 3 // the chips of a dip that it is judged by
	for {
		from, to, ok := p.cells(n, g.Chip, 0, len(g.I))
		if !ok {
			return len(g.I)
		}
		x := g.I[:min(to+own, len(g.I))]
		if n = dsp.NextDip(x, from, share, deviation); n == len(x) {
			n = max(to, from+1)
			continue
		}
		t := float64(n-1) * g.Chip
		rested := p.nextRest(t, max(x[n-2], x[n-3])-min(x[n], x[n+1], x[n+2]))
		if rested <= t {
			return n
		}
		n = max(n+2, int(rested/g.Chip))
	}
}

// nextRest returns the end of the first two cells, from those before t on, that
// vary little more than the burst's lead-in, compared with a dip of some depth.
// Every standard rests that long, up to 384 cycles, between frames; so the search
// skips the frames of other modes.
func (p *ports) nextRest(t float64, depth float32) float64 {
	const leadIn = 6
	g := p.band.Grid(4)
	cells, length := g.CellsI, g.Chip*stream.CellChips
	at := int(t / length)
	if at < leadIn {
		return t
	}
	var usual float32
	for _, c := range cells[:leadIn] {
		usual += c.Energy / leadIn
	}
	limit := 2*max(usual, stream.CellChips*p.noise(g.Chip)) + stream.CellChips*depth*depth/24
	for at < len(cells) && cells[at-1].Energy+cells[at-2].Energy >= 2*limit {
		at++
	}
	return float64(at) * length
}
