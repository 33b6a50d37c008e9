package demod_test

import (
	"bytes"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/nfctap/nfctap/blocks/demod"
	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/graph/graphtest"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/test/airtest"
)

// A demodulator is one block with its ports.
type demodulator struct {
	graph.Block
	in  *graph.In[*stream.Baseband]
	out *graph.Out[*stream.Symbols]
}

func miller() demodulator     { d := new(demod.Miller); return demodulator{d, &d.In, &d.Out} }
func manchester() demodulator { d := new(demod.Manchester); return demodulator{d, &d.In, &d.Out} }
func nrz() demodulator        { d := new(demod.NRZ); return demodulator{d, &d.In, &d.Out} }
func bpsk() demodulator       { d := new(demod.BPSK); return demodulator{d, &d.In, &d.Out} }
func psk() demodulator        { d := new(demod.PSK); return demodulator{d, &d.In, &d.Out} }
func feliCa() demodulator     { d := new(demod.FeliCa); return demodulator{d, &d.In, &d.Out} }
func ppm() demodulator        { d := new(demod.PPM); return demodulator{d, &d.In, &d.Out} }
func vicinity() demodulator   { d := new(demod.Vicinity); return demodulator{d, &d.In, &d.Out} }

var demodulators = []struct {
	name    string
	create  func() demodulator
	codings []air.Coding
}{
	{"Miller", miller, []air.Coding{air.Miller}},
	{"Manchester", manchester, []air.Coding{air.Manchester}},
	{"NRZ", nrz, []air.Coding{air.NRZ}},
	{"BPSK", bpsk, []air.Coding{air.BPSK}},
	{"PSK", psk, []air.Coding{air.PSK8, air.PSK16}},
	{"FeliCa", feliCa, []air.Coding{air.FeliCa}},
	{"PPM", ppm, []air.Coding{air.OneOf4, air.OneOf256}},
	{"Vicinity", vicinity, []air.Coding{air.OneSubcarrier, air.TwoSubcarriers}},
}

const (
	// origin is the input's index of each burst, which 32 bits cannot hold.
	origin = 1 << 33
	// quiet is the number of cycles of bare carrier on either side of a frame.
	quiet = 4096
)

// burstOf stands in for the burst detector. It turns the field, which has one sample
// every step cycles, and adds noise 54 dB below the carrier.
func burstOf(field []complex128, step float64) *stream.Burst {
	const carrier, spread = 0.5, 0.0007
	b := &stream.Burst{Noise: float32(spread * spread * step), Plain: true, Last: true}
	b.Clock, b.Start = stream.Clock{InputRate: nfc.Fc / step, Decimation: 1}, origin
	random, turn := rand.New(rand.NewPCG(1, 1)), cmplx.Rect(carrier, 1)
	for _, z := range field {
		z *= turn
		b.I = append(b.I, float32(real(z)+spread*random.NormFloat64()))
		b.Q = append(b.Q, float32(imag(z)+spread*random.NormFloat64()))
	}
	b.Until = b.End()
	return b
}

// run gives the demodulator these bursts, as the aligner prepares them.
func (d demodulator) run(t *testing.T, bursts ...*stream.Burst) []*stream.Symbols {
	t.Helper()
	var g graph.Graph
	aligner := new(front.Aligner)
	g.Add("aligner", aligner)
	g.Add("demodulator", d.Block)
	graphtest.Feed(&g, &aligner.In, slices.Values(bursts))
	graph.Connect(&aligner.Out, d.in)
	batches := graphtest.Collect(&g, d.out)
	if err := g.Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	if len(*batches) != len(bursts) {
		t.Fatalf("%d batches for %d bursts", len(*batches), len(bursts))
	}
	return *batches
}

// find returns all that the demodulator reads in one burst.
func (d demodulator) find(t *testing.T, burst *stream.Burst) []stream.Demodulated {
	t.Helper()
	return d.run(t, burst)[0].Found
}

// A sent frame is one of the modulator's.
type sent struct {
	*air.Transmission
	field        []complex128
	step, length float64 // in cycles
}

func send(sender airtest.Sender) sent {
	payload := []byte{0x02, 0x5a, 0x00, 0xff, 0xc3, 0x17}
	if sender.Coding.BitsPerSymbol() > 1 {
		payload = bytes.Repeat(payload, 20) // to outlast the preamble
	}
	s := sent{Transmission: sender.Frame(payload, false), step: min(sender.ETU/8, 1)}
	if sender.Tech == nfc.V {
		s.step = 4
	}
	waveform := mod.Modulate(s.Transmission, mod.Nominal(s.Transmission))
	var scene mod.Scene
	scene.Field(1)
	scene.Wait(2 * quiet)
	scene.Play(waveform)
	scene.Wait(quiet)
	n := int(scene.Length() / s.step)
	i, q := make([]float32, n), make([]float32, n)
	n = scene.Render(s.step).Read(i, q)
	for k := int(quiet / s.step); k < n; k++ { // past the field's own edge
		s.field = append(s.field, complex(float64(i[k]), float64(q[k])))
	}
	s.length = waveform.Length
	return s
}

