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
	noise float64 // two deviations of what is random
	bias  float64 // a bound on what is not
	doubt string  // why no verdict can be given, whatever the value
	// isNoisy says that the bias comes of noise too.
	isNoisy bool
	// maybeSpiked says that interference may be what breaks a limit.
	maybeSpiked bool
}

func (e estimate) uncertainty() float64 { return e.noise + e.bias }

// guard is how far from a limit a value must be for a verdict. That has to hold 999
// times in 1000, which takes three deviations.
func (e estimate) guard() float64 { return 1.5*e.noise + e.bias }

func (e estimate) times(factor float64) estimate {
	e.value, e.noise, e.bias = e.value*factor, e.noise*factor, e.bias*factor
	return e
}

// orUpTo widens an estimate to take in another reading of the same waveform.
func (e estimate) orUpTo(other float64) estimate {
	e.value, e.bias = (e.value+other)/2, e.bias+math.Abs(other-e.value)/2
	return e
}

var unknownTime = estimate{value: math.NaN()}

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

// lacks reports whether any of some parameters was looked for in vain.
func (v values) lacks(parameters ...string) bool {
	return slices.ContainsFunc(parameters, func(name string) bool { return math.IsNaN(v[name].value) || v[name].noise == none })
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

// bluntWeight makes what blunting a trace changes a bound on what the capture's own
// bandwidth has changed.
const bluntWeight = 1.3

// against takes the values of the same waveform with its edges rounded by as much once
// more as the capture has rounded them. The difference shows what that does to each.
func (v values) against(blunt values) values {
	for name, e := range v {
		if other, ok := blunt[name]; ok && !math.IsNaN(other.value) && other.doubt != staysHigh {
			e.bias += bluntWeight * math.Abs(e.value-other.value)
		} else if e.doubt == "" {
			e.doubt = tooNarrow
		}
		v[name] = e
	}
	return v
}

const (
	tooNarrow = "the capture has too little bandwidth"
	tooNoisy  = "the capture has too much noise"
	isClipped = "the capture is clipped"
	staysHigh = "the pause does not fall under 5 %"
)

// A judge holds values against one set of limits.
type judge struct{ pick picker }

// judge gives a measurement for each parameter of a table that was measured: the
// worst of its instances.
func (j judge) judge(limits table, instances ...values) []*nfc.Measurement {
	var worst []*nfc.Measurement
	// The worst of many is also the one with the most noise in it.
	widening := 1 + math.Log(float64(len(instances)))/8
	for _, v := range instances {
		v = maps.Clone(v)
		for name, e := range v {
			e.noise *= widening
			v[name] = e
		}
		all := j.judgeOne(limits, v)
		if worst == nil {
			worst = all
		}
		for k, m := range all {
			if m != nil && (worst[k] == nil || Compare(m, worst[k]) < 0) {
				worst[k] = m
			}
		}
	}
	return slices.DeleteFunc(worst, func(m *nfc.Measurement) bool { return m == nil })
}

// judgeOne has nil for each limit whose parameter is missing.
func (j judge) judgeOne(limits table, v values) []*nfc.Measurement {
	with := func(v values) []limit {
		return limits(func(name string) float64 {
			if e, ok := v[name]; ok {
				return e.value
			}
			return math.NaN()
		}, j.pick)
	}
	nominal := with(v)
	// A limit is as uncertain as the values that it depends on.
	play := make([][2]float64, len(nominal))
	for _, name := range slices.Sorted(maps.Keys(v)) {
		moved, e := maps.Clone(v), v[name]
		most := make([][2]float64, len(nominal))
		for _, sign := range []float64{-1, 1} {
			moved[name] = estimate{value: e.value + sign*e.guard()}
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
	under, over := math.Hypot(e.guard(), play[0]), math.Hypot(e.guard(), play[1])
	switch {
	case e.doubt != "":
		m.Verdict, m.Reason = nfc.Unknown, e.doubt
	case e.value+under < low || e.value-over > high:
		if m.Verdict = nfc.Fail; e.maybeSpiked {
			m.Verdict, m.Reason = nfc.Unknown, "one pause or edge differs, by no more than the spikes on the resting carrier"
		}
	case math.IsNaN(low) || math.IsNaN(high):
		m.Verdict, m.Reason = nfc.Unknown, "its limit depends on a value that could not be measured"
	case e.value-under >= low && e.value+over <= high:
		m.Verdict = nfc.Pass
	default:
		cause := "noise"
		if e.bias > e.noise && !e.isNoisy {
			cause = "the capture's bandwidth or clock"
		}
		m.Verdict, m.Reason = nfc.Unknown, fmt.Sprintf("it is nearer to its limit than %s lets one tell", cause)
	}
	if math.IsNaN(m.Min) {
		m.Min = -none
	}
	if math.IsNaN(m.Max) {
		m.Max = none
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
	return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(Margin(a), Margin(b)))
}

func rank(m *nfc.Measurement) int {
	return slices.Index([]nfc.Verdict{nfc.Fail, nfc.Unknown, nfc.Pass}, m.Verdict)
}
