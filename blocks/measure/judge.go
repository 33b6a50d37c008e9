package measure

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/nfctap/nfctap/nfc"
)

// An estimate is a value and what it may be off by, nineteen times in twenty.
type estimate struct {
	value float64
	noise float64 // averages out over many pauses or edges
	bias  float64 // does not
	doubt string  // why no verdict can be given, whatever the value
}

func (e estimate) uncertainty() float64 { return e.noise + e.bias }

func unmeasured(reason string) estimate { return estimate{value: math.NaN(), doubt: reason} }

// values are the parameters of one pause, edge or frame.
type values map[string]estimate

// doubt withholds the verdict on some parameters, or on all if none is named.
func (v values) doubt(reason string, parameters ...string) {
	for name, e := range v {
		if e.doubt == "" && (len(parameters) == 0 || slices.Contains(parameters, name)) {
			e.doubt = reason
			v[name] = e
		}
	}
}

// bluntWeight makes what blunting a trace changes a bound on what the capture's own
// bandwidth has changed.
const bluntWeight = 1.3

// twice measures a trace, and again with its edges rounded by as much once more.
// The difference shows what the limited bandwidth does to each value.
func twice(t *trace, measure func(*trace) values) values {
	sharp, blunt := measure(t), measure(t.blunt())
	for name, e := range sharp {
		if other, ok := blunt[name]; ok && !math.IsNaN(other.value) {
			e.bias += bluntWeight * math.Abs(e.value-other.value)
		} else if e.doubt == "" {
			e.doubt = tooNarrow
		}
		sharp[name] = e
	}
	return sharp
}

const tooNarrow, tooNoisy = "the capture has too little bandwidth", "the capture has too much noise"

// A judge holds values against one set of limits.
type judge struct{ pick picker }

// judge gives a measurement for each parameter of a table that was measured. Of many
// pauses or edges it takes the mean, or the worst if they differ by more than noise.
func (j judge) judge(limits table, instances ...values) (all []*nfc.Measurement) {
	mean, varies := average(instances)
	each := make([][]*nfc.Measurement, len(instances))
	for k, m := range j.judgeOne(limits, mean) {
		if m == nil {
			continue
		}
		for n := 0; n < len(instances) && varies[m.Parameter]; n++ {
			if each[n] == nil {
				each[n] = j.judgeOne(limits, instances[n])
			}
			if other := each[n][k]; other != nil && Compare(other, m) < 0 {
				m = other
			}
		}
		all = append(all, m)
	}
	return all
}

// average also reports the parameters that vary by more than their noise explains.
func average(instances []values) (mean values, varies map[string]bool) {
	mean, varies = values{}, map[string]bool{}
	all := map[string][]estimate{}
	for _, v := range instances {
		for name, e := range v {
			all[name] = append(all[name], e)
		}
	}
	for name, list := range all {
		first := list[0]
		if list = slices.DeleteFunc(list, func(e estimate) bool { return math.IsNaN(e.value) }); len(list) == 0 {
			mean[name] = first
			continue
		}
		var m estimate
		n := float64(len(list))
		for _, e := range list {
			m = estimate{m.value + e.value/n, m.noise + e.noise/n, m.bias + e.bias/n, cmp.Or(m.doubt, e.doubt)}
		}
		// Noise is two deviations, and among hundreds one reaches three.
		varies[name] = slices.ContainsFunc(list, func(e estimate) bool { return math.Abs(e.value-m.value) > 2*e.noise+e.bias/2 })
		m.noise *= max(1/math.Sqrt(n), 0.25) // thresholds in noise lean one way, a little
		mean[name] = m
	}
	return mean, varies
}

// judgeOne has nil for each limit whose parameter is missing.
func (j judge) judgeOne(limits table, v values) []*nfc.Measurement {
	with := func(v values) []limit { return limits(func(name string) float64 { return v[name].value }, j.pick) }
	nominal := with(v)
	// A limit is as uncertain as the values that it depends on.
	play := make([][2]float64, len(nominal))
	for _, name := range slices.Sorted(maps.Keys(v)) {
		moved, e := maps.Clone(v), v[name]
		most := make([][2]float64, len(nominal))
		for _, sign := range []float64{-1, 1} {
			moved[name] = estimate{value: e.value + sign*e.uncertainty()}
			for k, l := range with(moved) {
				for side, shift := range [2]float64{l.min - nominal[k].min, l.max - nominal[k].max} {
					if shift = math.Abs(shift); shift < none { // neither infinite nor NaN
						most[k][side] = max(most[k][side], shift)
					}
				}
			}
		}
		for k := range play {
			play[k] = [2]float64{math.Hypot(play[k][0], most[k][0]), math.Hypot(play[k][1], most[k][1])}
		}
	}
	all := make([]*nfc.Measurement, len(nominal))
	for k, l := range nominal {
		if e, ok := v[l.parameter]; ok {
			all[k] = verdict(l, play[k], e)
		}
	}
	return all
}

func verdict(l limit, play [2]float64, e estimate) *nfc.Measurement {
	u := e.uncertainty()
	if !(u < none) {
		u, e.doubt = 0, cmp.Or(e.doubt, tooNoisy)
	}
	m := &nfc.Measurement{Parameter: l.parameter, Value: e.value, Uncertainty: u, Unit: l.unit, Min: l.min, Max: l.max, Clause: l.clause}
	low, high := l.min, l.max
	if l.whole {
		low, high = math.Ceil(low)-0.5, math.Floor(high)+0.5
	}
	under, over := math.Hypot(u, play[0]), math.Hypot(u, play[1])
	switch {
	case e.doubt != "":
		m.Verdict, m.Reason = nfc.Unknown, e.doubt
	case math.IsNaN(low) || math.IsNaN(high):
		m.Verdict, m.Reason = nfc.Unknown, "its limit depends on a value that could not be measured"
	case e.value+under < low || e.value-over > high:
		m.Verdict = nfc.Fail
	case e.value-under >= low && e.value+over <= high:
		m.Verdict = nfc.Pass
	default:
		cause := "noise"
		if e.bias > e.noise {
			cause = "the capture's bandwidth or clock"
		}
		m.Verdict, m.Reason = nfc.Unknown, fmt.Sprintf("it is nearer to its limit than %s lets one tell", cause)
	}
	if math.IsNaN(m.Min) || math.IsNaN(m.Max) {
		m.Min, m.Max = -none, none
	}
	return m
}

// Margin is how far a value lies within its nearer limit: negative outside, and
// infinite if there is no limit or no value.
func Margin(m *nfc.Measurement) float64 {
	if math.IsNaN(m.Value) {
		return none
	}
	return min(m.Value-m.Min, m.Max-m.Value)
}

// Compare orders measurements of one parameter, the worst first.
func Compare(a, b *nfc.Measurement) int {
	order := []nfc.Verdict{nfc.Fail, nfc.Unknown, nfc.Pass}
	return cmp.Or(cmp.Compare(slices.Index(order, a.Verdict), slices.Index(order, b.Verdict)), cmp.Compare(Margin(a), Margin(b)))
}
