package blocks_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/blocks/diagnosis"
	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/test/airtest"
)

const (
	readerA   = "A reader 106 26/7\nwait 1ms\nA reader 106 9320\nwait 1ms\n"
	exchangeA = "A reader 106 26/7\nA card 106 4403\nwait 1ms\n"
)

func record(t *testing.T, script string, radio airtest.Radio) *airtest.Capture {
	t.Helper()
	scene, err := mod.ParseScript(script)
	if ms := 0.0; strings.Count(script, "wait") == len(strings.Fields(script))/2 { // a bare carrier
		_, err = fmt.Sscanf(script[strings.LastIndex(script, "wait"):], "wait %fms", &ms)
		scene = airtest.Scene()
		scene.Wait(ms * nfc.Fc / 1000)
	}
	must(t, err)
	c, err := radio.Record(scene)
	must(t, err)
	return c
}

func signalOf(t *testing.T, c *airtest.Capture) nfc.Signal {
	t.Helper()
	events, err := c.Hear()
	must(t, err)
	return sumOf(events)
}

func sumOf(events []nfc.Event) (total nfc.Signal) {
	for _, e := range events {
		if s, ok := e.(*nfc.Signal); ok {
			diagnosis.Add(&total, s)
		}
	}
	return total
}

func clip(c *airtest.Capture) {
	c.Map(func(z complex128) complex128 { return complex(min(max(3*real(z), -1), 1), min(max(3*imag(z), -1), 1)) })
}

// keyAtRandom lowers the carrier's last 3 ms for times from 10 to 30 µs.
func keyAtRandom(c *airtest.Capture) {
	random, n, next, gain := rand.New(rand.NewPCG(1, 1)), 0, len(c.I)-35000, 1.0
	c.Map(func(z complex128) complex128 {
		if n++; n == next && n < len(c.I)-5000 {
			next, gain = n+100+random.IntN(200), 1.7-gain
		}
		return z * complex(gain, 0)
	})
}

func TestEachDiagnosis(t *testing.T) {
	usual := airtest.Radio{Rate: 10e6, OffsetHz: 50e3, SNR: 40}
	claim := func(rate float64) func(*airtest.Capture) { return func(c *airtest.Capture) { c.Rate = rate } }
	keep := func(carrier float32) func(*airtest.Capture) { // and nothing else but noise
		return func(c *airtest.Capture) {
			random := rand.New(rand.NewPCG(1, 1))
			c.Map(func(complex128) complex128 {
				return complex(float64(carrier)/2+random.NormFloat64()/100, random.NormFloat64()/100)
			})
		}
	}
	for name, c := range map[string]struct {
		script string
		radio  airtest.Radio
		alter  func(*airtest.Capture)
		cause  nfc.Cause
		advice string
	}{
		"all is well":  {script: exchangeA},
		"no field":     {script: readerA, alter: keep(0), cause: nfc.NoCarrier},
		"bare carrier": {script: "wait 20ms\n" + readerA, alter: keep(1), cause: nfc.NoTraffic},
		"clipped":      {script: readerA, alter: clip, cause: nfc.GainTooHigh},
		"faint card":   {script: "A reader 106 26/7\nA card 106 4403 depth=0.0002", cause: nfc.WeakCard, advice: "dB over the noise"},
		"card alone":   {script: "A card 106 4403", cause: nfc.WeakReader},
		"no subcarrier": {
			script: "B reader 106 050000+crc\nB card 106 0078f0", radio: airtest.Radio{Rate: 1e6, SNR: 40}, cause: nfc.RateTooLow,
		},
		"fast mode": {
			script: "A reader 848 02a1b2c3d4e5f6+crc\nwait 1ms", radio: airtest.Radio{Rate: 2.4e6, SNR: 50}, cause: nfc.RateTooLow,
		},
		"faster than any radio": {script: "B reader fc/2 02a1b2c3d4e5f60718293a4b5c6d7e8f+crc\nwait 1ms", cause: nfc.RateTooLow},
		"no NFC":                {script: "wait 10ms", alter: keyAtRandom, cause: nfc.Unreadable},
		"no NFC, beside a broadcast": {
			script: "wait 10ms", alter: keyAtRandom, radio: airtest.Radio{Rate: 10e6, SNR: 40, Desk: "station=-20@120e3"},
			cause: nfc.Interference, advice: "+120.0 kHz from the carrier",
		},
		"Type A, too slow": {script: exchangeA, alter: claim(8e6), cause: nfc.WrongRate, advice: "--rate 10e6"},
		"Type A, twice":    {script: exchangeA, alter: claim(20e6), cause: nfc.WrongRate, advice: "--rate 10e6"},
		"Type B":           {script: "B reader 106 050000+crc", alter: claim(2.4e6), cause: nfc.WrongRate, advice: "--rate 10e6"},
		"FeliCa":           {script: "F reader 212 0600ffff0000+crc", alter: claim(6e6), cause: nfc.WrongRate, advice: "--rate 10e6"},
		"ISO/IEC 15693": {
			script: "V reader 26.5 260100+crc", radio: airtest.Radio{Rate: 2.4e6, SNR: 40}, alter: claim(2e6), cause: nfc.WrongRate, advice: "--rate 2.4e6",
		},
	} {
		if c.radio.Rate == 0 {
			c.radio = usual
		}
		capture := record(t, "wait 1ms\n"+c.script, c.radio)
		if c.alter != nil {
			c.alter(capture)
		}
		if s := signalOf(t, capture); s.Cause != c.cause || !strings.Contains(s.Advice, c.advice) || (s.Advice == "") != (c.cause == "") {
			t.Errorf("%s: want %q, got %+v\n%s", name, c.cause, s, hearCapture(t, capture))
		}
	}
}

// A phone that polls switches its field many times a second.
func TestEdgesOfTheFieldAreNoUndecodedBursts(t *testing.T) {
	script := "wait 2ms\n" + readerA + "\n" + strings.Repeat("wait 5037us\nfield off\nwait 7013us\nfield on\n", 20)
	if s := signalOf(t, record(t, script, airtest.Radio{Rate: 4e6, SNR: 60})); s.UndecodedBursts > 0 {
		t.Errorf("%d undecoded bursts", s.UndecodedBursts)
	}
}

func TestSignalHasTheTrueLevels(t *testing.T) {
	for _, script := range []string{
		"A reader 106 26/7 depth=0.9\nA card 106 4403 depth=0.05 phase=70", "B reader 106 050000+crc depth=0.9\nB card 106 0078f0 depth=0.05",
		"V reader 26.5 260100+crc depth=0.9\nV card 26.5 00+crc depth=0.05",
	} {
		s := signalOf(t, record(t, "wait 3ms\n"+script, airtest.Radio{Rate: 10e6, OffsetHz: -123e3, SNR: 35}))
		for name, v := range map[string][3]float64{
			"carrier": {s.CarrierDB, mod.CarrierDB, 0.5}, "noise": {s.NoiseDB, mod.CarrierDB - 35, 1.5}, "offset": {s.OffsetHz, -123e3, 200},
			"reader": {s.ReaderDepth, 0.9, 0.07}, "card": {s.CardDepth, 0.05, 0.008}, "clipping": {s.Clipping, 0, 0},
			"frames": {float64(s.ReaderFrames + 10*s.CardFrames), 11, 0},
		} {
			if !(math.Abs(v[0]-v[1]) <= v[2]) {
				t.Errorf("%.8s: %s is %g, want %g", script, name, v[0], v[1])
			}
		}
	}
}
