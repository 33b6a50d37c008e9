package mod

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// options are the NAME=NUMBER words that a line of a script can take.
type options map[string]option

type option struct {
	low, high float64
	set       func(float64)
}

func bounded(to *float64, low, high float64) option {
	return option{low, high, func(v float64) { *to = v }}
}

func (s *Shape) options(etu float64) options {
	return options{
		"depth":       bounded(&s.Depth, 0, 1),
		"phase":       bounded(&s.Phase, -360, 360),
		"drift":       bounded(&s.Drift, -360, 360),
		"turn":        bounded(&s.Turn, -120, 120),
		"overshoot":   bounded(&s.Overshoot, 0, 1),
		"ringing":     bounded(&s.Ringing, 0, etu),
		"fall":        bounded(&s.Fall, 0, etu),
		"rise":        bounded(&s.Rise, 0, etu),
		"pulse":       bounded(&s.Pulse, 0, etu/2),
		"guard":       bounded(&s.Guard, 0, 10),
		"pr_error":    bounded(&s.PSK.RangeError, -20, 20),
		"isi_m":       bounded(&s.PSK.ISIm, 0, 4),
		"isi_d":       bounded(&s.PSK.ISId, -180, 180),
		"phase_noise": bounded(&s.PSK.Noise, 0, 1),
		"condition":   {1, float64(len(TestConditions)), func(v float64) { s.PSK = TestConditions[int(v)-1] }},
	}
}

func apply(words []string, known options) error {
	for _, word := range words {
		name, text, _ := strings.Cut(word, "=")
		o, ok := known[name]
		if !ok {
			return fmt.Errorf("%.20q is no option here (those with a value: %s)", name, strings.Join(slices.Sorted(maps.Keys(known)), ", "))
		}
		v, err := strconv.ParseFloat(text, 64)
		if err != nil || !(v >= o.low && v <= o.high) {
			return fmt.Errorf("write %s=NUMBER, from %g to %g", name, o.low, o.high)
		}
		o.set(v)
	}
	return nil
}
