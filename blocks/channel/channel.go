// Package channel holds blocks that do to a clean field what the way to a real
// radio does. A carrier offset is the tuner's shift.
package channel

import (
	"context"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
)

// ports is what all channel blocks have in common.
type ports struct {
	In  graph.In[*stream.Samples]
	Out graph.Out[*stream.Samples]

	pool graph.Pool[stream.Samples]
}

// alter lets change work on a copy of each chunk.
func (p *ports) alter(ctx context.Context, change func(*stream.Samples)) error {
	for in := range p.In.All(ctx) {
		out := p.pool.Get()
		out.Clock, out.Start, out.Lost = in.Clock, in.Start, in.Lost
		out.I, out.Q = append(out.I, in.I...), append(out.Q, in.Q...)
		change(out)
		if err := p.Out.Send(ctx, out); err != nil {
			return err
		}
	}
	return nil
}
