package measure_test

import (
	"math"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/blocks/measure"
	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/test/airtest"
	"github.com/nfctap/nfctap/test/needs"
)

// A limitCase makes a scene in which a parameter has a value.
type limitCase struct {
	name            string // the parameter, and what else tells cases apart
	inside, outside float64
	scene           func(value float64) *mod.Scene
}

var (
	reqb  = frame(nfc.B, nfc.Reader, air.NRZ, 128, "050000+")
	reqa  = frame(nfc.A, nfc.Reader, air.Miller, 128, "26/")
	atqa  = frame(nfc.A, nfc.Card, air.Manchester, 128, "4403")
	reply = frame(nfc.B, nfc.Card, air.BPSK, 128, "02a1b2c3d49000+")

	fastReply = frame(nfc.A, nfc.Card, air.BPSK, 64, "029000+")
	atqb      = frame(nfc.B, nfc.Card, air.BPSK, 128, "500102030400000000008371+") // TR2 of 10 etu and 2048 cycles
	polled    = frame(nfc.F, nfc.Card, air.FeliCa, 64, "120101fe0000000000000000000000000000+")

	slow = pause{etu: 128, t1: 33, fall: 8, t4: 4, rise: 9}
	fast = pause{etu: 64, t1: 18, fall: 3, rise: 5, a: 0.1}
)

func pauses(p pause, set func(*pause, float64)) func(float64) *mod.Scene {
	return func(v float64) *mod.Scene {
		p := p
		set(&p, v)
		return airtest.Scene(p.waveform())
	}
}

func dips(tx *air.Transmission, set func(*ask, float64)) func(float64) *mod.Scene {
	return func(v float64) *mod.Scene {
		a := ask{m: 0.11, tf: min(tx.ETU/4, 8), tr: min(tx.ETU/4, 8)}
		set(&a, v)
		return airtest.Scene(a.waveform(tx))
	}
}

func shaped(tx *air.Transmission, set func(*mod.Shape, float64)) func(float64) *mod.Scene {
	return func(v float64) *mod.Scene { return airtest.Scene(nominal(tx, func(s *mod.Shape) { set(s, v) })) }
}

func stretched(edge int, etus float64) func(float64) *mod.Scene {
	return func(v float64) *mod.Scene { return airtest.Scene(delayFrom(nominal(reqb), edge, 128*(v-etus))) }
}

func nfcip(direction nfc.Direction, body string) mod.Waveform {
	tx := frame(nfc.F, direction, air.FeliCa, 64, "00"+body)
	tx = airtest.Sender{Mode: tx.Mode, Tech: nfc.F, Direction: direction}.Frame(tx.Data[1:], false)
	return nominal(tx, func(s *mod.Shape) { s.Depth = 0.25 })
}

// active plays ATR_REQ and ATR_RES, each in a field of its own.
func active(idt, irfg, adt, arfg float64) *mod.Scene {
	s := airtest.Scene()
	for _, side := range []struct {
		silence, guard float64
		waveform       mod.Waveform
	}{{idt, irfg, nfcip(nfc.Reader, atrReq)}, {adt, arfg, nfcip(nfc.Card, atrRes)}} {
		s.Field(0)
		s.Wait(side.silence)
		s.Field(0.5)
		s.Wait(side.guard)
		s.Play(side.waveform)
		s.Wait(400)
	}
	s.Wait(3000)
	return s
}

const atrReq, atrRes = "00" + "01020304050607080910" + "00000030", "01" + "01020304050607080910" + "0000000030"

