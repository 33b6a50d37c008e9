package blocks_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/nfc/crc"
	"github.com/nfctap/nfctap/test/airtest"
	"github.com/nfctap/nfctap/test/needs"
	"github.com/nfctap/nfctap/test/samples"
)

// Signals that are lawful or common, and that a receiver built for clean dialogues misses.

func TestLoadsAsStrongAsTheCarrier(t *testing.T) {
	for _, c := range []struct {
		sender string
		rate   float64
	}{{"A-card-105938", 768e3}, {"A-card-105938", 2.4e6}, {"A-card-423750", 10e6}, {"B-card-105938", 2.4e6}, {"F-card-211875", 5e6}, {"V-card-26484", 2.4e6}} {
		all := airtest.Senders()
		sender := all[slices.IndexFunc(all, func(s airtest.Sender) bool { return s.String() == c.sender })]
		scene := airtest.Scene()
		for k := range 12 {
			tx := sender.Frame(airtest.Payload(6, uint64(k)), false)
			shape := mod.Nominal(tx)
			shape.Depth, shape.Phase = []float64{0.9, 2, 4}[k%3], []float64{0, 60, 135, 180}[k/3]
			scene.Play(mod.Modulate(tx, shape))
			scene.Wait(12000)
		}
		events, err := airtest.Radio{Rate: c.rate, OffsetHz: 3e3, SNR: 45}.Hear(scene)
		must(t, err)
		frames, s := framesOf(events), sumOf(events)
		if strings.Count(describe(frames), "[]") != 12 || len(frames) != 12 || s.CardDepth > 1 {
			t.Errorf("%s at %g:\n%s%+v", c.sender, c.rate, describe(frames), s)
		}
		if changes := slices.DeleteFunc(events, func(e nfc.Event) bool { _, ok := e.(*nfc.FieldChange); return !ok }); len(changes) != 1 {
			t.Errorf("%s at %g: the field changed %d times", c.sender, c.rate, len(changes))
		}
	}
}

func TestCardsWithoutTheirSubcarrier(t *testing.T) {
	var script string
	for k := range 40 {
		script += fmt.Sprintf("A reader 106 3004+crc\nA card 106 %x+crc phase=%d\nwait 500us\n", airtest.Payload(16, uint64(k)), 37*k%360)
	}
	for _, rate := range []float64{768e3, 912e3} {
		if sound := strings.Count(describe(play(t, script, airtest.Radio{Rate: rate, PPM: 100, OffsetHz: 20e3, SNR: 40})), "[]"); sound < 76 { // 95 %
			t.Errorf("at %g: %d of 80 frames", rate, sound)
		}
	}
}

// typeBReply makes a card's subcarrier by hand: 80 periods of TR1, and then eight for each bit.
func typeBReply(data []byte, sof, eof bool) (w mod.Waveform) {
	bits := strings.Repeat("1", 10)
	if sof {
		bits += "000000000011"
	}
	for _, b := range data {
		character := []byte(fmt.Sprintf("1%08b0", b))
		slices.Reverse(character)
		bits += string(character)
	}
	if eof {
		bits += "0000000000"
	}
	loaded := false
	for half := range 16*len(bits) + 1 {
		if on := half < 16*len(bits) && (half%2 == 0) == (bits[half/16] == '1'); on != loaded {
			w.Edges, loaded = append(w.Edges, mod.Edge{At: 8 * float64(half), Change: map[bool]complex128{true: -0.03, false: 0.03}[on]}), on
		}
	}
	w.Length = 128*float64(len(bits)) + 3000
	return w
}

func TestTypeBWithoutSOFOrEOF(t *testing.T) {
	for _, payload := range [][]byte{{0x00}, {0xc2}, {0x02, 0x90, 0x00}, airtest.Payload(40, 1)} {
		for form := range 4 {
			data := crc.B.Append(payload)
			frames := hear(t, airtest.Scene(typeBReply(data, form&1 == 0, form&2 == 0)), airtest.Radio{Rate: 5e6, SNR: 45})
			if len(frames) != 1 || !slices.Equal(frames[0].Data, data) || frames[0].Errors != 0 || frames[0].Tech != nfc.B {
				t.Errorf("%x, form %d:\n%s", data, form, describe(frames))
			}
		}
	}
}

func TestTopazCommandComesAByteAtATime(t *testing.T) {
	for _, gap := range []float64{400, 560, 1500} {
		scene := airtest.Scene()
		for k, b := range crc.B.Append([]byte{0x78, 0, 0, 0, 0, 0, 0}) {
			tx := &air.Transmission{Mode: air.Mode{Coding: air.Miller, ETU: 128}, Tech: nfc.A, Direction: nfc.Reader, Data: []byte{b}, Bits: 7 + min(k, 1)}
			scene.Play(mod.Modulate(tx, mod.Nominal(tx)))
			scene.Wait(gap)
		}
		scene.Wait(3000)
		if got, want := describe(hear(t, scene, airtest.Radio{Rate: 5e6, SNR: 45})), "A reader 105938 78000000000000d043/71[]\n"; got != want {
			t.Errorf("%g cycles apart: got\n%s", gap, got)
		}
	}
}

