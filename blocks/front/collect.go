package front

import (
	"context"
	"slices"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/internal/dsp"
	"github.com/nfctap/nfctap/nfc"
)

// A burst of longSamples holds a slow frame, so it goes on at half the rate, down to leastRate.
// At that rate it may grow to maxSamples, which hold maxCells at 2.5 MS/s.
const longSamples, maxSamples, leastRate = 1 << 20, 7 << 18, 2e6

// hasRoom reports whether the open burst can grow, and halves its rate if it must.
func (d *BurstDetector) hasRoom() bool {
	o := &d.open
	samples := (d.now - o.first) * int64(d.length) >> o.halvings
	if samples < longSamples {
		return true
	}
	if o.Rate() < 2*leastRate || d.length>>o.halvings%2 != 0 {
		return samples < maxSamples
	}
	d.collect(o, d.now)
	o.I, o.Q = halve(o.I, 0), halve(o.Q, 0)
	o.halvings, o.Decimation = o.halvings+1, 2*o.Decimation
	return true
}

// collect copies the cells before end into a burst.
func (d *BurstDetector) collect(c *cutting, end int64) {
	if c.copied >= end {
		return
	}
	from, to := int(c.copied-d.runStart)*d.length, int(end-d.runStart)*d.length
	if kept := len(d.history.i); from < 0 {
		c.take(d.history.slice(kept+from, kept+min(to, 0)))
	}
	c.take(d.run.slice(max(from, 0), max(to, 0)))
	c.copied = end
}

// take appends whole cells to the burst, at its rate.
func (c *cutting) take(more planes) {
	p, old := planes{c.I, c.Q}, len(c.I)
	if need := old + len(more.i); need > cap(p.i) { // grow in few steps
		room := max(4*cap(p.i), 1<<15, need)
		if room > stream.UsualBurst {
			room = max(need, longSamples+longSamples/8)
		}
		if need > longSamples+longSamples/8 {
			room = max(need, maxSamples+longSamples/8)
		}
		if p.i = append(make([]float32, 0, room), p.i...); len(more.q) > 0 {
			p.q = append(make([]float32, 0, room), p.q...)
		}
	}
	p.append(more)
	for range c.halvings {
		p = planes{halve(p.i, old), halve(p.q, old)}
	}
	c.I, c.Q = p.i, p.q
}

// halve halves the rate of a plane from a place on.
func halve(x []float32, from int) []float32 {
	if len(x) == 0 {
		return x
	}
	end := from + (len(x)-from)/2
	dsp.Halve(x[from:end], x[from:])
	return x[:end]
}

// remember keeps the last cells for a burst that is yet to be found.
func (d *BurstDetector) remember() {
	keep, n := int(d.reach())*d.length, len(d.run.i)
	switch {
	case n >= keep:
		d.history.keepLast(0)
	case len(d.history.i) > 2*keep:
		d.history.keepLast(keep)
	}
	d.history.append(d.run.slice(max(n-keep, 0), n))
	d.run, d.runStart = planes{}, d.now

	oldest := max(d.now-d.reach(), 0)
	if d.open.Burst != nil {
		oldest = min(oldest, d.open.first)
	}
	d.tunings = slices.Delete(d.tunings, 0, d.tuningAt(d.index(oldest)))
}

// close sends a burst, up to a cell.
func (d *BurstDetector) close(ctx context.Context, c *cutting, end int64) error {
	d.collect(c, end)
	d.closeOnset(c, stream.AnyKind)
	b := c.Burst
	kept := planes{b.I, b.Q}.slice(0, int(end-c.first)*d.length>>c.halvings)
	b.I, b.Q, b.Plain = kept.i, b.Q[:len(kept.q)], len(b.Keyed) > 0
	if len(d.tunings) > 0 {
		b.Tunings = append(b.Tunings, d.tunings[d.tuningAt(b.Start):d.tuningAt(d.index(end)-1)+1]...)
	}
	d.floor.describe(b, float32(nfc.Fc/d.Rate()))
	c.Burst, d.markDue = nil, d.now+markDelay
	d.Bursts.Add(1)
	return d.send(ctx, b, end)
}