func limitCases() []limitCase {
	psk := airtest.Sender{Mode: air.Mode{Coding: air.PSK16, ETU: 2}, Tech: nfc.B, Direction: nfc.Reader}.Frame(airtest.Payload(1000, 1), false)
	slowPSK := new(*psk)
	slowPSK.Mode = air.Mode{Coding: air.PSK8, ETU: 4}
	poll := frame(nfc.F, nfc.Reader, air.FeliCa, 64, "0600ffff0000+")
	const millivolts = 500 // of the carrier
	return []limitCase{
		{"t1 long", 40.2, 40.8, pauses(slow, func(p *pause, v float64) { p.t1 = v })},
		{"t1 short", 27.8, 27.2, pauses(slow, func(p *pause, v float64) { p.t1 = v })},
		{"t1 at 212", 20.2, 20.9, pauses(fast, func(p *pause, v float64) { p.t1 = v })},
		{"t1 at 424", 8, 7, pauses(pause{etu: 32, fall: 1.5, rise: 3, a: 0.2}, func(p *pause, v float64) { p.t1 = v })},
		{"t2 of a short pause", 10.6, 9.4, pauses(slow, func(p *pause, v float64) { p.fall = p.t1 - v })},
		{"t2 of a long pause", 7.6, 6.4, pauses(slow, func(p *pause, v float64) { p.t1, p.fall = 36, 36-v })},
		{"t3", 15.6, 16.4, pauses(slow, func(p *pause, v float64) { p.fall, p.rise = 12, v })},
		{"t3 by the fall", 10.4, 11.6, pauses(slow, func(p *pause, v float64) { p.fall, p.rise = 4, v })},
		{"t3 by t4", 6.6, 5.4, pauses(slow, func(p *pause, v float64) { p.rise = v })},
		{"t4", 5.6, 6.3, pauses(slow, func(p *pause, v float64) { p.t4, p.rise = v, 12 })},
		{"a at 106", 0.044, 0.056, pauses(slow, func(p *pause, v float64) { p.a = v })},
		{"a at 212", 0.17, 0.19, pauses(fast, func(p *pause, v float64) { p.a = v })},
		{"a at 848", 0.56, 0.6, pauses(pause{etu: 16, t1: 5, fall: 1, rise: 2}, func(p *pause, v float64) { p.a = v })},
		{"overshoot at 106", 0.095, 0.105, pauses(slow, func(p *pause, v float64) { p.overshoot = v })},
		{"overshoot at 212", 0.06, 0.08, pauses(fast, func(p *pause, v float64) { p.overshoot = v })},
		{"non_monotonic", 5.5, 8.3, pauses(slow, func(p *pause, v float64) { p.fall, p.bump = 13, v })},
		{"rebound in a pause", 0.075, 0.105, pauses(fast, func(p *pause, v float64) { p.bump = v })},
		{"t5", 13.5, 12.5, pauses(fast, func(p *pause, v float64) { p.fall = p.t1 - v })},
		{"t6", 10.4, 11.5, pauses(fast, func(p *pause, v float64) { p.fall, p.rise = 4, v })},

		{"m deep", 0.138, 0.142, dips(reqb, func(a *ask, v float64) { a.m = v })},
		{"m shallow", 0.082, 0.078, dips(reqb, func(a *ask, v float64) { a.m = v })},
		{"m at fc/8", 0.19, 0.21, dips(frame(nfc.B, nfc.Reader, air.NRZ, 8, "0255aa+"), func(a *ask, v float64) { a.m = v })},
		{"m of NFCIP-1", 0.295, 0.305, dips(poll, func(a *ask, v float64) { a.m = v })},
		{"tf", 15.6, 16.4, dips(reqb, func(a *ask, v float64) { a.tf, a.tr = v, 12 })},
		{"tr", 15.6, 16.4, dips(reqb, func(a *ask, v float64) { a.tf, a.tr = 12, v })},
		{"tr by tf", 11.6, 12.4, dips(reqb, func(a *ask, v float64) { a.tf, a.tr = 4, v })},
		{"hf", 0.0135, 0.0165, dips(reqb, func(a *ask, v float64) { a.hf = v * 1.11 / 0.22 })},
		{"hr", 0.0135, 0.0165, dips(reqb, func(a *ask, v float64) { a.hr = v * 1.11 / 0.22 })},
		{"rebound in an edge", 0, 0.1, dips(reqb, func(a *ask, v float64) { a.tf, a.bump = 14, v })},
		{"sof_low", 11.02, 11.1, stretched(1, 10)},
		{"sof_high", 1.98, 1.9, stretched(2, 2)},
		{"eof", 10.04, 9.96, stretched(-1, 10)},
		{"egt", 5.83, 5.92, shaped(reqb, func(s *mod.Shape, v float64) { s.Guard = v })},

		{"pr", 61.6, 62.4, shaped(psk, func(s *mod.Shape, v float64) { s.PSK.RangeError = v - 60 })},
		{"isi_m", 1.3, 1.6, shaped(psk, func(s *mod.Shape, v float64) { s.PSK.ISIm = v })},
		{"isi_m turned", 0.7, 0.95, shaped(psk, func(s *mod.Shape, v float64) { s.PSK.ISIm, s.PSK.ISId = v, -60 })},
		{"phase_noise", 0.027, 0.038, shaped(slowPSK, func(s *mod.Shape, v float64) { s.PSK.Noise = v })},

		{"fs", 847850, 848030, func(v float64) *mod.Scene {
			w := nominal(reply)
			for k := range w.Edges {
				w.Edges[k].At *= nfc.Fc / 16 / v
			}
			return airtest.Scene(w)
		}},
		{"soc", 32, 31, func(v float64) *mod.Scene {
			w := nominal(fastReply)
			w.Edges = w.Edges[2*int(32-v):]
			return airtest.Scene(w)
		}},
		{"bit_grid", 0, 0.25, func(v float64) *mod.Scene { return airtest.Scene(longerRun(nominal(fastReply), 0, 4*v)) }},
		{"shift_offset", 0, 4, func(v float64) *mod.Scene {
			w := nominal(reply) // one shift comes amid a half period, which leaves an edge too many
			k := shiftsOf(w)[3]
			at, change := w.Edges[k].At+8, w.Edges[k].Change
			w.Edges = append(w.Edges, mod.Edge{At: at, Ramp: 1, Change: -change}, mod.Edge{At: at + v, Ramp: 1, Change: change})
			return airtest.Scene(w)
		}},
		{"sof_low of a card", 11, 11.25, func(v float64) *mod.Scene { return airtest.Scene(longerRun(nominal(reply), 0, 8*(v-10))) }},
		{"sof_high of a card", 3, 3.25, func(v float64) *mod.Scene { return airtest.Scene(longerRun(nominal(reply), 1, 8*(v-2))) }},
		{"eof of a card", 11, 11.25, func(v float64) *mod.Scene { return airtest.Scene(longerRun(nominal(reply), -1, 8*(v-10))) }},
		{"egt of a card", 2, 2.25, shaped(reply, func(s *mod.Shape, v float64) { s.Guard = v })},
		{"preamble", 48, 46, func(v float64) *mod.Scene {
			w := nfcip(nfc.Reader, "0600aa")
			w.Edges = w.Edges[2*int(48-v):]
			return airtest.Scene(w)
		}},
		{"preamble of a target", 48, 46, func(v float64) *mod.Scene {
			w := nominal(polled)
			w.Edges = w.Edges[2*int(48-v):]
			return airtest.Scene(w)
		}},
		{"v_lma of a target", 5.9, 5.5, shaped(polled, func(s *mod.Shape, v float64) { s.Depth = v * math.Pi / millivolts })},
		{"v_lma of a target at 106", 5.9, 5.5, shaped(frame(nfc.A, nfc.Card, air.Manchester, 128, "f003d50b+"), func(s *mod.Shape, v float64) { s.Depth = v * math.Pi / millivolts })},
		{"t3 of NFCIP-1", 19.8, 20.9, pauses(slow, func(p *pause, v float64) { p.rise, p.data = v, "f003d40a+" })},
		{"t4 of NFCIP-1", 5.1, 5.75, pauses(slow, func(p *pause, v float64) { p.t4, p.data = v, "f003d40a+" })},
		{"v_ms1_us late in the reply", 12.2, 10.4, func(v float64) *mod.Scene {
			w := nominal(atqa, func(s *mod.Shape) { s.Depth = 0.04 })
			for k := len(w.Edges) - 16; k < len(w.Edges); k++ {
				w.Edges[k].Change *= complex(v/millivolts/0.04, 0)
			}
			return airtest.Scene(w)
		}},
		{"emd with two spikes", 0.75, 1, func(v float64) *mod.Scene {
			w := mod.Waveform{Length: 3000}
			for _, at := range []float64{2205, 2611} {
				load := complex(4*v*math.Pi/millivolts, 0)
				w.Edges = append(w.Edges, mod.Edge{At: at, Change: -load}, mod.Edge{At: at + 8, Change: load})
			}
			return airtest.Scene(nominal(reqb), w, nominal(reply))
		}},
		{"carrier_drift in a ramp", 4, 6, func(v float64) *mod.Scene {
			w := nominal(atqa)
			w.Edges = append(w.Edges, mod.Edge{Ramp: w.Length, Change: complex(0, math.Tan(v*math.Pi/180))})
			return airtest.Scene(w)
		}},
		{"tr0 before ATQB", 4080, 4112, func(v float64) *mod.Scene { return airtest.Scene(nominal(reqb), rest(v), nominal(atqb)) }},
		{"tr2", 3345, 3311, func(v float64) *mod.Scene {
			return airtest.Scene(nominal(reqb), rest(1500), nominal(atqb), rest(v-1280), nominal(reqb))
		}},
		{"t_request", 7020, 6980, func(v float64) *mod.Scene {
			return airtest.Scene(nominal(reqa), rest(v-nominal(reqa).Length), nominal(reqa))
		}},
		{"t_slot", 32950, 32580, func(v float64) *mod.Scene { return airtest.Scene(nominal(poll), rest(v), nominal(polled)) }},
		{"phase_inter", 28, 32, shaped(reply, func(s *mod.Shape, v float64) { s.Drift = v })},
		{"phase_intra", 30, 55, shaped(atqa, func(s *mod.Shape, v float64) { s.Turn = v })},
		{"v_lma faint", 11.3, 10.7, shaped(reply, func(s *mod.Shape, v float64) { s.Depth = v * math.Pi / millivolts })},
		{"v_lma loud", 98, 102, shaped(atqa, func(s *mod.Shape, v float64) { s.Depth, s.Active = v*math.Pi/millivolts, true })},
		{"v_ms1_us", 11.4, 10.6, shaped(reply, func(s *mod.Shape, v float64) { s.Depth = v / millivolts })},
		{"emd", 0.72, 1, func(v float64) *mod.Scene {
			var w mod.Waveform
			for n := range 12 {
				w.Edges = append(w.Edges, mod.Edge{At: float64(2400 + 8*n), Change: complex(float64(1-n%2*2)*v*math.Pi/millivolts, 0)})
			}
			w.Length = 3000
			return airtest.Scene(nominal(reqb), w, nominal(reply))
		}},
		{"carrier_drift", 3.5, 6.5, func(v float64) *mod.Scene {
			w := nominal(reply, func(s *mod.Shape) { s.Depth = 0.02 })
			sin, cos := math.Sincos(v * math.Pi / 180)
			middle, turn := w.Length/2, complex(cos-1, sin)
			w.Edges = append(w.Edges, mod.Edge{At: middle - 2000, Ramp: 1000, Change: turn}, mod.Edge{At: middle + 1000, Ramp: 1000, Change: -turn})
			return airtest.Scene(w)
		}},

		{"fdt early", 1175, 1169, func(v float64) *mod.Scene { return airtest.Scene(nominal(reqa), rest(v-1.8), nominal(atqa)) }},
		{"fdt late", 1175, 1181, func(v float64) *mod.Scene { return airtest.Scene(nominal(reqa), rest(v-1.8), nominal(atqa)) }},
		{"fdt of a reader", 1186, 1158, func(v float64) *mod.Scene {
			return airtest.Scene(nominal(frame(nfc.A, nfc.Card, air.Manchester, 128, "0401")), rest(v-8), nominal(reqa))
		}},
		{"fdt of NFCIP-1", 640, 400, func(v float64) *mod.Scene {
			return airtest.Scene(nfcip(nfc.Card, atrRes), rest(v), nfcip(nfc.Reader, "0600aa"))
		}},
		{"tr0", 1032, 1016, func(v float64) *mod.Scene { return airtest.Scene(nominal(reqb), rest(v), nominal(reply)) }},
		{"tr1", 1296, 1264, func(v float64) *mod.Scene {
			w := nominal(reply)
			skipped := 96*16 - v
			w.Edges = w.Edges[int(skipped/8):]
			return airtest.Scene(nominal(reqb), rest(1500), w)
		}},
		{"rwt", 3800, 4450, func(v float64) *mod.Scene {
			return airtest.Scene(nfcip(nfc.Card, atrRes), rest(2000), nfcip(nfc.Reader, "0600aa"), rest(v), nfcip(nfc.Card, "0700aa"))
		}},
		{"t_idt", 4130, 4060, func(v float64) *mod.Scene { return active(v, 70000, 1500, 2000) }},
		{"t_irfg", 67900, 67700, func(v float64) *mod.Scene { return active(5000, v, 1500, 2000) }},
		{"t_adt", 800, 735, func(v float64) *mod.Scene { return active(5000, 3000, v, 2000) }},
		{"t_arfg", 1090, 960, func(v float64) *mod.Scene { return active(5000, 3000, 1500, v) }},
	}
}

