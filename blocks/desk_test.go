package blocks_test

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/blocks/framer"
	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/test/airtest"
	"github.com/nfctap/nfctap/test/needs"
	"github.com/nfctap/nfctap/test/samples"
)

// desks are each far stronger than the cards of fourTechnologies, whose sidebands lie at −44 dB.
var desks = []string{
	"tone=-10@1.7e6", "tone=6@-1.3e6", "tone=-25@825e3", "tone=-25@-440e3", "tone=-20@1100",
	"station=-20@40e3", "station=-20@225e3", "switcher=-15", "ripple=-30@410e3", "jitter=30", "sway=0.3",
	"sway=0.1,ripple=-45,tone=-25,station=-35,switcher=-25,jitter=1",
}

const allMild = "ripple=-55,tone=-35@2.1e6,station=-45,switcher=-45,jitter=0.1"

func TestDesksChangeNoFrame(t *testing.T) {
	// The first command shows which line is the carrier.
	const script = "wait 12ms\nA reader 106 52/7\n" + fourTechnologies
	want := hearCapture(t, record(t, script, airtest.Radio{Rate: 5e6, SNR: 50}))
	_, want, _ = strings.Cut(want, "\n")
	for seed, desk := range desks {
		c := record(t, script, airtest.Radio{Rate: 5e6, OffsetHz: 30e3 * float64(seed), SNR: 50, Desk: desk, Seed: uint64(seed)})
		events, err := c.Hear()
		must(t, err)
		if got := describe(framesOf(events)); !strings.HasSuffix(got, want) || strings.Count(want, "[]") != 10 {
			t.Errorf("%s: got\n%swant\n%s", desk, got, want)
		}
		if s := sumOf(events); s.Cause != "" {
			t.Errorf("%s: %s", desk, s.Advice)
		}
		if seed%4 == 1 && !reflect.DeepEqual(events, decodeInChunks(t, c, 0, 1009, 0)) {
			t.Errorf("%s: short chunks give other events", desk)
		}
	}
}

func TestLocksAtAnyOffset(t *testing.T) {
	for offset := 15e3; offset < 45e3; offset += 1300 {
		if frames := play(t, "wait 1ms\nA card 106 4403", airtest.Radio{Rate: 2.5e6, OffsetHz: offset, SNR: 40}); len(frames) != 1 {
			t.Errorf("nothing at %g Hz", offset)
		}
	}
}

// Only frames follow rests, so only there do the demodulators search.
func TestWindowsAreFewAndTellTheKind(t *testing.T) {
	for sender, want := range map[string][2]stream.Kinds{
		"A reader 106": {stream.Dips, stream.Faint}, "A card 106": {stream.Fc16, stream.Fc32 | stream.Fc64 | stream.Fast},
		"B reader 106": {stream.Dips, stream.Fc16 | stream.Fc32}, "B card 106": {stream.Fc16, stream.Fc32 | stream.Fc64},
		"V reader 26.5": {stream.Pulses, stream.Fc16 | stream.Fast}, "V card 26.5": {stream.Fc32, stream.Fc16 | stream.Fast},
		"B reader fc/8": {stream.Fast, stream.Faint},
	} {
		c := record(t, fmt.Sprintf("wait 2ms\n%s %x+crc", sender, airtest.Payload(60, 1)), airtest.Radio{Rate: 10e6, SNR: 50})
		var g graph.Graph
		detector, last := new(front.BurstDetector), new(lastBurst)
		g.Add("detector", detector)
		g.Add("last", last)
		c.Feed(&g, &detector.In)
		graph.Connect(&detector.Out, &last.In)
		must(t, g.Run(t.Context()))
		if kinds := last.windows[0].Kinds; kinds&want[0] == 0 || kinds&want[1] != 0 || len(last.windows) > 8 {
			t.Errorf("%s: %+v", sender, last.windows)
		}
	}
}

type lastBurst struct {
	In      graph.In[*stream.Burst]
	windows []stream.Window
}

func (l *lastBurst) Run(ctx context.Context) error {
	for b := range l.In.All(ctx) {
		if len(b.I) > 0 {
			l.windows = slices.Clone(b.Windows)
		}
	}
	return nil
}

func TestLinesAndImpulsesLeaveAnEnvelopeToo(t *testing.T) {
	want := hearCapture(t, record(t, fourTechnologies, airtest.Radio{Rate: 5e6, SNR: 50}))
	for _, desk := range []string{"tone=-25@870e3", "ripple=-30@410e3", "switcher=-15"} {
		c := record(t, "wait 6ms\n"+fourTechnologies, airtest.Radio{Rate: 5e6, SNR: 50, Desk: desk})
		if c.Detect(); hearCapture(t, c) != want {
			t.Errorf("%s: got\n%swant\n%s", desk, hearCapture(t, c), want)
		}
	}
}

