package virtual

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/nfctap/nfctap/nfc"
)

// tolerated names the measures of a reader's waveform that a card can be particular about.
var tolerated = []string{"t1", "t2", "t3", "t4", "t5", "t6", "a", "overshoot", "m", "tf", "tr", "hf", "hr", "pr", "isi_m", "phase_noise"}

// A tolerance is the range of one parameter that a card understands.
type tolerance struct {
	parameter string
	kbits     float64 // 0 for any rate
	low, high float64
}

func (c Card) tolerances() (all []tolerance, err error) {
	for key, span := range c.Accepts {
		name, rate, hasRate := strings.Cut(strings.ToLower(key), "@")
		kbits, _ := strconv.ParseFloat(rate, 64)
		switch {
		case !slices.Contains(tolerated, name) || hasRate && !(kbits > 0):
			return nil, fmt.Errorf("accepts has %.20q, and takes %s, each with @KBITS for one rate", key, strings.Join(tolerated, ", "))
		case len(span) != 2 || !(span[0] <= span[1]):
			return nil, fmt.Errorf("accepts must give %s as [least, most]", key)
		}
		all = append(all, tolerance{name, kbits, span[0], span[1]})
	}
	return all, nil
}

// refuses gives the waveform the benefit of the measurement's doubt.
func (t tolerance) refuses(m *nfc.Measurement) bool {
	applies := m.Parameter == t.parameter && (t.kbits == 0 || math.Abs(1e3*t.kbits/float64(m.Bitrate)-1) < 0.04)
	return applies && (m.Value+m.Uncertainty < t.low || m.Value-m.Uncertainty > t.high)
}

// IsParticular reports whether any card has tolerances, and so needs [Field.HearMeasured].
func (f *Field) IsParticular() bool {
	return slices.ContainsFunc(f.tolerances, func(all []tolerance) bool { return len(all) > 0 })
}

func (f *Field) understands(card int, waveform []*nfc.Measurement) bool {
	return !slices.ContainsFunc(f.tolerances[card], func(t tolerance) bool { return slices.ContainsFunc(waveform, t.refuses) })
}
