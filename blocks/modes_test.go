package blocks_test

import (
	"bytes"
	"context"
	"encoding/hex"
	"flag"
	"fmt"
	"math/cmplx"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/nfctap/nfctap/blocks/channel"
	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/test/airtest"
	"github.com/nfctap/nfctap/test/needs"
)

var background = context.Background()

// The property tests are seeded and quick. Flags ask for other or more cases.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "14443", "rapid.checks": "6", "rapid.shrinktime": "0s", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

func hear(t failer, scene *mod.Scene, radio airtest.Radio) []*nfc.Frame {
	t.Helper()
	events, err := radio.Hear(scene)
	must(t, err)
	return framesOf(events)
}

func play(t *testing.T, script string, radio airtest.Radio) []*nfc.Frame {
	t.Helper()
	scene, err := mod.ParseScript(script)
	must(t, err)
	return hear(t, scene, radio)
}

func between(t *rapid.T, name string, low, high float64) float64 {
	return rapid.Float64Range(low, high).Draw(t, name)
}

// allowedShape draws from what a receiver must accept: ISO/IEC 14443-2, Tables 6,
// 8, 12 and 14, 8.2.5.2 and 9.1.2; NFCIP-1, 9.2.2.2; ISO/IEC 15693-2.
func allowedShape(t *rapid.T, tx *air.Transmission) mod.Shape {
	s := mod.Nominal(tx)
	depth := func(low, high float64) float64 { m := between(t, "m", low, high); return 2 * m / (1 + m) }
	edges := func(longest, apart float64) { // from 10 % to 90 %, which is 0.8 of a ramp
		s.Fall = between(t, "tf", 0, longest) / 0.8
		s.Rise = min(max(s.Fall+between(t, "tr-tf", -apart, apart), 0), longest/0.8)
	}
	switch {
	case tx.Coding == air.Miller:
		l := map[float64][5]float64{128: {0, 0.05, 27.5, 41, 17}, 64: {0, 0.2, 16, 20, 12}, 32: {0, 0.4, 8, 10, 10}, 16: {0.2, 0.6, 4, 5, 6}}[tx.ETU]
		t1 := between(t, "t1", l[2], l[3])
		s.Depth, s.Fall = 1-between(t, "a", l[0], l[1]), between(t, "fall", 0, t1/2)
		s.Rise = between(t, "rise", 0, min(l[4], s.Fall+tx.ETU/4))
		s.Pulse = t1 + 0.4*(s.Rise-s.Fall) // t1 runs from near the start of one edge to near that of the next
	case tx.Coding == air.NRZ:
		l := map[float64][2]float64{128: {17, 9}, 64: {14, 7}, 32: {11, 5.5}, 16: {8, 4}, 8: {6, 3}, 4: {4, 2}, 2: {3, 3}}[tx.ETU]
		if s.Depth = depth(0.07, 0.15); tx.ETU <= 8 {
			s.Depth = depth(0.08, 0.21)
		}
		edges(l[0], l[1])
		// The index must hold for any bit combination, which slow edges can spoil.
		longest := 2 * tx.ETU / (1 + 0.148/s.Depth)
		s.Fall, s.Rise = min(s.Fall, longest), min(s.Rise, longest)
		s.Guard = between(t, "egt", 0, 6)
	case tx.Coding.BitsPerSymbol() > 1:
		s.PSK = mod.Distortion{RangeError: between(t, "pr", -4, 4), ISId: between(t, "isi_d", -180, 180), Noise: 0.035}
		s.PSK.ISIm = between(t, "isi_m", 0, max(1.6-max(s.PSK.ISId, -s.PSK.ISId)/90, 0.6))
	case tx.Tech == nfc.V && tx.Direction == nfc.Reader:
		if s.Pulse = between(t, "t1", 82, 128); rapid.Bool().Draw(t, "shallow") {
			s.Depth = depth(0.1, 0.3)
		}
		edges(30, 30)
	case tx.Direction == nfc.Reader:
		s.Depth, s.Reversed = depth(0.08, 0.3), rapid.Bool().Draw(t, "reversed")
		edges(tx.ETU*0.42, tx.ETU/8)
	default:
		s.Depth, s.Phase, s.Drift = between(t, "load", 0.02, 0.2), between(t, "phase", -180, 180), between(t, "drift", -35, 35)
		s.Active, s.Reversed = rapid.Bool().Draw(t, "active"), rapid.Bool().Draw(t, "reversed")
		s.Guard = float64(rapid.IntRange(0, 4).Draw(t, "egt")) / 2
	}
	return s
}

