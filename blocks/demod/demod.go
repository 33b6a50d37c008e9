// Package demod holds the demodulators. Each searches a burst's windows for the start
// of its own kind of frame, at each rate that the samples can carry, and turns
// what follows into soft bits. None depends on an earlier frame.
//
// Times are in carrier cycles from the start of the burst.
package demod

import (
	"context"
	"math"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

// ports is what all demodulators have in common.
type ports struct {
	In  graph.In[*stream.Baseband]
	Out graph.Out[*stream.Symbols]

	pool      graph.Pool[stream.Symbols]
	band      *stream.Baseband // the burst in hand
	kind      stream.Kinds     // of the frames that are looked for
	expected  float64          // up to when one may start whatever the windows say
	found     *stream.Symbols
	reception air.Reception // the frame in hand
}

// each runs search on every burst, empty ones too, and sends what it found.
func (p *ports) each(ctx context.Context, search func()) error {
	for p.band = range p.In.All(ctx) {
		p.found = p.pool.Get()
		p.found.Open(p.band.Burst, p.band.Burst.Until)
		if p.found.Glance, p.found.Takers = p.band.Glance, nil; p.Out.Turns() == 1 {
			p.found.Takers = p.band.Takers
		}
		search()
		if err := p.Out.Send(ctx, p.found); err != nil {
			return err
		}
	}
	return nil
}

// eachMode runs search on every burst that has samples, once for each mode that it may hold.
func (p *ports) eachMode(ctx context.Context, modes []air.Mode, search func(air.Mode)) error {
	return p.each(ctx, func() {
		kinds := p.band.Kinds()
		for _, mode := range modes {
			if p.kind, p.expected = kindOf(mode), 0; len(p.band.Grids) > 0 && kinds&p.kind != 0 {
				search(mode)
			}
		}
	})
}

// eachWayUp makes a search for dips look at the burst's mirror image too.
func (p *ports) eachWayUp(search func(air.Mode)) func(air.Mode) {
	return func(mode air.Mode) {
		band := p.band
		if search(mode); p.hasMirror() {
			p.band = band.Mirror
			search(mode)
			p.band = band
		}
	}
}

func (p *ports) hasMirror() bool { return p.band.Mirror != nil && len(p.band.Mirror.Grids) > 0 }

// carriesTone reports whether the burst can hold a subcarrier. At two samples to
// a period that takes a converter on the carrier's own clock, as Proxmark3's is.
func (p *ports) carriesTone(period float64) bool {
	return p.carries(2.2, period) || math.Abs(p.band.Burst.Rate()*period/nfc.Fc-2) < 0.001 && p.carries(1.9, period)
}

// carries reports whether the burst has at least so many samples, and four
// chips, in a span of cycles.
func (p *ports) carries(samples, cycles float64) bool {
	return p.band.Burst.Rate()*cycles >= samples*nfc.Fc && 4*p.band.Grids[0].Chip <= cycles
}

// noise is the variance of one plane's mean over a span of cycles.
func (p *ports) noise(cycles float64) float32 { return p.band.Noise / float32(cycles) }

// begin starts a new reception.
func (p *ports) begin(mode air.Mode) *air.Reception {
	r := &p.reception
	*r = air.Reception{Mode: mode, Soft: r.Soft[:0], Collided: r.Collided[:0]}
	return r
}

// emit reports the reception, which lasted from start to end, and whose two
// levels lay swing apart.
func (p *ports) emit(start, end float64, swing float32) {
	b, g := p.band.Burst, p.band.Grid(math.Inf(1))
	carrier := g.I[min(max(int(start/g.Chip)-2, 0), len(g.I)-1)]
	p.reception.Depth = float32(clamp(swing/abs(carrier), 1)) // a load may be stronger than the carrier
	p.found.Add(&p.reception, b.Index(start), b.Index(min(end, p.band.Cycles)))
}
