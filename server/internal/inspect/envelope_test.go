package inspect

import (
	"bytes"
	"compress/gzip"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/nfctap/nfctap/blocks/measure"
	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/sdrio"
	"github.com/nfctap/nfctap/test/airtest"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func noise(count int) []float32 {
	random, values := rand.New(rand.NewPCG(1, 2)), make([]float32, count)
	for k := range values {
		values[k] = 0.5 + float32(random.NormFloat64())/10
	}
	return values
}

func TestOverviewGivesTheLevelOfWholeCells(t *testing.T) {
	random, values := rand.New(rand.NewPCG(3, 4)), noise(300*leastCell+7)
	var o overview
	for part := range slices.Chunk(values, 1000) {
		if o.add(part); o.count == 40_000 {
			o.coarsen()
		}
	}
	for range 300 {
		first := random.Int64N(o.count)
		last := first + random.Int64N(o.count-first)
		cells := values[first/o.cell*o.cell : min((last/o.cell+1)*o.cell, o.count)]
		if got, want := o.level(first, last), (level{slices.Min(cells), slices.Max(cells)}); got != want {
			t.Fatalf("from %d to %d: got %v, want %v", first, last, got, want)
		}
	}
}

// recordingOf scans a file of real samples at the rate of [clock].
func recordingOf(t *testing.T, values []float32, isPacked bool) *Recording {
	var raw, packed bytes.Buffer
	w, err := sdrio.NewWriter(&raw, "f32", clock.InputRate, false)
	must(t, errors.Join(err, w.Write(values, nil)))
	if isPacked {
		z, _ := gzip.NewWriterLevel(&packed, gzip.NoCompression)
		_, err := raw.WriteTo(z)
		must(t, errors.Join(err, z.Close()))
		raw = packed
	}
	path := filepath.Join(t.TempDir(), "samples")
	must(t, os.WriteFile(path, raw.Bytes(), 0o600))
	return scanned(t, sdrio.Input{Path: path, Format: "f32", Rate: clock.InputRate})
}

func scanned(t *testing.T, in sdrio.Input) *Recording {
	reader, err := sdrio.Open(in)
	must(t, err)
	r := NewRecording(reader)
	t.Cleanup(r.Close)
	r.Scan(t.Context())
	return r
}

func settledRing() *Ring {
	r := &Ring{Bytes: 1 << 20}
	r.Settle()
	return r
}

func TestOneLowSampleShowsAtEveryZoom(t *testing.T) {
	const dip = 123_456
	values := noise(200_000)
	values[dip] = -1
	burst := excerpt(0, uint64(len(values)), false)
	burst.I = values
	ring := &Ring{Bytes: 1 << 20}
	ring.Take(burst)
	ring.Settle()
	for name, recording := range map[string]*Recording{"plain": recordingOf(t, values, false), "packed": recordingOf(t, values, true), "kept": nil} {
		for span := 30.0; span > 1e-4; span /= 2.7 {
			at := dip / clock.InputRate
			e := ring.Envelope(Window{Span{at - span*0.305, at + span*0.695}, 100}, recording)
			if lowest := slices.Index(e.Low, -1); e.Low[30] != -1 || lowest < 29 || e.Low[50] < -0.9 && span > 1e-3 {
				t.Errorf("%s, in %g s: the dip is in column %d of %v", name, span, lowest, e.Low[28:33])
			}
		}
	}
}

func TestTimeThatARecordingSkipsHasNoSamples(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.sigmf-meta")
	must(t, os.WriteFile(path, []byte(`{"global": {"core:datatype": "ri8", "core:sample_rate": 100},
		"captures": [{"core:sample_start": 0}, {"core:sample_start": 100, "core:global_index": 300}]}`), 0o600))
	must(t, os.WriteFile(path[:len(path)-4]+"data", append(bytes.Repeat([]byte{32}, 100), bytes.Repeat([]byte{64}, 100)...), 0o600))
	e := settledRing().Envelope(Window{Span{0.25, 3.75}, 7}, scanned(t, sdrio.Input{Path: path}))
	if e.Low[0] != 0.25 || e.High[1] != 0.25 || !math.IsNaN(float64(e.Low[3])) || e.Low[5] != 0.5 || e.High[6] != 0.5 {
		t.Error(e.Low, e.High)
	}
}

// Two recordings that differ only in what is withheld must look the same in every window.
func TestNoWindowTellsAnythingOfASecret(t *testing.T) {
	secrets := [][2]int{{15_000, 16_000}, {20_000, 24_000}, {27_000, 28_000}}
	values := noise(50_000)
	other := slices.Clone(values)
	for _, s := range secrets { // the same values in another order
		slices.Reverse(other[s[0]+leastCell : s[1]-leastCell])
	}
	a, b := recordingOf(t, values, false), recordingOf(t, other, false)

	ring := &Ring{Bytes: 1 << 20}
	ring.Take(&nfc.Undecoded{Span: clock.Span(1000, 2000)}) // too early to be a copy
	ring.Take(&nfc.Undecoded{Span: clock.Span(15_000, 16_000)})
	ring.Take(excerpt(20_000, 24_000, false))
	ring.Take(frame(20_100, 20_200, false))
	if e := ring.Envelope(Window{Span{1.9, 5}, 310}, a); math.IsNaN(float64(e.Low[5])) || slices.ContainsFunc(e.Low[10:], func(v float32) bool { return v > 0 }) {
		t.Error("a burst is shown before all its frames have been seen")
	}
	ring.Take(frame(21_000, 22_000, true))
	ring.Take(&nfc.Undecoded{Span: clock.Span(27_000, 28_000)})
	ring.Settle()

	random := rand.New(rand.NewPCG(5, 6))
	same := func(x, y float32) bool { return math.Float32bits(x) == math.Float32bits(y) }
	for range 300 {
		from := 1.4 + 1.5*random.Float64()
		w := Window{Span{from, from + math.Pow(10, -3*random.Float64())}, 1 + random.IntN(20)}
		x, y := ring.Envelope(w, a), ring.Envelope(w, b)
		if !slices.EqualFunc(x.Low, y.Low, same) || !slices.EqualFunc(x.High, y.High, same) || !bytes.Equal(ring.Spectrogram(w, a).Levels, ring.Spectrogram(w, b).Levels) {
			t.Fatalf("%+v tells them apart", w)
		}
	}
	if e := ring.Envelope(Window{Span{0, 5}, 500}, a); len(e.Withheld) != 3 || len(e.Undecoded) != 3 || math.IsNaN(float64(e.Low[15]+e.Low[250])) {
		t.Errorf("it withholds %v, and marks %v", e.Withheld, e.Undecoded)
	}
}

func TestReplayGivesADroppedFrameAsItWasFirstHeard(t *testing.T) {
	scene, err := mod.ParseScript("wait 40ms\nA reader 106 26/7\nA card 106 4400\nwait 3ms\nA reader 106 3008+crc\nwait 1ms\n")
	must(t, err)
	capture, err := airtest.Radio{Rate: 10e6, SNR: 40}.Record(scene)
	must(t, err)
	events, err := capture.Hear()
	must(t, err)
	path := filepath.Join(t.TempDir(), "a.wav")
	w, err := sdrio.Create(path, sdrio.WAV, sdrio.Description{Rate: 10e6, Type: sdrio.CS16})
	must(t, err)
	must(t, errors.Join(w.Write(capture.I, capture.Q), w.Finish()))
	recording, ring := scanned(t, sdrio.Input{Path: path}), &Ring{Bytes: 1}

	var frames []*nfc.Frame
	for _, event := range events {
		if f, isFrame := event.(*nfc.Frame); isFrame {
			f.Redacted = len(frames) == 2
			frames = append(frames, f)
			ring.Take(f)
		}
	}
	ring.Settle()
	replay := func(start uint64) (*Subject, pb.Absence) {
		return ring.Replay(t.Context(), recording, start, func(*graph.Graph) {})
	}
	subject, absence := replay(frames[1].Start)
	if absence != served || !bytes.Equal(subject.frame.Data, frames[1].Data) ||
		!slices.ContainsFunc(subject.Waveform(measure.Defaults).GetMeasurements(), func(m *pb.Measurement) bool { return m.GetParameter() == "fdt" }) {
		t.Errorf("got %v, and %v", absence, subject.Waveform(measure.Defaults).GetMeasurements())
	}
	for start, want := range map[uint64]pb.Absence{frames[2].Start: redacted, frames[1].Start + 100: notKept, 1 << 63: notKept} {
		if _, absence := replay(start); absence != want {
			t.Errorf("at %d: got %v, want %v", start, absence, want)
		}
	}
}

func TestSpectrogramShowsAToneAtItsPlaceAndLevel(t *testing.T) {
	values := make([]float32, 10_000)
	for k := 5000; k < len(values); k++ {
		values[k] = float32(0.2 * math.Cos(2*math.Pi*float64(k)/8))
	}
	s := settledRing().Spectrogram(Window{Span{0, 1}, 2}, recordingOf(t, values, false))
	quiet, loud := s.Levels[:s.Bins], s.Levels[s.Bins:]
	peak := slices.Max(loud)
	if hz := s.HighHz * float64(slices.Index(loud, peak)) / float64(s.Bins); hz != clock.InputRate/8 || int(peak)+SpectrogramFloorDB != -20 || slices.Max(quiet) > 50 {
		t.Errorf("%d dB at %g Hz", int(peak)+SpectrogramFloorDB, hz)
	}
}
