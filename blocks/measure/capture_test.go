package measure_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/blocks/measure"
	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/test/airtest"
)

// cut returns a capture between two times in cycles, counted from a scene's first waveform.
func cut(c *airtest.Capture, from, to float64) *airtest.Capture {
	const lead = 10000
	index := func(t float64) int { return min(max(int((lead+t)*c.Rate/nfc.Fc), 0), len(c.I)) }
	return &airtest.Capture{Rate: c.Rate, I: c.I[index(from):index(to)]}
}

func TestMeasuresOnePauseOrEdge(t *testing.T) {
	pauses := scope(airtest.Scene(slow.waveform()), nfc.Fc)
	expectVerdict(t, analyse(t, cut(pauses, -60, 110), measure.Defaults), "t1", slow.t1, nfc.Pass, 0.5)

	edges, settings := scope(airtest.Scene(ask{m: 0.16, tf: 9, tr: 7}.waveform(reqb)), nfc.Fc), measure.Defaults
	if all := analyse(t, cut(edges, -100, 100), settings); len(all) > 0 {
		t.Errorf("one edge told its mode: %+v", all[0])
	}
	var err error
	settings.Mode, err = measure.ParseMode("b106")
	must(t, err)
	fall, rise := analyse(t, cut(edges, -100, 100), settings), analyse(t, cut(edges, 1180, 1380), settings)
	expectVerdict(t, fall, "tf", 9, nfc.Pass, 0.5)
	expectVerdict(t, fall, "m", 0.16, nfc.Fail, 0.002)
	expectVerdict(t, rise, "tr", 7, nfc.Unknown, 0.5) // its limit needs a fall
	if slices.ContainsFunc(fall, func(m *nfc.Measurement) bool { return m.Parameter == "tr" || m.Parameter == "sof_low" }) {
		t.Error("what the capture lacks was judged")
	}
}

func TestCutFramesBreakNoLimit(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for _, tx := range []*air.Transmission{
		frame(nfc.A, nfc.Reader, air.Miller, 128, "9320"), frame(nfc.A, nfc.Reader, air.Miller, 32, "0200a4+"), reqb,
		frame(nfc.B, nfc.Reader, air.NRZ, 16, "0200ff00+"), frame(nfc.F, nfc.Reader, air.FeliCa, 32, "0600ffff0000+"), atqa, fastReply, reply, polled,
	} {
		w := mod.Modulate(tx, mod.Compliant(tx))
		whole := scope(airtest.Scene(w), nfc.Fc)
		for range 4 {
			at := random.Float64() * w.Length
			for _, span := range [][2]float64{{-1500, at}, {at, w.Length + 1500}} {
				for _, m := range analyse(t, cut(whole, span[0], span[1]), measure.Defaults) {
					if m.Verdict == nfc.Fail {
						t.Errorf("%s %s at %g, from %.0f to %.0f: %+v", tx.Tech, tx.Direction, tx.ETU, span[0], span[1], m)
					}
				}
			}
		}
	}
}

func TestJudgesTheLastOfManyPauses(t *testing.T) {
	w := nominal(frame(nfc.A, nfc.Reader, air.Miller, 128, strings.Repeat("a5", 45)+"+"))
	capture, err := airtest.Radio{Rate: 20e6, SNR: 55}.Record(airtest.Scene(delayFrom(w, -1, 10)))
	must(t, err)
	expectVerdict(t, analyse(t, capture, measure.Defaults), "t1", 44.4, nfc.Fail, 1)
}

