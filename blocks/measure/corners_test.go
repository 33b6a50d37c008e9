package measure_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"github.com/nfctap/nfctap/blocks/measure"
	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/test/airtest"
)

// The modulators and the limits each have their own numbers from the standards.
func TestCornersLieOnWhatAReceiverMustAccept(t *testing.T) {
	type corner struct{ line, parameter, side string }
	var corners []corner
	for _, m := range measure.Modes() {
		for _, p := range mod.Parameters(m.Mode) {
			if line := fmt.Sprintf("%s reader %d 0200+crc", m.Tech, m.Bitrate()/1000); m.ETU >= 16 {
				if corners = append(corners, corner{line, p.Name, "max"}); p.Name == "t1" {
					corners = append(corners, corner{line, p.Name, "min"})
				}
			}
		}
	}
	const card = "A card 424 029000+crc field=3 class=2"
	corners = append(corners, corner{"A reader 106 26/7", "overshoot", "max"}, corner{"A reader 212 26+crc", "overshoot", "max"},
		corner{card, "v_lma", "min"}, corner{card, "v_lma", "max"}, corner{card + " v_lma=30", "phase_inter", "max"}, corner{"F card 212 0201+crc field=3", "v_lma", "min"})
	settings := measure.Settings{Receiver: true, Millivolts: 1000, FieldStrength: 3, Class: 2}
	for _, c := range corners {
		scene, err := mod.ParseScript(c.line + " corner=" + c.parameter + "-" + c.side)
		must(t, err)
		all := analyse(t, scope(scene, nfc.Fc), settings)
		m := worst(t, all, c.parameter)
		if limit := map[string]float64{"min": m.Min, "max": m.Max}[c.side]; !(math.Abs(m.Value-limit) <= max(m.Uncertainty, 0.03*limit)) {
			t.Errorf("%+v: %.4g ± %.2g, and the limit is %.4g", c, m.Value, m.Uncertainty, limit)
		}
		for _, m := range all {
			if m.Verdict == nfc.Fail {
				t.Errorf("%+v breaks %+v", c, m)
			}
		}
	}
}

// Behind a tuned loop, what is left of the last symbol is known in closed form.
func TestInterferenceAtTheEndOfTheETU(t *testing.T) {
	const q, etu, span, epi = 5, 4, 56, 8
	scene, err := mod.ParseScript(fmt.Sprintf("B reader 3fc/4 %x+crc fall=0 rise=0", airtest.Payload(300, 1)))
	must(t, err)
	const perCycle = 16
	n := int(scene.Length() * perCycle)
	c := &airtest.Capture{Rate: perCycle * nfc.Fc, I: make([]float32, n)}
	quadrature := make([]float32, n)
	scene.Render(1.0/perCycle).Read(c.I, quadrature)
	var loop complex128
	for k := range c.I {
		drive := complex(float64(c.I[k]), float64(quadrature[k]))
		loop = drive + (loop-drive)*complex(math.Exp(-math.Pi/q/perCycle), 0)
		c.I[k] = float32(real(loop * cmplx.Rect(1, 2*math.Pi*float64(k)/perCycle)))
	}
	want := math.Asin(2*math.Exp(-math.Pi*etu/q)*math.Sin(span*math.Pi/360)) * 180 / math.Pi / epi
	all := analyse(t, c, measure.Defaults)
	end, annex := worst(t, all, "isi_m_end"), worst(t, all, "isi_m")
	if math.Abs(end.Value-want) > min(end.Uncertainty, 0.1*want) || annex.Value < 1.25*end.Value {
		t.Errorf("at the end %.3f ± %.3f, want %.3f; by Annex A %.3f", end.Value, end.Uncertainty, want, annex.Value)
	}
}