// framed returns the receptions of which a framer makes such a reading.
func framed(found []stream.Demodulated, such func(air.Reading) bool) []stream.Demodulated {
	return slices.DeleteFunc(slices.Clone(found), func(d stream.Demodulated) bool {
		reading, ok := (&air.Decoder{NoMending: true}).Decode(&d.Reception)
		return !ok || !such(reading)
	})
}

func isChecked(r air.Reading) bool { return r.Checked }

func describe(found []stream.Demodulated) (text string) {
	for _, d := range found {
		text += fmt.Sprintf("\n%+v from %d to %d, truncated %v: %s", d.Mode, d.Start-origin, d.End-origin, d.Truncated, bitsOf(d))
	}
	return text
}

func bitsOf(d stream.Demodulated) string {
	bits := bytes.Repeat([]byte{'0'}, len(d.Soft))
	for k, ratio := range d.Soft {
		if ratio > 0 {
			bits[k] = '1'
		}
	}
	return string(bits)
}

// eachOwnMode runs a subtest for each demodulator and each sender that it is for.
func eachOwnMode(t *testing.T, test func(*testing.T, demodulator, sent)) {
	for _, d := range demodulators {
		for _, sender := range airtest.Senders() {
			if slices.Contains(d.codings, sender.Coding) {
				t.Run(d.name+"/"+sender.String(), func(t *testing.T) { test(t, d.create(), send(sender)) })
			}
		}
	}
}

func TestReadsEachOfItsModes(t *testing.T) {
	eachOwnMode(t, func(t *testing.T, d demodulator, s sent) {
		found := d.find(t, burstOf(s.field, s.step))
		good := framed(found, isChecked)
		if !slices.ContainsFunc(good, func(r stream.Demodulated) bool { return !r.Truncated }) {
			t.Fatal("no reception is whole and has a right CRC:", describe(found))
		}
		for _, r := range good {
			reading, _ := new(air.Decoder).Decode(&r.Reception)
			if r.Mode != s.Mode || !bytes.Equal(reading.Data, s.Data) {
				t.Errorf("sent %x, read %x:%s", s.Data, reading.Data, describe(good))
			}
			// A frame may begin and end with unmodulated symbols, which cannot be seen.
			slack := 3*s.ETU + 32
			if start, end := float64(r.Start-origin)*s.step-quiet, float64(r.End-origin)*s.step-quiet; math.Abs(start) > slack || math.Abs(end-s.length) > slack {
				t.Errorf("a frame of %.0f cycles lies from %.0f to %.0f", s.length, start, end)
			}
		}
	})
}

func TestCutFrameIsNeverWhole(t *testing.T) {
	eachOwnMode(t, func(t *testing.T, d demodulator, s sent) {
		// The burst ends in the frame's data: after the longest preamble, and before the longest EOF.
		cut := burstOf(s.field[:int((quiet+0.8*s.length)/s.step)], s.step)
		found := d.find(t, cut)
		isTruncated := func(r stream.Demodulated) bool {
			// Miller's end is silence, so after a pause it takes the framer to see that bits are missing.
			reading, _ := new(air.Decoder).Decode(&r.Reception)
			return r.Mode == s.Mode && (r.Truncated || r.Coding == air.Miller && reading.Errors&nfc.Truncated != 0)
		}
		if !slices.ContainsFunc(found, isTruncated) || len(framed(found, isChecked)) > 0 {
			t.Error("want a truncated frame and no whole one:", describe(found))
		}
		if slices.ContainsFunc(found, func(r stream.Demodulated) bool { return r.End > cut.End()+1 }) {
			t.Errorf("the burst ends at %d:%s", len(cut.I), describe(found))
		}
	})
}

func TestConfirmsNoOtherCoding(t *testing.T) {
	var others []sent // the slowest mode of each coding
	for _, sender := range airtest.Senders() {
		if !slices.ContainsFunc(others, func(s sent) bool { return s.Coding == sender.Coding }) {
			others = append(others, send(sender))
		}
	}
	for _, d := range demodulators {
		t.Run(d.name, func(t *testing.T) {
			for _, s := range others {
				if slices.Contains(d.codings, s.Coding) {
					continue
				}
				if good := framed(d.create().find(t, burstOf(s.field, s.step)), isChecked); len(good) > 0 {
					t.Errorf("in a frame of %+v:%s", s.Mode, describe(good))
				}
			}
		})
	}
}

// The arbiter keeps its branches in step by their batches.
func TestAnswersEveryBurst(t *testing.T) {
	for _, d := range demodulators {
		t.Run(d.name, func(t *testing.T) {
			bare := burstOf(slices.Repeat([]complex128{1}, 8*quiet), 1)
			empty := &stream.Burst{Until: bare.Until + 1000, Last: true}
			empty.Clock, empty.Start, bare.Last = bare.Clock, empty.Until, false
			bursts := []*stream.Burst{bare, empty}
			for k, batch := range d.create().run(t, bursts...) {
				frames := framed(batch.Found, func(air.Reading) bool { return true })
				if batch.Burst != bursts[k] || batch.Until != bursts[k].Until || len(frames) > 0 {
					t.Errorf("burst %d, until %d, gives a batch until %d%s", k, bursts[k].Until, batch.Until, describe(frames))
				}
			}
		})
	}
}