func expect(t failer, tx *air.Transmission, frames []*nfc.Frame) {
	t.Helper()
	if len(frames) != 1 || !bytes.Equal(frames[0].Data, tx.Data) || frames[0].Errors != 0 || frames[0].Enhanced != tx.Enhanced ||
		frames[0].Direction != tx.Direction || frames[0].Bitrate != tx.Bitrate() || frames[0].Tech != tx.Tech && !tx.Enhanced {
		t.Fatalf("sent %.40x, got\n%s", tx.Data, describe(frames))
	}
}

func TestEveryModeOverItsWholeRange(t *testing.T) {
	for _, sender := range airtest.Senders() {
		t.Run(sender.String(), rapid.MakeCheck(func(t *rapid.T) {
			longest := 40
			if sender.ETU > 1000 {
				longest = 4
			} else if sender.Coding.BitsPerSymbol() > 1 {
				longest = 1022
			}
			tx := sender.Frame(rapid.SliceOfN(rapid.Byte(), 3, longest).Draw(t, "data"), false)
			radio := airtest.Radio{
				Rate: sender.AmpleRate() * between(t, "rate", 0.8, 1.1), PPM: between(t, "ppm", -100, 100),
				OffsetHz: between(t, "offset", -1e5, 1e5), SNR: 60,
			}
			expect(t, tx, hear(t, airtest.Scene(mod.Modulate(tx, allowedShape(t, tx))), radio))
		}))
	}
}

func TestErrorCorrectionWithEverySuppression(t *testing.T) {
	needs.Time(t, "send long frames in every mode")
	for _, sender := range airtest.Senders() {
		for suppress := range air.Suppression(8) {
			probe := sender.Frame([]byte{2}, true)
			if probe.Suppress = suppress; probe.Validate() != nil || sender.Tech == nfc.A && sender.ETU >= 16 && suppress != 0 {
				continue
			}
			t.Run(fmt.Sprint(sender, "/", suppress), func(t *testing.T) {
				// Long runs of ones and zeros are the hard case with no start and stop bits.
				tx := sender.Frame(slices.Concat(airtest.Payload(300, 3), bytes.Repeat([]byte{0xff}, 16), make([]byte, 16), []byte("payload")), true)
				tx.Suppress = suppress
				expect(t, tx, hear(t, airtest.Scene(mod.Modulate(tx, mod.Nominal(tx))), airtest.Radio{Rate: sender.AmpleRate(), PPM: 100, SNR: 50}))
			})
		}
	}
}

// Together the slow ones outlast a burst, which must then be cut between them.
func TestLongestFrames(t *testing.T) {
	for senders, rate := range map[string]float64{
		"A reader 106,A card 106": 2.4e6, "B reader 106,B card 106": 5e6, "A reader 848,B card 848": 10e6, "B reader fc/2,A card fc/2,A reader 3fc/2": 40e6,
	} {
		var script string
		for sender := range strings.SplitSeq(senders, ",") {
			script += fmt.Sprintf("%s %x+crc\n", sender, airtest.Payload(air.MaxFrame-2, 1))
		}
		frames := play(t, script, airtest.Radio{Rate: rate, PPM: -100, SNR: 50})
		if len(frames) != strings.Count(script, "\n") || slices.ContainsFunc(frames, func(f *nfc.Frame) bool { return f.Errors != 0 || len(f.Data) != air.MaxFrame }) {
			t.Errorf("%s:\n%s", senders, describe(frames))
		}
	}
}