func TestFastModesOnAMildDesk(t *testing.T) {
	for _, sender := range []string{"A reader 2fc", "B reader 3fc/4", "B reader fc/2", "A card fc/2", "B card fc/8"} {
		script := fmt.Sprintf("wait 6ms\n%s 02%x+crc", sender, airtest.Payload(60, 1))
		if frames := play(t, script, airtest.Radio{Rate: 40e6, OffsetHz: 80e3, SNR: 60, Desk: allMild}); len(frames) != 1 || frames[0].Errors != 0 {
			t.Errorf("%s:\n%s", sender, describe(frames))
		}
	}
}

// secondsInBursts is the time that a capture's bursts take from some moment on.
func secondsInBursts(t *testing.T, c *airtest.Capture, from float64) (seconds float64, events []nfc.Event) {
	events, err := airtest.Receive(func(g *graph.Graph, in *graph.In[*stream.Samples]) {
		arbiter, _ := flowgraphs.Find[*framer.Arbiter](g)
		arbiter.Excerpts = true
		c.Feed(g, in)
	})
	must(t, err)
	for _, e := range events {
		if x, ok := e.(*stream.Excerpt); ok {
			seconds += max(x.Time+x.Duration-max(x.Time, from), 0)
		}
	}
	return seconds, events
}

// A burst that stays open costs time and memory, and delays the frames in it.
func TestBareCarrierOpensFewBursts(t *testing.T) {
	const settled, length = 0.015, 0.06 // seconds
	for seed, desk := range desks {
		c := record(t, fmt.Sprintf("wait %gms", 1e3*length), airtest.Radio{Rate: 5e6, OffsetHz: -70e3, SNR: 55, Desk: desk, Seed: uint64(seed)})
		inBursts, events := secondsInBursts(t, c, settled)
		if s := sumOf(events); inBursts > length/10 || len(framesOf(events)) > 0 || s.Cause != nfc.NoTraffic {
			t.Errorf("%s: %.0f ms in bursts, %d frames, %+v", desk, 1e3*inBursts, len(framesOf(events)), s)
		}
	}
}

// Noise that comes with the carrier sways with it, as when a hand moves the antenna.
func TestNoiseThatSwaysOpensFewBursts(t *testing.T) {
	const length = 0.2 // seconds
	c, n := record(t, fmt.Sprintf("wait %gms", 1e3*length), airtest.Radio{Rate: 10e6, OffsetHz: 130e3, SNR: 60}), 0.0
	c.Map(func(z complex128) complex128 {
		n++
		return z * complex(1+0.3*math.Sin(2*math.Pi*40*n/c.Rate), 0)
	})
	if inBursts, _ := secondsInBursts(t, c, 0); inBursts > length/50 {
		t.Errorf("%.0f ms in bursts", 1e3*inBursts)
	}
}

func TestAStartAmidPhaseNoiseOpensNoLongBurst(t *testing.T) {
	c := record(t, "wait 20ms", airtest.Radio{Rate: 10e6, OffsetHz: 130e3, SNR: 60, Desk: "jitter=30"})
	for start := range 8 {
		c.I, c.Q = c.I[10e3:], c.Q[10e3:]
		if inBursts, _ := secondsInBursts(t, c, 0); inBursts > 0.004 {
			t.Errorf("from %d ms on: %.0f ms in bursts", start+1, 1e3*inBursts)
		}
	}
}

// A line that sets in looks like FeliCa's preamble at some other sample rate.
func TestALineSuggestsNoSampleRate(t *testing.T) {
	for _, hz := range []float64{227e3, 793e3, 1.77e6} {
		c, n := record(t, "wait 30ms", airtest.Radio{Rate: 10e6, SNR: 55}), 0.0
		c.Map(func(z complex128) complex128 {
			if n++; n < 100e3 {
				return z
			}
			return z + cmplx.Rect(0.05, 2*math.Pi*hz/c.Rate*n+2*math.Floor(n/100e3))
		})
		if s := signalOf(t, c); s.ImpliedRate != 0 {
			t.Errorf("%g Hz: %s", hz, s.Advice)
		}
	}
}

