package blocks_test

import (
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/graph/graphtest"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/test/airtest"
	"github.com/nfctap/nfctap/test/samples"
)

type failer interface {
	Helper()
	Fatalf(string, ...any)
}

func must(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// receive runs the product's receiver on whatever connect joins to its input.
func receive(t failer, connect func(*graph.Graph, *front.Tuner)) (events []nfc.Event) {
	t.Helper()
	g, err := flowgraphs.BuiltIn("receiver.yaml")
	must(t, err)
	tuner, _ := flowgraphs.Find[*front.Tuner](g)
	connect(g, tuner)
	must(t, flowgraphs.OnEvent(g, func(e nfc.Event) error {
		events = append(events, e)
		return nil
	}))
	must(t, g.Run(background))
	if !slices.IsSortedFunc(events, func(a, b nfc.Event) int { return int(int64(a.When().Start - b.When().Start)) }) {
		t.Fatalf("events are out of order:\n%s", describe(framesOf(events)))
	}
	return events
}

var framesOf = airtest.Frames

func describe(frames []*nfc.Frame) (text string) {
	for _, f := range frames {
		text += fmt.Sprintf("%s %s %d %.40x/%d%v\n", f.Tech, f.Direction, f.Bitrate, f.Data, f.Bits, f.Errors.Names())
	}
	return text
}

func load(t *testing.T, name string) *airtest.Capture {
	t.Helper()
	c, err := airtest.Load(samples.Path(t, name))
	must(t, err)
	return c
}

func chunkOf(c *airtest.Capture, start uint64, from, to int) *stream.Samples {
	s := &stream.Samples{Clock: stream.Clock{InputRate: c.Rate, Decimation: 1}, Start: start + uint64(from), I: c.I[from:to]}
	if c.Q != nil {
		s.Q = c.Q[from:to]
	}
	return s
}

func decodeInChunks(t *testing.T, c *airtest.Capture, start uint64, size, decimation int) []nfc.Event {
	t.Helper()
	return receive(t, func(g *graph.Graph, tuner *front.Tuner) {
		tuner.Decimation = decimation
		graphtest.Feed(g, &tuner.In, func(yield func(*stream.Samples) bool) {
			for at := 0; at < len(c.I) && yield(chunkOf(c, start, at, min(at+size, len(c.I)))); at += size {
			}
		})
	})
}

func TestFindsEveryLabelledFrame(t *testing.T) {
	for folder, total := range map[string]int{"recordings": 124, "vectors": 407, "cases/odd": 70} {
		all, err := airtest.Recordings(samples.Path(t, folder))
		must(t, err)
		for _, r := range all {
			events := decodeInChunks(t, r.Capture, 0, 1<<16, 0)
			missed, _ := r.Score(events)
			if total -= len(r.Labels); len(missed) > 0 {
				t.Errorf("%s: missed %+v", r.Name, missed)
			}
			// One recording holds a REQB that its labels lack.
			frames := slices.DeleteFunc(framesOf(events), func(f *nfc.Frame) bool {
				return f.Name == "REQB" || f.Name == "WUPB" || slices.ContainsFunc(r.Labels, func(l airtest.Label) bool { return l.Matches(f) })
			})
			if len(frames) > 0 || len(framesOf(events)) > len(r.Labels)+1 {
				t.Errorf("%s: unexpected:\n%s", r.Name, describe(frames))
			}
			// One has a burst that nobody has read, and one has no card.
			if s := sumOf(events); !strings.Contains(r.Name, "F_212kbps_004") && (s.UndecodedBursts > 0 || s.Cause != "" && (s.Cause != nfc.WeakCard || s.CardFrames > 0)) {
				t.Errorf("%s: %+v", r.Name, s)
			}
		}
		if total != 0 {
			t.Errorf("%s: the number of labels is off by %d", folder, total)
		}
	}
}

func TestSameEventsHoweverItRuns(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for name, decimation := range map[string]int{"recordings/test_NFC-A_106kbps_002.wav": 1, "vectors/active_424.wav": 1, "vectors/a_collision.wav": 2} {
		c := load(t, name)
		want := decodeInChunks(t, c, 0, 65536, decimation)
		if len(framesOf(want)) < 6 {
			t.Fatalf("%s: only %d events", name, len(want))
		}
		for size, procs := range map[int]int{1: 1, 7: 8, 4099: 2} {
			runtime.GOMAXPROCS(procs)
			if got := decodeInChunks(t, c, 0, size, decimation); !reflect.DeepEqual(got, want) {
				t.Errorf("%s in chunks of %d:\n%s", name, size, describe(framesOf(got)))
			}
		}

		middle := framesOf(want)[2]
		offset := 1<<32 - (middle.Start+middle.End)/2
		got := decodeInChunks(t, c, offset, 65536, decimation)
		if len(got) != len(want) || describe(framesOf(got)) != describe(framesOf(want)) {
			t.Fatalf("%s across 2^32:\n%s", name, describe(framesOf(got)))
		}
		for k := range got {
			if g, w := got[k].When(), want[k].When(); g.Start != w.Start+offset || g.End != w.End+offset {
				t.Errorf("%s across 2^32: event %d is at %v, want %v + %d", name, k, g, w, offset)
			}
		}
	}
}

func TestGapCutsOneFrameAndIsReported(t *testing.T) {
	c := load(t, "vectors/a_106.wav")
	events := receive(t, func(g *graph.Graph, tuner *front.Tuner) {
		after := chunkOf(c, 0, 90000, len(c.I))
		after.Lost = "overflow"
		graphtest.Feed(g, &tuner.In, slices.Values([]*stream.Samples{chunkOf(c, 0, 0, 80000), after}))
	})
	events = slices.DeleteFunc(events, func(e nfc.Event) bool { _, ok := e.(*nfc.Signal); return ok })
	k := slices.IndexFunc(events, func(e nfc.Event) bool { _, ok := e.(*nfc.Gap); return ok })
	if k < 1 {
		t.Fatal("no gap")
	}
	if gap := events[k].(*nfc.Gap); gap.Start < 79900 || gap.End != 90000 || gap.Reason != "overflow" {
		t.Errorf("gap: %+v", gap)
	}
	if cut := events[k-1].(*nfc.Frame); cut.Errors&nfc.Truncated == 0 {
		t.Errorf("the cut frame has %v", cut.Errors.Names())
	}
	if sound := slices.DeleteFunc(framesOf(events), func(f *nfc.Frame) bool { return f.Errors != 0 }); len(sound) != 15 {
		t.Errorf("want the other 15 frames, got\n%s", describe(sound))
	}
}

func TestMarksMIFAREClassicAsEnciphered(t *testing.T) {
	var got []string
	for _, f := range framesOf(decodeInChunks(t, load(t, "recordings/test_NFC-A_106kbps_001.wav"), 0, 65536, 0)) {
		got = append(got, map[bool]string{false: f.Name, true: "?"}[f.Encrypted])
	}
	if want := "WUPA ATQA SELECT SAK AUTH nonce ? ? ? ?"; strings.Join(got, " ") != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

// Only events are allocated: not chunks, bursts, or readings that come to nothing.
func TestNoAllocationInTheSteadyState(t *testing.T) {
	scene := airtest.Scene(mod.Waveform{Edges: []mod.Edge{{At: 0, Change: -0.5}, {At: 3000, Change: 0.5}}, Length: nfc.Fc / 100})
	c, err := airtest.Radio{Rate: 10e6, SNR: 40}.Record(scene)
	must(t, err)
	i, q := c.I[1<<12:][:1<<16], c.Q[1<<12:][:1<<16] // one dip, and no edge of the field
	const warmUp, counted = 100, 300
	var before, after runtime.MemStats
	receive(t, func(g *graph.Graph, tuner *front.Tuner) {
		chunks := make([]stream.Samples, warmUp+counted)
		graphtest.Feed(g, &tuner.In, func(yield func(*stream.Samples) bool) {
			for n := range chunks {
				if n == warmUp {
					runtime.ReadMemStats(&before)
				}
				s := &chunks[n]
				s.Clock, s.Start, s.I, s.Q = stream.Clock{InputRate: c.Rate, Decimation: 1}, uint64(n<<16), i, q
				yield(s)
			}
			runtime.ReadMemStats(&after)
		})
	})
	// Each chunk holds a burst. What remains is eight reports on the signal, and the runtime's own.
	if count := after.Mallocs - before.Mallocs; count > counted*2/3 {
		t.Errorf("%d allocations in %d chunks", count, counted)
	}
}
