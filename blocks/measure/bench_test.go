package measure_test

import (
	"cmp"
	"encoding/hex"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/blocks/framer"
	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/measure"
	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/nfc/crc"
	"github.com/nfctap/nfctap/test/airtest"
)

// This file is the test bench: waveforms drawn by hand, and an oscilloscope.

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// scope records the RF of a scene, with a carrier of 0.5 V and noise 75 dB below.
func scope(scene *mod.Scene, carrierHz float64) *airtest.Capture {
	c, random := &airtest.Capture{Rate: 80e6}, rand.New(rand.NewPCG(8, 8))
	n := int(scene.Length() * c.Rate / carrierHz)
	c.I, c.Q = make([]float32, n), make([]float32, n)
	scene.Render(carrierHz/c.Rate).Read(c.I, c.Q)
	for k := range c.I {
		sin, cos := math.Sincos(2 * math.Pi * carrierHz / c.Rate * float64(k))
		c.I[k] = c.I[k]*float32(cos) - c.Q[k]*float32(sin) + float32(6e-5*random.NormFloat64())
	}
	c.Q = nil
	return c
}

func analyse(t *testing.T, c *airtest.Capture, settings measure.Settings) (all []*nfc.Measurement) {
	t.Helper()
	g, err := flowgraphs.BuiltIn("receiver.yaml")
	must(t, err)
	tuner, _ := flowgraphs.Find[*front.Tuner](g)
	arbiter, _ := flowgraphs.Find[*framer.Arbiter](g)
	rf := new(front.RF)
	settings.Capture = measure.Watch(rf, "rf32_le")
	analyser := measure.NewAnalyser(settings)
	arbiter.Excerpts, analyser.Draw = true, func(*measure.Sketch) {}
	g.Add("rf", rf)
	c.Feed(g, &rf.In)
	graph.Connect[*stream.Samples](&rf.Out, &tuner.In)
	must(t, flowgraphs.OnEvent(g, func(e nfc.Event) error {
		all = append(all, analyser.Take(e)...)
		return nil
	}))
	must(t, g.Run(t.Context()))
	return append(all, analyser.Finish()...)
}

// worst returns the worst measurement of a parameter.
func worst(t *testing.T, all []*nfc.Measurement, parameter string) *nfc.Measurement {
	t.Helper()
	all = slices.DeleteFunc(slices.Clone(all), func(m *nfc.Measurement) bool { return m.Parameter != parameter })
	if len(all) == 0 {
		t.Fatalf("%s was not measured", parameter)
	}
	return slices.MinFunc(all, measure.Compare)
}

// frame takes hex, to which + adds the CRC, or / says that it has seven bits.
func frame(tech nfc.Tech, direction nfc.Direction, coding air.Coding, etu float64, text string) *air.Transmission {
	data, _ := hex.DecodeString(strings.Trim(text, "+/"))
	tx := &air.Transmission{Mode: air.Mode{Coding: coding, ETU: etu}, Tech: tech, Direction: direction, Data: data}
	if strings.HasSuffix(text, "+") {
		tx.Data = crc.Of(tech).Append(data)
	} else if strings.HasSuffix(text, "/") {
		tx.Bits = 7
	}
	return tx
}

func nominal(tx *air.Transmission, change ...func(*mod.Shape)) mod.Waveform {
	shape := mod.Nominal(tx)
	for _, c := range change {
		c(&shape)
	}
	return mod.Modulate(tx, shape)
}

// A corner is a time and a level of a line that is drawn straight between corners.
type corner [2]float64

func draw(w *mod.Waveform, at float64, corners ...corner) {
	for k, c := range corners[1:] {
		w.Edges = append(w.Edges, mod.Edge{At: at + corners[k][0], Ramp: c[0] - corners[k][0], Change: complex(c[1]-corners[k][1], 0)})
	}
}

// redraw puts lines of its own in the place of a frame's falling and rising edges.
func redraw(tx *air.Transmission, fall, rise []corner) (w mod.Waveform) {
	plain := nominal(tx, func(s *mod.Shape) { s.Guard = 1 })
	for _, e := range plain.Edges {
		if at := e.At + e.Ramp/2; real(e.Change) < 0 {
			draw(&w, at, fall...)
		} else if rise != nil {
			draw(&w, at, rise...)
		}
	}
	w.Length = plain.Length
	return w
}