func TestFiveConditionsWithKibibyteFrames(t *testing.T) {
	data := hex.EncodeToString(airtest.Payload(1022, 2))
	for _, rate := range []string{"3fc/4", "fc", "3fc/2", "2fc"} {
		var script string
		for condition := range mod.TestConditions {
			script += fmt.Sprintf("B reader %s %s+crc condition=%d\n", rate, data, condition+1)
		}
		frames := play(t, script, airtest.Radio{Rate: 40e6, PPM: 100, OffsetHz: 7e3, SNR: 60})
		if len(frames) != 5 || slices.ContainsFunc(frames, func(f *nfc.Frame) bool { return f.Errors != 0 || len(f.Data) != 1024 || f.Tech != nfc.B }) {
			t.Errorf("%s:\n%s", rate, describe(frames))
		}
	}
}

func TestDialogues(t *testing.T) {
	for name, c := range map[string]struct {
		script, want string
		rate         float64
	}{
		"split byte": {
			"A reader 106 9323ff/19\nA card 106 f8010203ff/37\nA card 106 0a/4",
			"A reader 105938 932307/19[]\nA card 105938 f8010203ff/37[]\nA card 105938 0a/4[]", 10e6,
		},
		"split between bytes": {"A reader 106 933008\nA card 106 01020308", "A reader 105938 933008/24[]\nA card 105938 01020308/32[]", 10e6},
		"lone EOF": {"V reader 26.5 060100+crc\nwait 1ms\nV reader 26.5 eof\nwait 1ms\nV reader 26.5 eof depth=0.2",
			"V reader 26484 060100cd09/40[]\nV reader 26484 /0[]\nV reader 26484 /0[]", 2.4e6},
		"active mode": {
			"A reader 106 f003d40a+crc\nfield off\nfield on level=0.3 phase=130\nwait 150us\nA reader 106 f003d50b+crc\nfield off",
			"A reader 105938 f003d40a4e59/48[]\nA card 105938 f003d50b1f51/48[]", 10e6,
		},
		"a rate each way": {"A reader 848 c2+crc\nA card 212 c2+crc", "A reader 847500 c2e0b4/24[]\nA card 211875 c2e0b4/24[]", 10e6},
		"narrow radio":    {"A reader 106 26/7\nA card 106 4403", "A reader 105938 26/7[]\nA card 105938 4403/16[]", 768e3},
		"wrong CRC":       {"B reader 106 05000071fe", "B reader 105938 05000071fe/40[crc]", 5e6},
		"fast radio":      {"F reader 424 0600ffff0000+crc", "F reader 423750 0600ffff00000921/64[]", 100e6},
	} {
		if got := strings.TrimSpace(describe(play(t, c.script, airtest.Radio{Rate: c.rate, OffsetHz: 5e3, SNR: 50}))); got != c.want {
			t.Errorf("%s: got\n%s\nwant\n%s", name, got, c.want)
		}
	}
}

// A dialogue with no rest must be cut between its frames, and its signal never
// be taken for the noise floor.
func TestDenseDialogueLosesNothing(t *testing.T) {
	for exchange, rate := range map[string]float64{"A reader 106 26/7\nA card 106 %x+crc\n": 768e3, "A reader 2fc 02+crc\nA card fc/2 %x+crc\n": 40e6} {
		var script string
		for seed := range uint64(90) {
			script += fmt.Sprintf(exchange, airtest.Payload(int(9+rate/2e5), seed))
		}
		frames := play(t, script, airtest.Radio{Rate: rate, PPM: 50, SNR: 50})
		if len(frames) != 180 || slices.ContainsFunc(frames, func(f *nfc.Frame) bool { return f.Errors != 0 }) {
			t.Errorf("at %g:\n%s", rate, describe(frames))
		}
	}
}