func TestOtherFramesAndLoneEOFs(t *testing.T) {
	for name, c := range map[string]struct{ script, want string }{
		"Topaz":                   {"A card 106 11480102030459ef", "A card 105938 11480102030459ef/64[]\n"},
		"PicoPass":                {"V reader 26.5 0a\nwait 1ms\nV reader 26.5 0c05de64\nV card 26.5 ffffffffffffffffeaf5", "V reader 26484 0a/8[]\nV reader 26484 0c05de64/32[]\nV card 26484 ffffffffffffffffeaf5/80[]\n"},
		"no command of PicoPass":  {"V reader 26.5 26", ""},
		"EOF, then no field":      {"V reader 26.5 060100+crc\nwait 1ms\nV reader 26.5 eof\nfield off", "V reader 26484 060100cd09/40[]\nV reader 26484 /0[]\n"},
		"a dropout":               {"V reader 26.5 eof", ""},
		"a dropout amid requests": {"A reader 106 26/7\nwait 1ms\nV reader 26.5 eof", "A reader 105938 26/7[]\n"},
		"a slow reply, followed promptly": {
			"V card 6.67 008a1f+crc dual depth=0.01\nwait 300us\nV reader 26.5 012002+crc", fmt.Sprintf("V card 6673 %x/40[]\nV reader 26484 012002319c/40[]\n", crc.B.Append([]byte{0, 0x8a, 0x1f})),
		},
	} {
		if got := describe(play(t, c.script, airtest.Radio{Rate: 4e6, SNR: 45})); got != c.want {
			t.Errorf("%s: got\n%swant\n%s", name, got, c.want)
		}
	}
}

func TestWhatNoFrameExplainsIsCounted(t *testing.T) {
	// A load that is keyed at random times follows a command.
	scene, err := mod.ParseScript("wait 2ms\nA reader 106 3004+crc\nwait 300us")
	must(t, err)
	var junk mod.Waveform
	for random, at := rand.New(rand.NewPCG(1, 1)), 0.0; at < 6000; at += 30 + 20*random.Float64() {
		junk.Edges = append(junk.Edges, mod.Edge{At: at, Change: 0.05}, mod.Edge{At: at + 15, Change: -0.05})
	}
	junk.Length = 9000
	scene.Play(junk)
	events, err := airtest.Radio{Rate: 10e6, SNR: 50}.Hear(scene)
	must(t, err)
	if s := sumOf(events); s.ReaderFrames != 1 || s.UndecodedBursts+s.DamagedFrames != 1 {
		t.Errorf("beside a good frame: %+v", s)
	}

	c, n := record(t, "wait 20ms", airtest.Radio{Rate: 10e6, SNR: 60}), 0
	c.Map(func(z complex128) complex128 { // a step, and a dip of 100 µs, every 4 ms
		n++
		gain := 1 - 0.05*float64(n/40000)
		if n%40000 > 20000 && n%40000 < 21000 {
			gain -= 0.2
		}
		return z * complex(gain, 0)
	})
	if s := signalOf(t, c); s.UndecodedBursts > 0 {
		t.Errorf("steps of the carrier: %+v", s)
	}
}

// A reader that polls has its field off most of the time.
func TestPollingIsHealthy(t *testing.T) {
	events, err := record(t, strings.Repeat("field on\nwait 5ms\n"+exchangeA+"field off\nwait 700ms\n", 3), airtest.Radio{Rate: 2e6, SNR: 45}).Hear()
	must(t, err)
	for _, e := range events {
		if s, ok := e.(*nfc.Signal); ok && s.Cause != "" {
			t.Errorf("at %.2f s: %s", s.Time, s.Advice)
		}
	}
}

func TestUnusualCaptures(t *testing.T) {
	for name, want := range map[string]string{
		"b_no_sof.pm3":      "10f9e0 60020049",
		"topaz.wav":         "26 000c 78000000000000d043 11480102030459ef",
		"iclass.wav":        "0a 0c 0102030405060708289c 0c05de64 ffffffffffffffffeaf5",
		"not_nfc_2Msps.cs8": "",
	} {
		c, err := airtest.Load(samples.Path(t, "cases/signals/"+name))
		must(t, err)
		events, err := c.Hear()
		must(t, err)
		var got []string
		for _, f := range framesOf(events) {
			got = append(got, fmt.Sprintf("%x%s", f.Data, strings.Join(f.Errors.Names(), "")))
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestUnbrokenCommandsAreNotCut(t *testing.T) {
	needs.Time(t, "decode a second of commands")
	const count = 900
	c := record(t, strings.Repeat("wait 300us\nA reader 106 0300a4040007d2760000+crc\n", count), airtest.Radio{Rate: 2.4e6, SNR: 50})
	if s := signalOf(t, c); s.ReaderFrames != count || s.DamagedFrames+s.UndecodedBursts > 0 {
		t.Errorf("%+v", s)
	}
}