var calibrated = measure.Settings{ClockPPM: 10, Millivolts: 1000, FieldStrength: 4, Class: 1}

func expectVerdict(t *testing.T, all []*nfc.Measurement, parameter string, value float64, verdict nfc.Verdict, apart float64) {
	t.Helper()
	if m := worst(t, all, parameter); m.Verdict != verdict || !(math.Abs(m.Value-value) <= max(m.Uncertainty, apart/2)) {
		t.Errorf("%g: want %s, got %s: %.5g ± %.2g, limits %.5g to %.5g %s", value, verdict, m.Verdict, m.Value, m.Uncertainty, m.Min, m.Max, m.Reason)
	}
}

func TestEachLimitFromBothSides(t *testing.T) {
	needs.Time(t, "measure two waveforms for each limit")
	tried, measured := map[string]bool{"fc": true}, map[string]bool{}
	for _, c := range limitCases() {
		parameter, _, _ := strings.Cut(c.name, " ")
		tried[parameter] = true
		t.Run(c.name, func(t *testing.T) {
			for value, verdict := range map[float64]nfc.Verdict{c.inside: nfc.Pass, c.outside: nfc.Fail} {
				all := analyse(t, scope(c.scene(value), nfc.Fc), calibrated)
				expectVerdict(t, all, parameter, value, verdict, math.Abs(c.inside-c.outside))
				for _, m := range all {
					if !math.IsInf(measure.Margin(m), 0) { // else it has no limit
						measured[m.Parameter] = true
					}
				}
			}
		})
	}
	for parameter := range measured {
		if !tried[parameter] {
			t.Errorf("%s has no case", parameter)
		}
	}
	for hz, verdict := range map[float64]nfc.Verdict{nfc.Fc + 6800: nfc.Pass, nfc.Fc + 7200: nfc.Fail, nfc.Fc - 7200: nfc.Fail} {
		expectVerdict(t, analyse(t, scope(airtest.Scene(nominal(reqa)), hz), calibrated), "fc", hz, verdict, 100)
	}
}

