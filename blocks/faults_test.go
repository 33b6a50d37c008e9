package blocks_test

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/test/airtest"
)

const fourTechnologies = `wait 3ms
A reader 106 26/7
A card 106 4403 depth=0.02
A reader 424 02a1b2+crc
A card 424 029000+crc depth=0.02
wait 1ms
B reader 106 050000+crc
B card 106 0078f0 depth=0.02
wait 1ms
F reader 212 0600ffff0000+crc
wait 1ms
V reader 26.5 260100+crc
V card 26.5 00+crc depth=0.02
wait 1ms
V reader 1.66 26+crc
`

func hearCapture(t *testing.T, c *airtest.Capture) string {
	t.Helper()
	events, err := c.Hear()
	must(t, err)
	return describe(framesOf(events))
}

func TestFaultsOfRadiosChangeNoFrame(t *testing.T) {
	envelope := func(gain, offset float64) func(complex128) complex128 {
		return func(z complex128) complex128 { return complex(gain*cmplx.Abs(z)+offset, 0) }
	}
	imbalance := func(z complex128) complex128 { return complex(real(z), 1.12*(0.996*imag(z)+0.087*real(z))) }
	want := hearCapture(t, record(t, fourTechnologies, airtest.Radio{Rate: 5e6, SNR: 50}))
	for name, c := range map[string]struct {
		offsetHz float64
		fault    func(complex128) complex128
	}{
		"negative envelope":  {0, envelope(-1, 0)},
		"envelope from top":  {0, envelope(-1, 1)},
		"AC-coupled":         {0, envelope(1, -0.5)},
		"swapped":            {1e5, func(z complex128) complex128 { return complex(imag(z), real(z)) }},
		"spike at 847 kHz":   {847e3, func(z complex128) complex128 { return z + 0.1 - 0.05i }},
		"spike, near":        {1e3, func(z complex128) complex128 { return z + 0.1 - 0.05i }},
		"spike over carrier": {3e5, func(z complex128) complex128 { return z + 0.6 + 0.6i }},
		"image at 424 kHz":   {-212e3, imbalance},
	} {
		capture := record(t, fourTechnologies, airtest.Radio{Rate: 5e6, OffsetHz: c.offsetHz, SNR: 50})
		if capture.Map(c.fault); c.offsetHz == 0 {
			capture.Q = nil
		}
		if got := hearCapture(t, capture); got != want || strings.Count(want, "[]") != 10 {
			t.Errorf("%s: got\n%swant\n%s", name, got, want)
		}
	}
}

func TestPSKWithIAndQSwapped(t *testing.T) {
	c := record(t, "B reader fc 02a1b2c3+crc", airtest.Radio{Rate: 20e6, SNR: 50})
	c.I, c.Q = c.Q, c.I
	if got, want := hearCapture(t, c), "B reader 13560000 02a1b2c3ea6d/48[]\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

// Proxmark3 samples on the carrier's clock, behind a high-pass filter, and clips.
func TestEnvelopeAsProxmark3RecordsIt(t *testing.T) {
	const script = "A reader 106 26/7\nA card 106 4403 depth=0.02\nwait 1ms\nB reader 106 050000+crc\nB card 106 0078f0 depth=0.02\nwait 1ms\nV reader 26.5 260100+crc\nV card 26.5 00+crc depth=0.02"
	fine := record(t, script, airtest.Radio{Rate: 13.56e6, SNR: 70})
	coarse := &airtest.Capture{Rate: fine.Rate / 8}
	var level float64
	for n := 100; n < len(fine.I); n++ {
		x := math.Hypot(float64(fine.I[n]), float64(fine.Q[n]))
		if level += (x - level) / min(float64(n-99), 20); n%8 == 3 {
			coarse.I = append(coarse.I, float32(min(max(40*(x-level)-0.1, -1), 1)))
		}
	}
	if got, want := hearCapture(t, coarse), hearCapture(t, fine); got != want || strings.Count(want, "[]") != 6 {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestFrameAtTheVeryStart(t *testing.T) {
	for _, script := range []string{"A reader 106 26/7", "B reader 106 050000+crc", "V reader 26.5 260100+crc", "F reader 212 0600ffff0000+crc"} {
		c := record(t, script, airtest.Radio{Rate: 10e6, OffsetHz: 2e3, SNR: 50})
		events, err := c.Hear()
		must(t, err)
		whole := framesOf(events)
		const left = 100 // samples
		c.I, c.Q = c.I[whole[0].Start-left:], c.Q[whole[0].Start-left:]
		events, err = c.Hear()
		must(t, err)
		if cut := framesOf(events); describe(cut) != describe(whole) || math.Abs(float64(cut[0].Start)-left) > 50 {
			t.Errorf("%s: got %s", script, describe(cut))
		}
	}
}
