package measure

import (
	"math"
	"slices"
)

// ringingTime, in cycles, is how long after an edge a loop with a Q of 35 may still ring.
const ringingTime = 48

// pauses measures each whole pause of a Type A reader (ISO/IEC 14443-2, 8.1.2.2 and
// 8.1.2.3; NFCIP-1, 9.2.1.2).
func (f *frame) pauses(d *dips) {
	limits, measure := table(slowPauseLimits), slowPause
	if f.ETU < 128 {
		limits, measure = fastPauseLimits(f.ETU), fastPause
	} else if f.isNFCIP {
		limits = pulseLimits
	}
	// A window ends before the next pause sets in, which may be just beyond the capture.
	edges, half, onset := d.falls(), f.ETU/2, 0.2*f.ETU
	var windows []window
	for k := 0; k+1 < len(edges); k += 2 {
		width, gap := edges[k+1]-edges[k], d.to-edges[k]
		if k+2 < len(edges) {
			gap = edges[k+2] - edges[k]
		}
		after := min(gap, half*math.Ceil((width+ringingTime+5*d.edgeTime+onset)/half)) - onset
		if k+2 == len(edges) && gap < f.ETU {
			after = gap
		}
		windows = append(windows, window{edges[k], min(0.35*f.ETU, edges[k]-d.from), after})
	}
	if len(windows) == 0 {
		return
	}
	initial := d.initial(f.trace)
	f.rest = initial.value
	stacks := f.stacks(d, windows, f.ETU, initial)
	var all []values
	var shown []*stack
	for _, s := range distinct(stacks) {
		k, _ := slices.BinarySearch(edges, s.at)
		width := edges[k+1] - s.at
		s.curve = s.calm(0.001, d.edgeTime/12)
		v := s.measure(func(c curve) values { return measure(c, width) })
		cutShort := s.at+s.after > d.to-onset/2
		if cutShort || s.before < 0.35*f.ETU {
			if v.lacks("t1", "t3", "t6") {
				continue
			}
			if cutShort {
				delete(v, "overshoot")
			}
		}
		all, shown = append(all, v), append(shown, s)
	}
	if len(all) == 0 {
		return
	}
	f.doubtShapes(f.ETU/4, all...)
	f.sketchPauses(f.judge(limits, all...), shown, all)

	// Times count from the first pause's start, and from the last one's end.
	n := len(windows) - 1
	first, last := stacks[0], stacks[n]
	low := slices.Min(last.y)
	if f.startIsWhole(d, 2.5) {
		f.begins = first.reaches(estimate{value: 0.9}, 0, backward)
		f.begins.value, f.begins.bias = f.begins.value+edges[0], last.resolution/2
	}
	if !math.IsNaN(f.begins.value) && len(edges)%2 == 0 {
		f.ends = last.reaches(estimate{value: max(0.05, low+0.05*(1-low))}, edges[2*n+1]-edges[2*n], backward)
		f.ends.value, f.ends.bias = f.ends.value+edges[2*n], last.resolution/2
		f.endsInOne = math.Mod(math.Round((edges[2*n]-edges[0])/half), 2) == 1
	}
}