func TestInterferenceIsNamed(t *testing.T) {
	for desk, want := range map[string][2]float64{"tone=-20@-1.2e6": {-20, -1.2e6}, "ripple=-30@333e3": {-36, 333e3}, "tone=-20@2000": {-20, 2000}} {
		s := signalOf(t, record(t, "wait 30ms\n"+exchangeA, airtest.Radio{Rate: 5e6, OffsetHz: 50e3, SNR: 50, Desk: desk}))
		if math.Abs(s.InterferenceDB-want[0]) > 1 || math.Abs(s.InterferenceHz-want[1]) > 100 || s.Cause != "" {
			t.Errorf("%s: %+v", desk, s)
		}
	}
}

// A frame of zeros has lines that are as steady as a ripple's.
func TestLongFramesAreNoLines(t *testing.T) {
	for _, sender := range []string{"V card 26.5", "V reader 26.5", "A card 106", "A reader 106", "B card 106", "F card 212 fb07"} {
		script := fmt.Sprintf("wait 5ms\n%s %0498d+crc", sender, 0)
		c := record(t, strings.Replace(script, "fb07 ", "fb07", 1), airtest.Radio{Rate: 2.4e6, SNR: 40})
		events, err := c.Hear()
		must(t, err)
		if frames := framesOf(events); len(frames) != 1 || frames[0].Errors != 0 || sumOf(events).InterferenceHz != 0 {
			t.Errorf("%s: %s%+v", sender, describe(frames), sumOf(events))
		}
	}
}

func TestRawLockLeavesLinesIn(t *testing.T) {
	c := record(t, "wait 20ms", airtest.Radio{Rate: 5e6, SNR: 60, Desk: "tone=-20"})
	events, err := airtest.Receive(func(g *graph.Graph, in *graph.In[*stream.Samples]) {
		lock, _ := flowgraphs.Find[*front.CarrierLock](g)
		lock.Raw = true
		c.Feed(g, in)
	})
	if must(t, err); sumOf(events).InterferenceHz != 0 {
		t.Errorf("%+v", sumOf(events))
	}
}

// Sampled directly at 28.8 MS/s, the RF has an image 1.68 MHz above the carrier.
func TestImageOfDirectSampling(t *testing.T) {
	const script = "wait 1ms\nB card 106 0078f0\nwait 1ms\nA card 424 029000+crc\nwait 1ms\nA card 106 4403\nwait 1ms"
	want := hearCapture(t, record(t, script, airtest.Radio{Rate: 2.4e6, SNR: 50}))
	fine, n := record(t, script, airtest.Radio{Rate: 9.6e6, SNR: 60}), 0.0
	fine.Map(func(z complex128) complex128 { n++; return z + cmplx.Conj(z)*cmplx.Rect(1, 2*math.Pi*1.68/9.6*n) })
	c, err := fine.Resample(2.4e6)
	if must(t, err); hearCapture(t, c) != want || strings.Count(want, "[]") != 3 {
		t.Errorf("got\n%swant\n%s", hearCapture(t, c), want)
	}
}

func TestRecordingsOnADesk(t *testing.T) {
	needs.Time(t, "disturb the recordings")
	recordings, err := airtest.Recordings(samples.Path(t, "recordings"))
	must(t, err)
	// One recording opens with two frames and next to no carrier, which any line outdoes.
	for desk, most := range map[string]int{"tone=-10@-2.2e6,ripple=-30@270e3": 2, "station=-30@95e3,switcher=-20,jitter=10": 3} {
		lost := 0
		for seed, clean := range recordings {
			r, err := clean.Through(airtest.Radio{Rate: clean.Rate, OffsetHz: 400e3, SNR: 60, Desk: desk, Seed: uint64(seed)})
			must(t, err)
			events, err := r.Hear()
			must(t, err)
			missed, wrong := r.Score(events)
			s := sumOf(events)
			for _, l := range missed {
				t.Logf("%s, %s: missed the %s %s at %d", desk, r.Name, l.Tech, l.Direction, l.Start)
			}
			if lost += len(missed); len(wrong) > 0 {
				t.Errorf("%s, %s: wrong:\n%s", desk, r.Name, describe(wrong))
			}
			// It may blame the interference for what it lost, and say that it heard no card if there is none.
			if isRight := s.Cause == "" || s.Cause == nfc.WeakCard && strings.Contains(r.Name, "POLL") ||
				s.Cause == nfc.Interference && (len(missed) > 0 || strings.Contains(r.Name, "F_212kbps_004")); !isRight {
				t.Errorf("%s, %s: %s", desk, r.Name, s.Advice)
			}
		}
		if lost > most {
			t.Errorf("%s: %d of 124 frames are lost", desk, lost)
		}
	}
}
