package mod

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/nfctap/nfctap/blocks/internal/cardclass"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

// A bench is where a card's load is stated in mV: a sample of 1 is 1 V at the sense coils.
type bench struct {
	carrier      float64 // as a sample
	field, class float64
}

// setLoad gives a load sidebands of so many mV. A square wave has 1/π of its step in each,
// less a little for its edges.
func (b *bench) setLoad(s *Shape, m air.Mode, millivolts float64) {
	edge := math.Pi * max(s.Fall/2+s.Rise/2, 1e-3) / cmp.Or(m.Subcarrier(), m.ETU)
	s.Depth = millivolts / 1e3 / b.carrier * math.Pi * edge / math.Sin(min(edge, math.Pi/2))
}

// shape reads the words of a script's line that shape a frame. Corners come first, then the
// standards' parameters, then the plain options, so each can refine the one before.
func (b *bench) shape(t *air.Transmission, s *Shape, words []string) error {
	plain, parameters, values := s.options(t.ETU), options{}, Values{}
	if t.Direction == nfc.Card {
		parameters["field"], parameters["class"] = bounded(&b.field, 0.5, 20), bounded(&b.class, 1, float64(len(cardclass.All)))
		plain["v_lma"] = option{0, 1e3 * b.carrier / math.Pi, func(v float64) { b.setLoad(s, t.Mode, v) }}
	} else {
		for _, p := range Parameters(t.Mode) {
			parameters[p.Name] = option{p.Least, p.Most, func(v float64) { values[p.Name] = v }}
		}
	}
	var named, first, last []string
	for _, word := range words {
		name, value, _ := strings.Cut(word, "=")
		if _, isParameter := parameters[name]; isParameter {
			first = append(first, word)
		} else if name == "corner" {
			named = append(named, strings.Split(value, ",")...)
		} else {
			last = append(last, word)
		}
	}
	if err := apply(first, parameters); err != nil {
		return err
	}
	corners := b.corners(t, s, values)
	for _, name := range named {
		if corners[name] == nil {
			known := strings.Join(slices.Sorted(maps.Keys(corners)), ", ")
			return fmt.Errorf("%.20q is no corner of this sender (it has: %s)", name, cmp.Or(known, "none"))
		}
		corners[name]()
	}
	if t.Direction == nfc.Reader && len(first)+len(named) > 0 {
		if s.Set(t.Mode, values); slices.Contains(named, "overshoot-max") {
			s.Overshoot = s.mostOvershoot(t.Mode)
		}
	}
	if len(named) > 0 {
		s.Framing = Compliant(t).Framing // so that only the corner is at a limit
	}
	maps.Copy(plain, parameters) // for the list in an error
	return apply(last, plain)
}

// corners are the limits of what the other side's receiver must accept, by their names.
func (b *bench) corners(t *air.Transmission, s *Shape, values Values) map[string]func() {
	all := map[string]func(){}
	load := func(name string, millivolts float64) { all[name] = func() { b.setLoad(s, t.Mode, millivolts) } }
	switch loads := cardclass.All[int(b.class)-1].Reader; {
	case t.Direction == nfc.Reader:
		for _, p := range Parameters(t.Mode) {
			for suffix, limit := range map[string]float64{"-min": p.Min, "-max": p.Max} {
				all[p.Name+suffix] = func() {
					if _, isGiven := values[p.Name]; !isGiven {
						values[p.Name] = limit
					}
				}
			}
			all["overshoot-max"] = func() {} // it depends on the edges, and so comes after them
		}
	case t.Tech == nfc.F:
		load("v_lma-min", cardclass.Target(b.field))
	case t.Tech != nfc.V: // ISO/IEC 14443-2, 8.2.5 and 10.1
		load("v_lma-min", loads.Min(b.field))
		load("v_lma-max", loads.Max)
		load("emd", cardclass.EMD(b.field))
		all["phase_inter-max"] = func() { s.Drift = 35 }
		all["phase_intra-max"] = func() { s.Turn = 45 }
	}
	return all
}