// A pause is given by the standard's own parameters. Its rise takes t3, or t6.
type pause struct {
	etu, t1, fall, t4, rise, a, overshoot, bump float64
	data                                        string // at 106 kbit/s, in place of REQA
}

func (p pause) waveform() mod.Waveform {
	low, high, tx := 0.05, 0.9, frame(nfc.A, nfc.Reader, air.Miller, p.etu, cmp.Or(p.data, "26/"))
	if p.etu < 128 {
		low, high, tx = p.a+0.1*(1-p.a), p.a+0.9*(1-p.a), frame(nfc.A, nfc.Reader, air.Miller, p.etu, "c2+")
	}
	edge := p.etu / 128
	line := []corner{{-edge, 1}, {0, high}}
	if p.etu == 128 && p.bump > 0 { // it passes 0.6, falls to 0.4, and is back at 0.6 so much later
		line = append(line, corner{1, 0.6}, corner{2, 0.4}, corner{p.bump, 0.4}, corner{1 + p.bump, 0.6})
	}
	line = append(line, corner{p.fall, low}, corner{p.fall + edge, p.a})
	if middle := (p.fall + p.t1) / 2; p.etu < 128 && p.bump > 0 {
		line = append(line, corner{middle - 3, p.a}, corner{middle - 1, p.a + p.bump*(1-p.a)}, corner{middle + 1, p.a + p.bump*(1-p.a)}, corner{middle + 3, p.a})
	}
	line = append(line, corner{p.t1 - edge, p.a}, corner{p.t1, low})
	if p.etu == 128 {
		line = append(line, corner{p.t1 + p.t4, 0.6})
	}
	end := p.t1 + p.rise
	return redraw(tx, append(line, corner{end, high}, corner{end + 3*edge, 1 + p.overshoot}, corner{end + 7*edge, 1 + p.overshoot}, corner{end + 10*edge, 1}), nil)
}

// An ask is a dip given likewise. Its ringing is a share of the step.
type ask struct{ m, tf, tr, hf, hr, bump float64 }

func (a ask) waveform(tx *air.Transmission) mod.Waveform {
	edge := func(from, to, time, ringing, bump float64) []corner {
		at := func(share float64) float64 { return from + share*(to-from) }
		line := []corner{{-time / 1.6, from}}
		if bump > 0 {
			line = append(line, corner{-time / 4, at(0.5)}, corner{0, at(0.5 - bump)})
		}
		end := time / 1.6
		return append(line, corner{end, to}, corner{end + 1, at(1 + ringing)}, corner{end + 4, at(1 + ringing)}, corner{end + 5, to})
	}
	low := (1 - a.m) / (1 + a.m)
	return redraw(tx, edge(1, low, a.tf, a.hf, a.bump), edge(low, 1, a.tr, a.hr, 0))
}

// delayFrom returns the waveform with all from its edge n on so much later.
func delayFrom(w mod.Waveform, n int, by float64) mod.Waveform {
	for k := (n + len(w.Edges)) % len(w.Edges); k < len(w.Edges); k++ {
		w.Edges[k].At += by
	}
	w.Length += by
	return w
}

// shiftsOf returns the edges of a subcarrier at fc/16 that come last before each shift of its phase.
func shiftsOf(w mod.Waveform) (all []int) {
	for k := range len(w.Edges) - 1 {
		if w.Edges[k+1].At-w.Edges[k].At > 12 {
			all = append(all, k)
		}
	}
	return all
}

// longerRun adds whole periods of the subcarrier after one of its shifts.
func longerRun(w mod.Waveform, shift int, periods float64) mod.Waveform {
	shifts := shiftsOf(w)
	k := shifts[(shift+len(shifts))%len(shifts)] + 1
	var more []mod.Edge
	for n := range 2 * int(periods) {
		e := w.Edges[k+n%2]
		e.At += float64(n / 2 * 16)
		more = append(more, e)
	}
	w = delayFrom(w, k, 16*periods)
	w.Edges = slices.Insert(w.Edges, k, more...)
	return w
}

func rest(cycles float64) mod.Waveform { return mod.Waveform{Length: cycles} }
