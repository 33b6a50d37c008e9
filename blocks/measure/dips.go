package measure

import (
	"math"
	"slices"
)

// dips are the edges of a reader's modulation in a stretch of a trace. They part it
// into runs, of which the first and the last may be cut.
type dips struct {
	edges      []float64 // where the envelope passes the middle of its swing
	startsLow  bool
	from, to   float64
	low, high  float64 // the usual levels
	edgeTime   float64 // roughly, from 10 to 90 %
	resolution float64
}

// findDips looks at runs that last at least shortest. Stray is the share of the time for
// which the envelope may be beyond both levels, as in a glitch.
func (t *trace) findDips(from, to, shortest, stray float64) dips {
	d := dips{from: max(from, t.margin()), to: min(to, t.length()-t.margin())}
	if d.to-d.from < 4*t.step {
		return d
	}
	c := t.envelope(d.from, d.to, min(t.step, shortest/8), 1)
	sample := func() (some []float64) {
		for k := 0; k < len(c.y); k += 1 + len(c.y)/2048 {
			some = append(some, c.y[k])
		}
		slices.Sort(some)
		return some
	}
	c = c.calm(0.002*slices.Max(c.y), shortest/8)
	sorted := sample()
	middle := (slices.Min(c.y) + slices.Max(c.y)) / 2
	if skip := int(stray * float64(len(sorted))); skip > 0 {
		middle = (sorted[skip] + sorted[len(sorted)-1-skip]) / 2
	}
	lows, _ := slices.BinarySearch(sorted, middle)
	d.low, d.high, d.resolution = sorted[lows/2], sorted[min((lows+len(sorted))/2, len(sorted)-1)], c.resolution
	swing := d.high - d.low
	if !(swing > 8*c.noise && swing > negligible*d.high) {
		return d
	}
	middle = d.low + swing/2
	d.startsLow = c.y[0] < middle
	isLow, crossed, onEdges := d.startsLow, d.from, 0.0
	for k := 1; k < len(c.y); k++ {
		y, last := c.y[k]-middle, c.y[k-1]-middle
		if y < 0 != (last < 0) {
			crossed = c.time(float64(k) - y/(y-last))
		}
		if y < 0 != isLow && math.Abs(y) > swing/8 {
			d.edges, isLow = append(d.edges, crossed), !isLow
		}
		if math.Abs(y) < 0.3*swing {
			onEdges += c.step
		}
	}
	d.edgeTime = 1.6 * onEdges / float64(max(len(d.edges), 1)) // ln 9 over ln 4, for a tuned loop
	return d
}

// isFall tells an edge's direction. Run k is the one before edge k, so a fall's is high.
func (d *dips) isFall(k int) bool { return k%2 == 0 != d.startsLow }

func (d *dips) run(k int) (from, to float64) {
	from, to = d.from, d.to
	if k > 0 {
		from = d.edges[k-1]
	}
	if k < len(d.edges) {
		to = d.edges[k]
	}
	return from, to
}

func (d *dips) length(run int) float64 {
	from, to := d.run(run)
	return to - from
}

// falls returns the edges from the first fall on.
func (d *dips) falls() []float64 {
	if d.startsLow && len(d.edges) > 0 {
		return d.edges[1:]
	}
	return d.edges
}

// part returns the edges from one to before another, with the runs around them.
func (d *dips) part(first, end int) dips {
	p := *d
	p.edges, p.startsLow = d.edges[first:end], !d.isFall(first)
	p.from, _ = d.run(first)
	_, p.to = d.run(end)
	return p
}

// spikes is the height of the greatest spike on the resting carrier, or 0 if noise explains all.
func (d *dips) spikes(t *trace) (height float64) {
	const block, farthest = 32, 1024
	for k := range len(d.edges) + 1 {
		from, to := d.run(k)
		if k == 0 {
			from = max(from, to-farthest)
		}
		from, to = from+ringingTime+4*d.edgeTime, min(to-2*d.edgeTime-t.margin(), from+farthest)
		for ; d.isFall(k) && from+block <= to; from += block {
			y := t.envelope(from, from+block, t.step, 1).y
			half := len(y) / 2
			early, late := mean(y[:half+1]), mean(y[half:])
			for n, v := range y { // against a line, as the level may droop
				height = max(height, math.Abs(v-early-(late-early)*(2*float64(n)/float64(len(y))-0.5)))
			}
		}
	}
	if height < 7*t.noise+negligible*d.high {
		return 0
	}
	return height
}

// initial is the unmodulated level: that before the first edge if there is enough of
// it, and else that late in the longest high run.
func (d *dips) initial(t *trace) estimate {
	best := -1
	for k := range len(d.edges) + 1 {
		if d.isFall(k) && (best < 0 || d.length(k) > d.length(best)) {
			if best = k; k == 0 && d.length(0) >= max(128, 8*d.edgeTime) {
				break
			}
		}
	}
	_, end := d.run(best)
	length := d.length(best)
	from, to := end-min(0.45*length, 256), end-min(0.2*length, 2*d.edgeTime+2*t.resolution)
	c := t.envelope(from, to, t.step, 1)
	e, early := c.level(from, to), c.level(from, (from+to)/2)
	// It may still be on its way there, or ringing.
	e.bias = 1.5*(d.high-d.low)*math.Exp(-1.2*length/d.edgeTime) + 2*max(math.Abs(early.value-e.value)-e.noise, 0)
	return e
}
