package measure

import (
	"math"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

// ask measures the shallow dips of a Type B reader (ISO/IEC 14443-2, 9.1.2), or of
// NFCIP-1 at 212 and 424 kbit/s (9.2.2.2).
func (f *frame) ask(limits table) (edges []float64) {
	shortest := f.ETU
	if f.Coding == air.FeliCa {
		shortest /= 2
	}
	// Even the least modulation, a step of 0.15, should stand 100 deviations high.
	t := f.trace.calm(0.0015*f.rest, max(shortest/40, 0.5))
	coarse := t.calm(0.004*f.rest, shortest/4)
	edges = coarse.dips(f.from-2*f.ETU, f.to+2*f.ETU, min(shortest/8, 4*t.step), f.rest)
	if len(edges) == 0 || math.Abs(edges[0]-f.from) > 3*f.ETU {
		return nil
	}
	// dip returns a dip with the highs on either side of it, and the times of those.
	dip := func(t *trace, k int) (curve, [4]float64) {
		at := [4]float64{edges[k] - 2*shortest, edges[k], edges[k+1], edges[k+1] + 2*shortest}
		if k > 0 {
			at[0] = max(at[0], edges[k-1])
		}
		if k+2 < len(edges) {
			at[3] = min(at[3], edges[k+2])
		}
		return t.envelope(at[0], at[3], max(min(shortest/128, t.step/4), (at[3]-at[0])/8192), f.rest), at
	}
	var all []values
	for k := 0; k < min(len(edges), 2*mostEdges); k += 2 {
		all = append(all, twice(t, func(t *trace) values { return askDip(dip(t, k)) }))
	}
	f.doubtShapes(t, shortest, all...)
	f.sketchEdges(f.judge(limits, all...), len(all), func(k int) (curve, [4]float64) { return dip(t, 2*k) })

	mean, _ := average(all)
	slack := coarse.resolution / 2
	for _, edge := range []string{"tf", "tr"} { // the standards do not say where on an edge a bit begins
		if length := mean[edge].value; length > 0 {
			slack += length / 4
		}
	}
	f.begins, f.ends = estimate{value: edges[0], bias: slack}, estimate{value: edges[len(edges)-1], bias: slack}
	return edges
}

// askDip takes the times of the rise before a dip, its fall and rise, and the next fall.
func askDip(c curve, at [4]float64) values {
	// A level has settled late in its time, but before the next edge sets in.
	settled := func(k int) estimate {
		length := at[k+1] - at[k]
		return c.level(at[k]+0.5*length, at[k]+0.75*length)
	}
	before, low, after := settled(0), settled(1), settled(2)
	high := min(before.value, after.value)
	v := values{
		"m": {
			value: (high - low.value) / (high + low.value), noise: math.Hypot(before.noise, low.noise) / (high + low.value),
			bias: math.Abs(before.value-after.value) / 4,
		},
	}
	edge := func(time, ringing string, k int, from, to estimate) {
		step := to.value - from.value
		// The coarse time can lie beside a steep edge.
		middle := c.reaches(from.value+0.5*step, at[k]-0.25*(at[k]-at[k-1]), forward).value
		if math.IsNaN(middle) {
			middle = at[k]
		}
		start, end := c.reaches(from.value+0.1*step, middle, backward), c.reaches(from.value+0.9*step, middle, forward)
		if v[time], v[ringing] = start.until(end), (estimate{value: math.NaN()}); math.IsNaN(v[time].value) {
			return
		}
		side := math.Copysign(1, step)
		v[ringing] = c.excess(to.value, side, end.value, min(at[k]+0.75*(at[k+1]-at[k]), end.value+64))
		for _, r := range c.rebounds(-side, start.value, end.value) {
			v["rebound"] = estimate{value: max(math.Abs((r.high-r.low)/step), v["rebound"].value), noise: 3 * c.noise / math.Abs(step)}
		}
	}
	edge("tf", "hf", 1, before, low)
	edge("tr", "hr", 2, low, after)
	if _, found := v["rebound"]; !found {
		v["rebound"] = c.noRebound(high-low.value, min(v["tf"].value, v["tr"].value))
	}
	return v.withReasons()
}

// characters measures SOF, EOF and the longest extra guard time, given a frame's
// edges (ISO/IEC 14443-3, 7.1).
func (f *frame) characters(edges []float64) {
	n := len(edges)
	lasts := func(from, to float64) estimate {
		return estimate{value: (to - from) / f.ETU, bias: f.begins.bias / f.ETU}
	}
	if n < 6 || f.Enhanced && edges[1]-edges[0] < 9*f.ETU { // which may suppress its SOF
		return
	}
	v := values{"sof_low": lasts(edges[0], edges[1]), "sof_high": lasts(edges[1], edges[2])}
	if edges[n-1]+3*f.ETU < f.trace.length() && f.Errors&nfc.Truncated == 0 {
		v["eof"] = lasts(edges[n-2], edges[n-1])
	}
	for k, start := 2, edges[2]; k < n-2 && !f.Enhanced; k += 2 {
		if due := start + air.CharacterBits*f.ETU; edges[k] > due-f.ETU/2 {
			if guard := lasts(due, edges[k]); guard.value >= v["egt"].value {
				v["egt"] = guard
			} else if _, ok := v["egt"]; !ok {
				v["egt"] = estimate{bias: guard.bias}
			}
			start = edges[k]
		}
	}
	f.judge(characterLimits, v)
}
