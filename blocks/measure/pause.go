package measure

import (
	"math"
	"slices"
)

// mostEdges bounds how many pauses or dips of a frame are measured.
const mostEdges = 256

// pauses measures a Type A reader's frame (ISO/IEC 14443-2, 8.1.2.2 and 8.1.2.3).
func (f *frame) pauses() {
	t := f.trace.calm(0.004*f.rest, f.ETU/32)
	edges := t.dips(f.from-f.ETU, f.to+f.ETU, min(f.ETU/32, t.step), f.rest)
	if len(edges) == 0 || math.Abs(edges[0]-f.from) > f.ETU/2 {
		return
	}
	limits, measure := table(slowPauseLimits), slowPause
	if f.ETU < 128 {
		limits, measure = fastPauseLimits(f.ETU), fastPause
	}
	// cut returns a pause with the carrier before it, and all that follows up to the next.
	cut := func(t *trace, k int) curve {
		end := edges[k+1] + f.ETU/2
		if k+2 < len(edges) {
			end = min(end, (edges[k+1]+3*edges[k+2])/4)
		}
		return t.envelope(edges[k]-0.35*f.ETU, end, min(f.ETU/256, t.step/4), f.rest)
	}
	var all []values
	for k := 0; k < min(len(edges), 2*mostEdges); k += 2 {
		all = append(all, twice(t, func(t *trace) values { return measure(cut(t, k), edges[k], edges[k+1]) }))
	}
	f.doubtShapes(t, f.ETU/4, all...)
	f.sketchPauses(f.judge(limits, all...), edges, func(k int) curve { return cut(t, k) })

	first, last := cut(t, 0), cut(t, len(edges)-2)
	low := slices.Min(last.y)
	f.begins = first.reaches(0.9, edges[0], backward)
	f.ends = last.reaches(max(0.05, low+0.05*(1-low)), edges[len(edges)-1], backward)
	f.begins.bias, f.ends.bias = t.resolution/2, t.resolution/2
	f.endsInOne = math.Mod(math.Round((edges[len(edges)-2]-edges[0])/(f.ETU/2)), 2) == 1
}

// slowPause measures a pause at 106 kbit/s, given the middles of its edges.
func slowPause(c curve, fall, rise float64) values {
	const low = 0.05
	start, end := c.reaches(0.9, fall, backward), c.reaches(low, rise, backward)
	high := c.reaches(0.9, rise, forward)
	v := values{"a": c.residual(fall, rise), "overshoot": c.overshoot(high.value), "non_monotonic": c.noRebound(1, 8)}
	if !(end.value > fall) || v["a"].value > low {
		// The edges are measured all the same, between the levels that it does reach.
		const reason = "the pause does not fall under 5 %"
		end = c.reaches(v["a"].value+low*(1-v["a"].value), rise, backward)
		v["t2"] = unmeasured(reason)
		defer v.doubt(reason, "t1", "t3", "t4")
	} else {
		v["t2"] = c.reaches(low, end.value-2*max(c.resolution, end.noise), backward).until(end)
		if c.y[c.index(end.value-2*max(c.resolution, end.noise))] >= low {
			v["t2"] = c.reaches(low, fall, forward).until(end)
		}
	}
	v["t1"], v["t3"], v["t4"] = start.until(end), end.until(high), end.until(c.reaches(0.6, rise, forward))
	for _, r := range c.rebounds(1, start.value, end.value) {
		if r.high > low && r.length > v["non_monotonic"].value {
			v["non_monotonic"] = estimate{value: r.length, noise: c.resolution / 2}
		}
	}
	return v.withReasons()
}

// fastPause does the same from 212 to 848 kbit/s.
func fastPause(c curve, fall, rise float64) values {
	a := c.lowest(fall, rise)
	low, high := a.value+0.1*(1-a.value), a.value+0.9*(1-a.value)
	start, end, risen := c.reaches(high, fall, backward), c.reaches(low, rise, backward), c.reaches(high, rise, forward)
	v := values{
		"a": a, "t1": start.until(end), "t5": c.reaches(low, fall, forward).until(end), "t6": end.until(risen),
		"overshoot": c.overshoot(risen.value), "rebound": c.noRebound(1-a.value, rise-fall),
	}
	for _, r := range c.rebounds(1, start.value, end.value) {
		if share := (r.high - r.low) / (1 - r.low); share > v["rebound"].value {
			v["rebound"] = estimate{value: share, noise: 3 * c.noise / (1 - r.low)}
		}
	}
	return v.withReasons()
}

// residual is the lowest level that lasts four cycles, which ringing does not.
func (c curve) residual(from, to float64) estimate {
	lowest := c.level(from, to)
	for t := from; t+4 <= to; t++ {
		if level := c.level(t, t+4); level.value < lowest.value {
			lowest = level
		}
	}
	lowest.bias = c.noise // a magnitude in noise reads high
	return lowest
}

// lowest is the least value between two times.
func (c curve) lowest(from, to float64) estimate {
	return estimate{value: slices.Min(c.between(from, to)) + c.noise, noise: 2 * c.noise, bias: c.noise}
}

// overshoot is how far the curve strays from 1 after it has risen: over it at once,
// or under it after its first peak.
func (c curve) overshoot(risen float64) estimate {
	if math.IsNaN(risen) {
		return estimate{value: risen}
	}
	end := c.time(float64(len(c.y)))
	e := c.excess(1, 1, risen, end)
	if there := c.reaches(1, risen, forward).value; there < end {
		e.value = max(e.value, c.excess(1, -1, there, end).value)
	}
	return e
}

// withReasons says why a value is missing, where nothing else does.
func (v values) withReasons() values {
	for name, e := range v {
		if math.IsNaN(e.value) && e.doubt == "" {
			v[name] = unmeasured("the edge does not reach the level that it is measured at")
		}
	}
	return v
}
