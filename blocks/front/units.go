// Package front holds the blocks that see every sample, and the one that
// prepares bursts for the demodulators.
package front

import (
	"context"
	"slices"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/internal/dsp"
)

// planes is a run of complex samples; q is empty for an envelope.
type planes struct{ i, q []float32 }

func (p planes) slice(from, to int) planes {
	if len(p.q) == 0 {
		return planes{i: p.i[from:to]}
	}
	return planes{p.i[from:to], p.q[from:to]}
}

func (p *planes) append(more planes) { p.i, p.q = append(p.i, more.i...), append(p.q, more.q...) }

// digests appends those of I, and then those of Q.
func (p planes) digests(dst []dsp.Digest, length int) []dsp.Digest {
	return dsp.Digests(dsp.Digests(dst, p.i, length), p.q, length)
}

// resize gives p the shape of another, with undefined values.
func (p *planes) resize(like planes) {
	p.i, p.q = slices.Grow(p.i[:0], len(like.i))[:len(like.i)], slices.Grow(p.q[:0], len(like.q))[:len(like.q)]
}

// offset sets p to another plus a constant.
func (p planes) offset(from planes, by complex128) {
	dsp.Combine(p.i, from.i, from.i, 1, 0, float32(real(by)))
	dsp.Combine(p.q, from.q, from.q, 1, 0, float32(imag(by)))
}

// keepLast drops all but the last n samples, and keeps the buffers.
func (p *planes) keepLast(n int) {
	last := p.slice(len(p.i)-n, len(p.i))
	p.i, p.q = append(p.i[:0], last.i...), append(p.q[:0], last.q...)
}

// plane returns a buffer of n undefined values: x if that has room, and else a new one with
// half as much again, up to what a usual burst needs. New memory has to be cleared, and the
// graphs of a reader's command or of a file's stretch do not live long.
func plane(x []float32, n int) []float32 {
	if cap(x) >= n {
		return x[:n]
	}
	return make([]float32, n, max(min(n+n/2, n+stream.UsualBurst/16), 1<<12))
}

// A segment is an unbroken stretch of the stream.
type segment struct {
	stream.Clock
	start     uint64
	isComplex bool
	lost      string // why the stream broke before it
}

func (s segment) planes() int {
	if s.isComplex {
		return 2
	}
	return 1
}

// A unitBlock works on units of a fixed length, counted from the start of a
// segment. That is why its results do not depend on the size of the chunks.
type unitBlock interface {
	// begin starts a segment, and returns the length of its units, or 0 if the
	// block has nothing to do with it.
	begin(segment) int
	// process takes one or more whole units.
	process(context.Context, planes) error
	// end takes what is left of the segment: less than a unit.
	end(context.Context, planes) error
}

// runUnits feeds a block its units, copying only those that straddle chunks.
// A segment that the block has no work on goes to bypass untouched.
func runUnits(ctx context.Context, b unitBlock, in *graph.In[*stream.Samples], bypass *graph.Out[*stream.Samples]) error {
	var (
		current segment
		next    uint64
		unit    int
		carry   planes
	)
	for chunk := range in.All(ctx) {
		if len(chunk.I) == 0 {
			continue
		}
		if unit > 0 && (chunk.Lost != "" || chunk.Start != next || chunk.Clock != current.Clock || chunk.IsComplex() != current.isComplex) {
			if err := b.end(ctx, carry); err != nil {
				return err
			}
			carry.keepLast(0)
			unit = 0
		}
		if next = chunk.End(); unit == 0 {
			current = segment{chunk.Clock, chunk.Start, chunk.IsComplex(), chunk.Lost}
			unit = b.begin(current)
		}
		if r, ok := b.(interface{ receive(*stream.Samples) }); ok {
			r.receive(chunk)
		}
		var err error
		if unit == 0 {
			chunk.Retain()
			err = bypass.Send(ctx, chunk)
		} else {
			err = feed(ctx, b, &carry, planes{chunk.I, chunk.Q}, unit)
		}
		if err != nil {
			return err
		}
	}
	if unit == 0 || ctx.Err() != nil {
		return ctx.Err()
	}
	return b.end(ctx, carry)
}

func feed(ctx context.Context, b unitBlock, carry *planes, chunk planes, unit int) error {
	n := len(chunk.i)
	if len(carry.i) > 0 {
		fill := min(unit-len(carry.i), n)
		if carry.append(chunk.slice(0, fill)); len(carry.i) < unit {
			return nil
		}
		if err := b.process(ctx, *carry); err != nil {
			return err
		}
		carry.keepLast(0)
		chunk, n = chunk.slice(fill, n), n-fill
	}
	whole := n - n%unit
	if carry.append(chunk.slice(whole, n)); whole == 0 {
		return nil
	}
	return b.process(ctx, chunk.slice(0, whole))
}

// An outlet numbers the chunks that a unitBlock sends on.
type outlet struct {
	pool graph.Pool[stream.Samples]
	next segment
}

func (o *outlet) chunk(n int) *stream.Samples {
	c := o.pool.Get()
	c.Resize(n, o.next.isComplex)
	c.Clock, c.Start, c.Lost = o.next.Clock, o.next.start, o.next.lost
	o.next.start, o.next.lost = c.End(), ""
	return c
}

func norm(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
func power(z complex64) float32 { return real(z)*real(z) + imag(z)*imag(z) }

func mean(x []float32) (sum float32) {
	for _, v := range x {
		sum += v
	}
	return sum / float32(len(x))
}