// slowPause measures a pause at 106 kbit/s, whose edges have their middles at 0 and at rise.
func slowPause(c curve, rise float64) values {
	share := func(s float64) estimate { return estimate{}.towards(c.unit, s) }
	low := share(0.05)
	start, end := c.reaches(share(0.9), 0, backward), c.reaches(low, rise, backward)
	high := c.reaches(share(0.9), rise, forward)
	v := values{"a": c.residual(0, rise), "overshoot": c.overshoot(high.value), "non_monotonic": c.noRebound(1, 8)}
	if !(end.value > 0) {
		// The edges are measured all the same, between the levels that it does reach.
		end = c.reaches(v["a"].towards(c.unit, 0.05), rise, backward)
		v["t2"] = unmeasured(staysHigh)
		defer v.doubt(staysHigh, "t1", "t3", "t4", "non_monotonic")
	} else {
		inside := c.touches(low.value-3*c.noise, rise, backward) - c.step
		if !(inside > 0) {
			_, inside = c.peak(-1, 0, rise)
		}
		if v["t2"] = c.reaches(low, inside, backward).until(end); math.Abs(v["a"].value-low.value) < v["a"].guard() {
			v.doubt("the pause's level is too near to 5 % to time it there", "t2", "non_monotonic")
		}
	}
	v["t1"], v["t3"], v["t4"] = start.until(end), end.until(high), end.until(c.reaches(share(0.6), rise, forward))
	// The standard has no rule for a rise that stalls or turns back, as after a spike in
	// the pause. Its start may then be anywhere up to where the steady rise would begin.
	if stall := c.stall(end.value, rise); stall > 0 {
		for name, change := range map[string]float64{"t1": stall, "t2": -v["t2"].value, "t3": -stall, "t4": -stall} {
			v[name] = v[name].orUpTo(v[name].value + change)
		}
		v["non_monotonic"] = estimate{doubt: v["non_monotonic"].doubt}.orUpTo(end.value + stall - c.touches(low.value, 0, forward))
	}
	for _, r := range c.rebounds(1, start.value, end.value) {
		if math.Abs(r.high-low.value) < 3*c.noise { // it may or may not count
			r.length = r.length.orUpTo(0)
		} else if r.high < low.value {
			continue
		}
		if !(r.length.value <= v["non_monotonic"].value) {
			v["non_monotonic"] = r.length
		}
	}
	return v.withReasons()
}

// stall is for how long after its start a rise is still to turn back, or 0.
func (c curve) stall(start, middle float64) (stall float64) {
	if !(start < middle) {
		return 0
	}
	highest := math.Inf(-1)
	for k, y := range c.between(start, middle) {
		if highest = max(highest, y); y < highest-c.noise {
			stall = float64(k) * c.step
		}
	}
	return stall
}

// fastPause does the same from 212 to 848 kbit/s.
func fastPause(c curve, rise float64) values {
	a, bottom := c.peak(-1, 0, rise)
	a.bias += c.floor * min(c.floor/a.value, 1)
	low, high := a.towards(c.unit, 0.1), a.towards(c.unit, 0.9)
	start, end, risen := c.reaches(high, bottom, backward), c.reaches(low, rise, backward), c.reaches(high, rise, forward)
	v := values{
		"a": a, "t1": start.until(end), "t5": c.reaches(low, 0, forward).until(end), "t6": end.until(risen),
		"overshoot": c.overshoot(risen.value), "rebound": c.noRebound(1-a.value, rise),
	}
	if stall := c.stall(end.value, rise); stall > 0 { // a rebound may have been taken for the start of the rise
		v["rebound"] = v["rebound"].orUpTo((slices.Max(c.between(end.value, end.value+stall)) - a.value) / (1 - a.value))
	}
	for _, r := range c.rebounds(1, start.value, end.value) {
		if share := (r.high - r.low - 2*c.noise) / (1 - r.low); share > v["rebound"].value {
			v["rebound"] = estimate{value: share, noise: 3 * c.noise / (1 - r.low), bias: c.noise/(1-r.low) + v["rebound"].bias}
		}
	}
	return v.withReasons()
}

// residual is the lowest level that lasts four cycles, which ringing does not.
func (c curve) residual(from, to float64) estimate {
	lowest := c.level(from, to)
	for t := from; t+4 <= to; t += c.step {
		if level := c.level(t, t+4); level.value < lowest.value {
			lowest = level
		}
	}
	lowest.bias = c.floor
	return lowest
}

// overshoot is how far the curve strays from 1 after it has risen: over it at once,
// or under it after its first peak.
func (c curve) overshoot(risen float64) estimate {
	if math.IsNaN(risen) {
		return estimate{value: risen}
	}
	e := c.excess(c.unit, 1, risen, c.end())
	if there := c.touches(1-3*c.noise-c.unit.guard()-negligible, risen, forward); there < c.end() {
		switch under := c.excess(c.unit, -1, there, c.end()); {
		case under.value < e.value+4*c.noise+c.unit.guard()+negligible:
		case e.value > e.guard():
			return under
		default: // it may not have got to 1
			return e.orUpTo(under.value)
		}
	}
	e.bias += negligible / 2
	return e
}