func TestCollisionAtAnyAngle(t *testing.T) {
	for _, second := range []string{"depth=0.03", "phase=90", "depth=0.09 phase=-60"} {
		frames := play(t, "A card 106 0801020308\nA card 106 080122032c together "+second, airtest.Radio{Rate: 10e6, SNR: 50})
		if len(frames) != 1 || frames[0].Errors != nfc.Collision || frames[0].CollisionAt != 21 || hex.EncodeToString(frames[0].Data) != "080122032c" {
			t.Errorf("%s:\n%s", second, describe(frames))
		}
	}
}

// A card's processor loads the field before the reply (ISO/IEC 14443-2, 10).
func TestDisturbanceMakesAndSpoilsNoFrame(t *testing.T) {
	senders := slices.DeleteFunc(airtest.Senders(), func(s airtest.Sender) bool { return s.Direction != nfc.Card || s.Subcarrier() != 16 })
	for _, sender := range senders {
		t.Run(sender.String(), rapid.MakeCheck(func(t *rapid.T) {
			var emd mod.Waveform
			spike := func(size, length, gap float64) {
				change := cmplx.Rect(size, between(t, "angle", -3, 3))
				emd.Edges = append(emd.Edges, mod.Edge{At: emd.Length, Change: change}, mod.Edge{At: emd.Length + length, Change: -change})
				emd.Length += length + gap
			}
			for range rapid.IntRange(1, 30).Draw(t, "spikes") { // as strong as the reply, until the low EMD time
				spike(between(t, "size", 0, 0.06), between(t, "length", 2, 200), between(t, "gap", 2, 400))
			}
			emd.Length += 1024
			spike(0.02, 16, between(t, "gap", 130, 300))
			spike(0.02, 16, between(t, "gap", 0, 300))
			tx := sender.Frame([]byte{0x02, 0x90, 0x00}, false)
			expect(t, tx, hear(t, airtest.Scene(emd, mod.Modulate(tx, mod.Nominal(tx))), airtest.Radio{Rate: 10e6, SNR: 55}))
		}))
	}
}

func TestNoFrameFromNoiseOrBareCarrier(t *testing.T) {
	for _, carrier := range []complex128{0, 0.5} {
		var scene mod.Scene
		scene.Field(carrier)
		scene.Wait(0.2 * nfc.Fc)
		if frames := hear(t, &scene, airtest.Radio{Rate: 10e6, SNR: 15}); len(frames) > 0 {
			t.Errorf("carrier %v:\n%s", carrier, describe(frames))
		}
	}
}

func TestFieldOnAndOff(t *testing.T) {
	scene, err := mod.ParseScript("V reader 26.5 260100+crc\nwait 1ms\nfield off\nwait 2ms\nfield on level=0.1\nwait 2ms\nfield off")
	must(t, err)
	events, err := airtest.Radio{Rate: 5e6, OffsetHz: 3e5, SNR: 50}.Hear(scene)
	must(t, err)
	var got string
	for _, e := range events {
		if change, ok := e.(*nfc.FieldChange); ok {
			got += fmt.Sprintf("%.1f %v ", 1e3*change.Time, change.On)
		}
	}
	if want := "0.0 true 2.9 false 4.9 true 6.9 false "; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestChannelsSmearPSKButTheEqualiserCopes(t *testing.T) {
	frames := framesOf(receive(t, func(g *graph.Graph, tuner *front.Tuner) {
		script, antenna := &source.Script{Text: "A reader fc 02a1b2c3d4+crc"}, &channel.Antenna{Q: 4, DetuneHz: 3e5}
		isi := &channel.ISI{Magnitude: 0.93, Angle: 60, Bitrate: 13560000}
		g.Add("script", script)
		g.Add("antenna", antenna)
		g.Add("isi", isi)
		graph.Connect(&script.Out, &antenna.In)
		graph.Connect(&antenna.Out, &isi.In)
		graph.Connect(&isi.Out, &tuner.In)
	}))
	if len(frames) != 1 || frames[0].Errors != 0 || !bytes.HasPrefix(frames[0].Data, []byte{0x02, 0xa1, 0xb2, 0xc3, 0xd4}) {
		t.Errorf("got\n%s", describe(frames))
	}
}