func TestReceiverMustAcceptMore(t *testing.T) {
	capture, settings := scope(dips(reqb, func(a *ask, v float64) { a.m = v })(0.145), nfc.Fc), calibrated
	expectVerdict(t, analyse(t, capture, settings), "m", 0.145, nfc.Fail, 0.002)
	settings.Receiver = true
	expectVerdict(t, analyse(t, capture, settings), "m", 0.145, nfc.Pass, 0.002)
}

func TestOneBadPauseFailsTheFrame(t *testing.T) {
	expectVerdict(t, analyse(t, scope(airtest.Scene(delayFrom(delayFrom(nominal(reqa), 5, 8), 6, -8)), nfc.Fc), calibrated), "t1", 42.4, nfc.Fail, 1)
}

func TestWaveformsTooFarOutToDecode(t *testing.T) {
	for parameter, c := range map[string]struct {
		value float64
		scene *mod.Scene
	}{
		"a":       {0.88, shaped(reqa, func(s *mod.Shape, v float64) { s.Depth = v })(0.12)},
		"t1":      {89.6, shaped(reqa, func(s *mod.Shape, v float64) { s.Pulse = v })(90)},
		"m":       {0.01, dips(reqb, func(a *ask, v float64) { a.m = v })(0.01)},
		"sof_low": {14, stretched(1, 10)(14)},
	} {
		all := analyse(t, scope(c.scene, nfc.Fc), calibrated)
		if expectVerdict(t, all, parameter, c.value, nfc.Fail, c.value/25); worst(t, all, parameter).Frame != -1 {
			t.Errorf("%s: the frame was decoded, so this shows nothing", parameter)
		}
	}
}

