package framer_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/blocks/framer"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/graph/graphtest"
	"github.com/nfctap/nfctap/nfc"
)

// sound is a clear reader's frame that has no CRC. Its data is a name for the test to know it by.
func sound(name string, start, end uint64) (r stream.Reading) {
	r.Span, r.Tech, r.Direction, r.Data = clock.Span(start, end), nfc.A, nfc.Reader, []byte(name)
	r.Fit, r.SNR, r.Depth = 1, 20, 1
	return r
}

func checked(name string, start, end uint64) stream.Reading {
	r := sound(name, start, end)
	r.Checked = true
	return r
}

func damaged(name string, start, end uint64) stream.Reading {
	r := sound(name, start, end)
	r.Errors = nfc.BadCRC
	return r
}

func batch(b *stream.Burst, found ...stream.Reading) *stream.Readings {
	r := &stream.Readings{Found: found}
	r.Open(b, b.Until)
	return r
}

// A branch is all that one framer sends.
type branch []*stream.Readings

func arbitrate(t *testing.T, a *framer.Arbiter, branches ...branch) ([]nfc.Event, error) {
	var g graph.Graph
	g.Add("arbiter", a)
	for _, batches := range branches {
		graphtest.Feed(&g, a.In.Add(), slices.Values(batches))
	}
	events := graphtest.Collect(&g, &a.Out)
	err := g.Run(t.Context())
	return *events, err
}

// eventsOf returns the events of one type that the arbiter sends.
func eventsOf[E nfc.Event](t *testing.T, a *framer.Arbiter, branches ...branch) (wanted []E) {
	t.Helper()
	events, err := arbitrate(t, a, branches...)
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range events {
		if e, ok := e.(E); ok {
			wanted = append(wanted, e)
		}
	}
	return wanted
}

func names[E nfc.Event](events []E) string {
	var all []string
	for _, e := range events {
		if f, ok := nfc.Event(e).(*nfc.Frame); ok {
			all = append(all, string(f.Data))
		} else {
			all = append(all, fmt.Sprintf("%T", e))
		}
	}
	return strings.Join(all, " ")
}

func TestArbiterKeepsTheBestOfOverlappingReadings(t *testing.T) {
	for name, c := range map[string][2]stream.Reading{
		"a CRC beats length":       {checked("better", 300, 400), sound("worse", 100, 900)},
		"a sound frame beats harm": {sound("better", 100, 900), damaged("worse", 100, 900)},
		"the whole beats a part":   {sound("better", 100, 900), sound("worse", 500, 600)},
	} {
		for first := range c {
			b := burst(0, 1000)
			if got := names(eventsOf[*nfc.Frame](t, new(framer.Arbiter), branch{batch(b, c[first])}, branch{batch(b, c[1-first])})); got != "better" {
				t.Errorf("%s, on branch %d: got %q", name, first, got)
			}
		}
	}
}

func TestArbiterMergesInOrderOfTime(t *testing.T) {
	first := burst(100, 1000, &nfc.FieldChange{Span: clock.Span(0, 0), On: true})
	second := burst(2000, 3000, &nfc.Gap{Span: clock.Span(1200, 1800)})
	got := eventsOf[nfc.Event](t, new(framer.Arbiter),
		branch{batch(first, checked("b", 400, 600)), batch(second, sound("d", 2100, 2900))},
		branch{batch(first, sound("a", 200, 400), damaged("c", 700, 900)), batch(second)},
	)
	if want := "*nfc.FieldChange a b c *nfc.Gap d"; names(got) != want {
		t.Errorf("got %q, want %q", names(got), want)
	}
}

// Each pulse of 1 of 256 is a burst, which another branch may misread before the frame is whole.
func TestArbiterWaitsForAFrameThatSpansBursts(t *testing.T) {
	first, second := burst(0, 1000), burst(5000, 6000)
	open := batch(first)
	open.Until = 100
	a := new(framer.Arbiter)
	got := eventsOf[*nfc.Frame](t, a,
		branch{batch(first, sound("pulse", 100, 300)), batch(second)},
		branch{open, batch(second, checked("frame", 100, 5900))},
	)
	if names(got) != "frame" || a.Undecoded.Load() != 0 {
		t.Errorf("got %q and %d undecoded bursts", names(got), a.Undecoded.Load())
	}
}

func TestArbiterCountsWhatWasAndWasNotDecoded(t *testing.T) {
	read, unread := burst(0, 1000), burst(2000, 3000)
	closing := burst(4000, 4000, &nfc.Signal{Span: clock.Span(4000, 4000), Interval: 0.004, Field: true})
	read.Keyed, unread.Keyed, closing.Last = []stream.Run{{Start: 100, End: 900}}, []stream.Run{{Start: 2100, End: 2900}}, true
	reply := checked("reply", 400, 600)
	reply.Direction, reply.Depth = nfc.Card, 0.125
	a := new(framer.Arbiter)
	got := eventsOf[*nfc.Signal](t, a, branch{batch(read, checked("command", 100, 300), reply, damaged("cut", 700, 900)), batch(unread), batch(closing)})
	if len(got) != 1 || a.Undecoded.Load() != 1 {
		t.Fatalf("%d reports and %d undecoded bursts", len(got), a.Undecoded.Load())
	}
	if s := got[0]; s.ReaderFrames != 1 || s.CardFrames != 1 || s.DamagedFrames != 1 || s.UndecodedBursts != 1 || s.ReaderDepth != 1 || s.CardDepth != 0.125 {
		t.Errorf("got %+v", s)
	}
}

func TestArbiterSendsACopyOfTheSamplesAheadOfTheirFrames(t *testing.T) {
	b := burst(50, 1000)
	got := eventsOf[nfc.Event](t, &framer.Arbiter{Excerpts: true}, branch{batch(b, checked("frame", 100, 900))})
	if names(got) != "*stream.Excerpt frame" {
		t.Fatalf("got %q", names(got))
	}
	clear(b.I) // as the next burst in this buffer would
	if e := got[0].(*stream.Excerpt); e.Span != clock.Span(50, 1000) || len(e.I) != 950 || e.I[0] != 0.5 || e.Unread {
		t.Errorf("%d samples at %+v, unread %v", len(e.I), e.Span, e.Unread)
	}
}

func TestArbiterRefusesBranchesOfTwoDetectors(t *testing.T) {
	_, err := arbitrate(t, new(framer.Arbiter), branch{batch(burst(0, 1000))}, branch{batch(burst(0, 2000))})
	if err == nil || !strings.Contains(err.Error(), "out of step") {
		t.Errorf("got %v", err)
	}
}