func TestFindsClippingAtAnyLevel(t *testing.T) {
	scene := airtest.Scene(ask{m: 0.17, tf: 8, tr: 8}.waveform(reqb))
	record := func(offsetHz float64) *airtest.Capture {
		c, err := airtest.Radio{Rate: 10e6, OffsetHz: offsetHz, SNR: 50}.Record(scene)
		must(t, err)
		return c
	}
	envelope := record(0)
	envelope.Map(func(z complex128) complex128 { return complex(math.Hypot(real(z), imag(z)), 0) })
	envelope.Q = nil
	settings := measure.Defaults
	settings.CentreHz = nfc.Fc
	for name, c := range map[string]*airtest.Capture{"RF": scope(scene, nfc.Fc), "I/Q": record(50e3), "still I/Q": record(0), "envelope": envelope} {
		expectVerdict(t, analyse(t, c, settings), "m", 0.17, nfc.Fail, 0.004)
		for k, v := range c.I {
			c.I[k] = min(v, 0.44)
		}
		if m := worst(t, analyse(t, c, settings), "m"); m.Verdict != nfc.Unknown || !strings.Contains(m.Reason, "clipped") {
			t.Errorf("%s: %+v", name, m)
		}
	}
}

func TestStandardCanBeChosen(t *testing.T) {
	p, settings := slow, measure.Defaults
	p.fall, p.rise = 12, 18.5
	expectVerdict(t, analyse(t, scope(airtest.Scene(p.waveform()), nfc.Fc), settings), "t3", 18.5, nfc.Fail, 1)
	settings.Standard = measure.NFCIP1
	expectVerdict(t, analyse(t, scope(airtest.Scene(p.waveform()), nfc.Fc), settings), "t3", 18.5, nfc.Pass, 1)
	p.data, settings.Standard = "f003d40a+", measure.ISO14443
	expectVerdict(t, analyse(t, scope(airtest.Scene(p.waveform()), nfc.Fc), settings), "t3", 18.5, nfc.Fail, 1)
}

func TestEachTargetHasItsOwnWaitingTime(t *testing.T) {
	activation := func(did, to string) mod.Waveform { return nfcip(nfc.Card, "0101020304050607080910"+did+"0000"+to+"30") }
	for did, verdict := range map[string]nfc.Verdict{"01": nfc.Pass, "02": nfc.Fail} {
		capture, err := airtest.Radio{Rate: 10e6, SNR: 55}.Record(airtest.Scene(
			activation("01", "08"), rest(2000), activation("02", "00"), rest(2000), nfcip(nfc.Reader, "0604"+did+"aa"), rest(9000), nfcip(nfc.Card, "0704"+did+"aa")))
		must(t, err)
		expectVerdict(t, analyse(t, capture, measure.Defaults), "rwt", 9000, verdict, 200)
	}
}

func TestFirstCommandWaitsForTheCard(t *testing.T) {
	for wait, verdict := range map[float64]nfc.Verdict{68000: nfc.Pass, 3000: nfc.Fail} {
		var s mod.Scene
		s.Wait(9000)
		s.Field(0.5)
		s.Wait(wait)
		s.Play(nominal(reqa))
		s.Wait(3000)
		capture, err := airtest.Radio{Rate: 10e6, SNR: 55}.Record(&s)
		must(t, err)
		expectVerdict(t, analyse(t, capture, measure.Defaults), "t_irfg", wait, verdict, 50)
	}
}

func TestASpikeIsNotHeldAgainstTheReader(t *testing.T) {
	spike := func(w *mod.Waveform, at float64) { draw(w, at, corner{0, 0}, corner{2, 0.15}, corner{4, 0}) }
	w := slow.waveform()
	spike(&w, 128+22) // within the second pause
	if m := worst(t, analyse(t, scope(airtest.Scene(w), nfc.Fc), measure.Defaults), "t2"); m.Verdict != nfc.Fail {
		t.Errorf("on a clean carrier: %+v", m)
	}
	spike(&w, -150)
	if m := worst(t, analyse(t, scope(airtest.Scene(w), nfc.Fc), measure.Defaults), "t2"); m.Verdict != nfc.Unknown || !strings.Contains(m.Reason, "spikes") {
		t.Errorf("on a carrier with spikes: %+v", m)
	}
}
