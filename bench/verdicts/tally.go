package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/nfctap/nfctap/bench/verdicts/truth"
	"github.com/nfctap/nfctap/blocks/measure"
	"github.com/nfctap/nfctap/nfc"
)

// A case is clear if it is a tenth of its limit away from that, and near if it is under a quarter.
const clearMargin, nearMargin = 0.1, 0.25

// A rate counts how often something goes wrong.
type rate struct{ wrong, of int }

func (r *rate) add(isWrong bool) {
	if r.of++; isWrong {
		r.wrong++
	}
}

func (r rate) share() float64 { return float64(r.wrong) / float64(max(r.of, 1)) }
func (r rate) String() string { return fmt.Sprintf("%d/%d (%.2f %%)", r.wrong, r.of, 100*r.share()) }

// A score has one entry for each parameter of each capture.
type score struct {
	verdicts      rate // passes and fails that are false
	uncertainties rate // values that are off by more than is stated
	clear, near   rate // cases in captures that are not clipped, and are unknown or not measured
}

type tally struct {
	score
	captures    int
	byKind      map[string]*score
	byParameter map[string]*score
	log         io.Writer
}

func (t *tally) meetsTargets() bool {
	return t.verdicts.share() < 0.001 && t.uncertainties.share() <= 0.05 && t.clear.share() < 0.1
}

func (t *tally) try(ctx context.Context, seed uint64) error {
	c := truth.Draw(seed)
	all, err := measured(ctx, c)
	if err != nil {
		return fmt.Errorf("seed %d: %w", seed, err)
	}
	if t.captures++; t.byKind == nil {
		t.byKind, t.byParameter = map[string]*score{}, map[string]*score{}
	}
	worst, facts := map[string]*nfc.Measurement{}, map[string][]truth.Fact{}
	for _, f := range c.Facts {
		facts[f.Parameter] = append(facts[f.Parameter], f)
	}
	for _, m := range all {
		if old := worst[m.Parameter]; old == nil || measure.Compare(m, old) < 0 {
			worst[m.Parameter] = m
		}
		if facts[m.Parameter] == nil && m.Verdict == nfc.Fail { // of something that is not there
			facts[m.Parameter] = []truth.Fact{}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(facts)) {
		t.byKind[c.Kind], t.byParameter[name] = cmp.Or(t.byKind[c.Kind], new(score)), cmp.Or(t.byParameter[name], new(score))
		t.byKind[c.Kind].add(c, facts[name], worst[name])
		t.byParameter[name].add(c, facts[name], worst[name])
		if miss := t.add(c, facts[name], worst[name]); miss != "" && t.log != nil {
			m := cmp.Or(worst[name], new(nfc.Measurement))
			fmt.Fprintf(t.log, "%d %s %s: %s; got %s %.4g ± %.2g in frame %d %s\n", seed, c.Kind, name, miss, m.Verdict, m.Value, m.Uncertainty, m.Frame, m.Reason)
		}
	}
	return nil
}

// add scores the worst measurement of a parameter, which may be nil, and describes a miss.
// What the capture holds whole must be judged, and what it holds a part of may be.
func (s *score) add(c *truth.Capture, facts []truth.Fact, m *nfc.Measurement) (miss string) {
	whole := slices.DeleteFunc(slices.Clone(facts), func(f truth.Fact) bool { return !f.Whole })
	must, may := worstOf(whole), worstOf(facts)
	isDecided := m != nil && m.Verdict != nfc.Unknown
	if isClear := may.Margin() >= clearMargin || must.Margin() <= -clearMargin; len(whole) > 0 && isClear && !c.IsClipped {
		if s.clear.add(!isDecided); math.Abs(must.Margin()) < nearMargin {
			s.near.add(!isDecided)
		}
		if !isDecided {
			miss = "open"
		}
	}
	// A value that comes with another reason, such as clipping, claims nothing.
	if m != nil && len(facts) > 0 && (isDecided || strings.HasPrefix(m.Reason, "it is nearer")) {
		isOff := distance(m, facts, whole) > m.Uncertainty+1e-9
		if s.uncertainties.add(isOff); isOff {
			miss = "off"
		}
	}
	if isDecided {
		isFalse := m.Verdict == nfc.Pass && must.Margin() < 0 || m.Verdict == nfc.Fail && may.Margin() >= 0
		if s.verdicts.add(isFalse); isFalse {
			miss = "FALSE"
		}
	}
	if miss == "" {
		return ""
	}
	return fmt.Sprintf("%s, true %.4g in %.4g to %.4g", miss, may.Value, may.Min, may.Max)
}

func worstOf(facts []truth.Fact) truth.Fact {
	if len(facts) == 0 {
		return truth.Fact{Max: math.Inf(1)}
	}
	return slices.MinFunc(facts, func(a, b truth.Fact) int { return cmp.Compare(a.Margin(), b.Margin()) })
}

// distance is from a value to the true worst case. With two limits that is the one on
// the value's side. In a cut capture it lies between that of the whole facts and that of all.
func distance(m *nfc.Measurement, facts, whole []truth.Fact) float64 {
	byValue := func(a, b truth.Fact) int { return cmp.Compare(a.Value, b.Value) }
	lowest, highest := slices.MinFunc(facts, byValue), slices.MaxFunc(facts, byValue)
	from := func(a, b truth.Fact) float64 {
		return max(min(a.Value, b.Value)-m.Value, m.Value-max(a.Value, b.Value), 0)
	}
	switch {
	case len(whole) == 0:
		return from(lowest, highest)
	case m.Value-m.Min < m.Max-m.Value:
		return min(from(lowest, slices.MinFunc(whole, byValue)), from(worstOf(facts), worstOf(whole)))
	}
	return min(from(highest, slices.MaxFunc(whole, byValue)), from(worstOf(facts), worstOf(whole)))
}

func (t *tally) write(out io.Writer) {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	row := func(name string, s *score) {
		fmt.Fprintf(w, "%s\t%v\t%v\t%v\t%v\n", name, s.verdicts, s.uncertainties, s.clear, s.near)
	}
	fmt.Fprintln(w, "\tFALSE VERDICTS\tBEYOND THE UNCERTAINTY\tOPEN, 10 % CLEAR\tOPEN, 10 TO 25 % CLEAR")
	for _, scores := range []map[string]*score{t.byKind, t.byParameter} {
		for _, name := range slices.Sorted(maps.Keys(scores)) {
			row(name, scores[name])
		}
	}
	row(fmt.Sprint(t.captures, " captures"), &t.score)
	w.Flush()
}