// A poor capture may leave a verdict open, but must never turn it round.
func TestPoorCapturesGiveNoFalseVerdict(t *testing.T) {
	needs.Time(t, "measure every case through three radios")
	settings := calibrated
	settings.CentreHz = nfc.Fc
	for _, c := range limitCases() {
		parameter, _, _ := strings.Cut(c.name, " ")
		for _, radio := range []airtest.Radio{{Rate: 3.2e6, SNR: 45}, {Rate: 10e6, SNR: 35}, {Rate: 20e6, SNR: 60}} {
			for value, wrong := range map[float64]nfc.Verdict{c.inside: nfc.Fail, c.outside: nfc.Pass} {
				radio.OffsetHz = 30e3
				capture, err := radio.Record(c.scene(value))
				must(t, err)
				for _, m := range analyse(t, capture, settings) {
					if m.Parameter == parameter && m.Verdict == wrong {
						t.Errorf("%s = %g at %+v: %s, %.4g ± %.2g", c.name, value, radio, m.Verdict, m.Value, m.Uncertainty)
					}
				}
			}
		}
	}
}

func TestSaysWhyItCannotDecide(t *testing.T) {
	radio := airtest.Radio{Rate: 20e6, OffsetHz: 30e3, SNR: 60}
	for reason, c := range map[string]struct {
		parameter string
		centreHz  float64
		alter     func(*airtest.Capture)
	}{
		"harmonic does not": {"m", 3 * nfc.Fc, nil},
		"give --frequency":  {"fc", 0, nil},
		"--millivolts":      {"v_lma", nfc.Fc, nil},
		"no phase": {"phase_inter", nfc.Fc, func(c *airtest.Capture) {
			c.Map(func(z complex128) complex128 { return complex(math.Hypot(real(z), imag(z)), 0) })
			c.Q = nil
		}},
		"clipped": {"m", nfc.Fc, func(c *airtest.Capture) {
			c.Map(func(z complex128) complex128 {
				return complex(min(max(2.1*real(z), -1), 1), min(max(2.1*imag(z), -1), 1))
			})
		}},
	} {
		capture, err := radio.Record(airtest.Scene(nominal(reqb), rest(1500), nominal(reply)))
		if must(t, err); c.alter != nil {
			c.alter(capture)
		}
		settings := measure.Defaults
		settings.CentreHz = c.centreHz
		if m := worst(t, analyse(t, capture, settings), c.parameter); m.Verdict != nfc.Unknown || !strings.Contains(m.Reason, reason) {
			t.Errorf("%s: got %+v", reason, m)
		}
	}
}
