package measure

import (
	"maps"
	"math"
)

// ask measures each whole edge of a Type B reader (ISO/IEC 14443-2, 9.1.2), or of
// NFCIP-1 at 212 and 424 kbit/s (9.2.2.2).
func (f *frame) ask(d *dips, limits table) {
	shortest := shortestRun(f.Mode)
	// A run of this length has settled by its middle.
	ample := max(shortest, ringingTime, 5*d.edgeTime)
	span := func(run int) (length float64, settles bool) {
		if length = d.length(run); run == 0 || run == len(d.edges) { // the capture may have cut it
			return min(length, ample), length >= max(5*d.edgeTime, ringingTime/2)
		}
		if length >= 0.9*ample {
			return ample, true
		}
		return length, false
	}
	var windows []window
	var edges []askEdge
	for k, at := range d.edges {
		e := askEdge{isFall: d.isFall(k)}
		e.before, e.settledBefore = span(k)
		e.after, e.settledAfter = span(k + 1)
		if k == 0 && !e.settledBefore || k == len(d.edges)-1 && !e.settledAfter {
			continue
		}
		w := window{at, e.before, e.after}
		if e.settledBefore {
			w.before *= 1 - settledFrom
		}
		if e.settledAfter {
			w.after *= settledTo
		}
		windows, edges = append(windows, w), append(edges, e)
	}
	if len(windows) == 0 {
		return
	}
	initial := d.initial(f.trace)
	f.rest = initial.value
	height := (d.high - d.low) / f.rest
	stacks := f.stacks(d, windows, shortest, initial)

	var shapes []*askEdge
	shapeOf := map[*stack]*askEdge{}
	for k, s := range stacks {
		if shapeOf[s] == nil {
			// Ringing may be a twentieth of the step, and should be known to a twentieth of that.
			s.curve, edges[k].stack = s.calm(height/500, d.edgeTime/8), s
			shapeOf[s], shapes = &edges[k], append(shapes, &edges[k])
		}
	}
	low, high := settledLow(shapes), settledHigh(shapes)
	for _, e := range shapes {
		e.values = e.measure(func(c curve) values { return e.parameters(c, low, high) })
	}
	// The limits of a rise depend on the fall beside it.
	var pairs [][2]*askEdge
	for k, s := range stacks {
		beside := stacks[max(k-1, min(1-k, len(stacks)-1))]
		pairs = append(pairs, [2]*askEdge{shapeOf[beside], shapeOf[s]})
	}
	var all []values
	for _, pair := range distinct(pairs) {
		v := maps.Clone(pair[0].values)
		maps.Copy(v, pair[1].values)
		all = append(all, v)
	}
	f.doubtShapes(shortest, all...)
	f.sketchEdges(f.judge(limits, all...), shapes)

	slack := d.resolution/2 + d.edgeTime/2 // the standards do not say where on an edge a bit begins
	if f.startIsWhole(d, longestRun(f.Mode)) {
		f.begins = estimate{value: d.edges[0], bias: slack}
	}
	if last := len(d.edges) - 1; !d.isFall(last) {
		f.ends = estimate{value: d.edges[last], bias: slack}
	}
	f.edgeSlack = slack
}

// A level is read late in its run, but before the next edge sets in.
const settledFrom, settledTo = 0.5, 0.75

// An askEdge is a stack of edges, and the lengths of the runs on either side of it.
type askEdge struct {
	*stack
	isFall                      bool
	before, after               float64
	settledBefore, settledAfter bool

	values         values
	initial, final estimate // its levels, as first measured
}

