// Package source holds the blocks in which a flowgraph starts.
package source

import (
	"context"
	"fmt"
	"time"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
)

// outlet is what all sources have in common.
type outlet struct {
	Out     graph.Out[*stream.Samples]
	Samples graph.Counter `help:"samples read"`

	pool graph.Pool[stream.Samples]
}

// Ready reports whether samples have begun to flow.
func (o *outlet) Ready() bool { return o.Samples.Load() > 0 }

func (o *outlet) chunk(rate float64, start uint64, n int, isComplex bool) *stream.Samples {
	c := o.pool.Get()
	c.Clock, c.Start = stream.Clock{InputRate: rate, Decimation: 1}, start
	c.Resize(n, isComplex)
	return c
}

func (o *outlet) send(ctx context.Context, c *stream.Samples) error {
	o.Samples.Add(uint64(len(c.I)))
	return o.Out.Send(ctx, c)
}

// liveChunk is the length of a chunk in real time: short beside the time that a
// frame may take to reach a client.
func liveChunk(rate float64) int { return min(int(rate*2e-3), 1<<16) }

// pace waits until so many samples are due.
func pace(ctx context.Context, began time.Time, samples uint64, rate float64) {
	sleep(ctx, time.Until(began.Add(time.Duration(float64(samples)/rate*float64(time.Second)))))
}

func sleep(ctx context.Context, d time.Duration) {
	if d <= 0 {
		return
	}
	graph.Idle(ctx, func() {
		select {
		case <-time.After(d):
		case <-ctx.Done():
		}
	})
}

func checkRate(rate float64) error {
	if rate >= stream.MinRate && rate <= stream.MaxRate {
		return nil
	}
	return fmt.Errorf("a rate of %.0f samples a second is outside %g kS/s to %g GS/s: give the true one with --rate, such as --rate 10e6",
		rate, stream.MinRate/1e3, stream.MaxRate/1e9)
}