// runLevel is the level of a run that starts at a time: low for a side of −1. A run that
// is too short to settle has the level that it reaches, up to that of the long ones.
func (c curve) runLevel(side, start, length float64, settles bool, full fullLevel) estimate {
	late := c.level(start+settledFrom*length, start+settledTo*length)
	if settles {
		early := c.level(start+settledFrom*length, start+(settledFrom+settledTo)/2*length)
		late.bias = max(math.Abs(early.value-late.value)-late.noise, 0)
		return late
	}
	peak, at := c.peak(side, start, start+length)
	beyond := side * (peak.value - full.value)
	switch {
	case math.IsNaN(beyond) || length >= ringingTime && beyond > 1.5*full.ringing+peak.guard()+full.guard():
		if at < start+settledFrom*length { // it has rung, and come back
			late.bias = math.Abs(peak.value-late.value) / 2
			return late
		}
	case beyond > 0:
		return full.estimate
	case beyond > -full.bias:
		peak.bias = max(peak.bias, full.bias)
	}
	return peak
}

// A fullLevel is that of the longest runs, and how far those ring beyond it.
type fullLevel struct {
	estimate
	ringing float64
}

var noFullLevel = fullLevel{estimate: estimate{value: math.NaN()}}

func (e *askEdge) low(c curve, full fullLevel) estimate {
	if e.isFall {
		return c.runLevel(-1, 0, e.after, e.settledAfter, full)
	}
	return c.runLevel(-1, -e.before, e.before, e.settledBefore, full)
}

// settledLow is the level of the longest low runs.
func settledLow(edges []*askEdge) fullLevel {
	best, longest := noFullLevel, 0.0
	for _, e := range edges {
		length := e.before
		if e.isFall {
			length = e.after
		}
		low := e.low(e.curve, noFullLevel)
		if length < ringingTime { // it may be at the peak of a ringing that nothing shows
			low.bias += 0.03 * (1 - low.value)
		}
		if length > 1.1*longest || length > 0.9*longest && low.uncertainty() < best.uncertainty() {
			best.estimate, longest = low, length
		}
	}
	for _, e := range edges {
		if e.isFall && e.after > 0.9*longest {
			best.ringing = max(best.ringing, e.excess(best.estimate, -1, 0, e.end()).value)
		}
	}
	return best
}

// settledHigh is the initial level.
func settledHigh(edges []*askEdge) fullLevel {
	high := fullLevel{estimate: edges[0].unit}
	for _, e := range edges {
		if !e.isFall && e.settledAfter {
			high.ringing = max(high.ringing, e.excess(e.runLevel(1, 0, e.after, true, noFullLevel), 1, 0, e.end()).value)
		}
	}
	return high
}

func (e *askEdge) parameters(c curve, fullLow, fullHigh fullLevel) values {
	low := e.low(c, fullLow)
	time, ringing, side := "tf", "hf", -1.0
	from, to := c.runLevel(1, -e.before, e.before, e.settledBefore, fullHigh), low
	if !e.isFall {
		time, ringing, side = "tr", "hr", 1
		from, to = low, c.runLevel(1, 0, e.after, e.settledAfter, fullHigh)
	}
	if e.final.value == 0 {
		e.initial, e.final = from, to
	}
	// b is the modulated amplitude over the initial one (3.4).
	b, slope := low.value, 2/((1+low.value)*(1+low.value))
	v := values{"m": {value: (1 - b) / (1 + b), noise: slope * math.Hypot(low.noise, b*c.unit.noise), bias: slope * (low.bias + b*c.unit.bias + negligible*(1-b)/2)}}

	height := math.Abs(to.value - from.value)
	start, end := c.reaches(from.towards(to, 0.1), 0, backward), c.reaches(from.towards(to, 0.9), 0, forward)
	if v[time], v[ringing] = start.until(end), (estimate{value: math.NaN()}); math.IsNaN(v[time].value) {
		return v.withReasons()
	}
	v[ringing], v["rebound"] = c.excess(to, side, end.value, c.end()), c.noRebound(height, v[time].value)
	for _, r := range c.rebounds(-side, start.value, end.value+c.resolution) {
		if share := (math.Abs(r.high-r.low) - c.noise) / height; share > v["rebound"].value {
			v["rebound"] = estimate{value: share, noise: 3 * c.noise / height}
		}
	}
	return v
}
