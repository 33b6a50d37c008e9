//go:build cgo

package radios

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/samples"
)

// recording returns a real dialogue's envelope with its peak at 1, and its frames.
func recording(t *testing.T) (air []complex64, frames, readerFrames []string) {
	const name, header = "recordings/test_NFC-A_106kbps_002", 44
	wav, err := os.ReadFile(samples.Path(t, name+".wav"))
	if err != nil {
		t.Fatal(err)
	}
	wav = wav[max(bytes.Index(wav, []byte("data"))+8, header):]
	values := make([]int16, len(wav)/2)
	if _, err := binary.Decode(wav, binary.LittleEndian, values); err != nil {
		t.Fatal(err)
	}
	peak := float32(slices.Max(values))
	for _, v := range values {
		air = append(air, complex(float32(v)/peak, 0))
	}
	// It opens with 10 ms of its own quiet start, played back and forth. The level
	// glides from that of its end, so that the loop has no step.
	const quiet = 6000
	glide, from := make([]complex64, 16*quiet), air[len(air)-1]/air[0]
	for k := range glide {
		at := k % (2 * quiet)
		glide[k] = air[min(at, 2*quiet-1-at)] * (from + (1-from)*complex(float32(k)/float32(len(glide)), 0))
	}
	air = append(glide, air...)
	labels, err := os.ReadFile(samples.Path(t, name+".jsonl"))
	if err != nil {
		t.Fatal(err)
	}
	for line := range bytes.Lines(labels) {
		var frame struct{ Direction, Data string }
		if err := json.Unmarshal(line, &frame); err != nil {
			t.Fatal(err)
		}
		if frames = append(frames, frame.Data); frame.Direction == "reader" {
			readerFrames = append(readerFrames, frame.Data)
		}
	}
	return air, frames, readerFrames
}

type setUp struct{ driver, model, flags, upconverter, refusal string }

func (s setUp) desk(t *testing.T, air []complex64) *desk {
	d := newDesk(t, s.driver, air)
	d.set("model", s.model)
	if s.model == "v4" {
		d.set("product", "Blog V4")
	}
	d.set("upconverter", s.upconverter)
	return d
}

// times is how often the air is played in a quarter of a second: over four transfers of any radio.
func times(air []complex64) int { return airRate/4/len(air) + 1 }

func TestEachPresetBringsARealRecordingWhole(t *testing.T) {
	air, frames, readerFrames := recording(t)
	together(t, map[string]setUp{
		"RTL-SDR":             {driver: "rtlsdr"},
		"RTL-SDR harmonic":    {driver: "rtlsdr", model: "no-hf", flags: "--frequency 27.12e6"},
		"Blog V4":             {driver: "rtlsdr", model: "v4"},
		"Airspy":              {driver: "airspy"},
		"Airspy Mini":         {driver: "airspy", model: "mini"},
		"Airspy upconverter":  {driver: "airspy", flags: "--upconverter 120e6", upconverter: "120e6"},
		"HackRF":              {driver: "hackrf"},
		"HackRF at 3.5 MS/s":  {driver: "hackrf", flags: "--rate 3.5e6"},
		"imitated Airspy HF+": {driver: "airspyhf"},
		"imitated SDRplay":    {driver: "sdrplay"},
		"imitated LimeSDR":    {driver: "lime"},
		"imitated USRP":       {driver: "uhd"},
		"imitated B200":       {driver: "uhd", model: "b200"},
		"imitated Pluto":      {driver: "plutosdr"},
	}, func(t *testing.T, s setUp) {
		d := s.desk(t, air)
		d.set("late", "3")
		d.set("denied", "1")
		l := d.serve("--device driver="+s.driver+" "+s.flags, time.Minute)
		if !daemontest.Await(func() bool { return strings.Contains(l.Get("/readyz"), "permission") }) {
			t.Fatalf("denied: %s", l.Get("/readyz"))
		}
		want := frames
		if s.driver == "airspyhf" { // the card's subcarrier is outside its band
			want, l.readerOnly = readerFrames, true
		}
		d.set("denied", "0")
		l.hears(want, times(air))

		d.set("attached", "")
		if !daemontest.Await(func() bool { return strings.Contains(l.Get("/readyz"), "plugged in") }) {
			t.Fatalf("unplugged: %s\n%s", l.Get("/readyz"), &l.Log)
		}
		d.set("attached", s.driver)
		for !strings.Contains(l.next().GetGap().GetReason(), "opened again") {
		}
		l.hears(want, times(air))
		if d.must(l.Stop()); strings.Contains(d.calls(), "bias 1") || strings.Contains(d.calls(), "amp 1") {
			t.Errorf("it was told: %s", d.calls())
		}
	})
}

func TestALowRateKeepsTheCarrierInTheFilter(t *testing.T) {
	air, frames := exchange(t)
	together(t, map[string]string{"HackRF": "hackrf", "imitated SDRplay": "sdrplay"}, func(t *testing.T, driver string) {
		d := newDesk(t, driver, air)
		if out, status := d.run("record -o x --rate 2e6 --frequency 12.06e6"); status != 1 || !strings.Contains(out, "not the carrier: give --frequency 13.56e6") {
			t.Errorf("status %d: %s", status, out)
		}
		l := d.serve("--rate 2e6", time.Minute)
		want := frames
		if driver == "sdrplay" { // whose filter stops the subcarrier
			want, l.readerOnly = []string{"26", "9320"}, true
		}
		l.hears(want, 3)
	})
}

func TestGainsReachTheRadio(t *testing.T) {
	air, _ := exchange(t)
	together(t, map[string][3]string{
		"Airspy": {"airspy", "--gain 12", "LNA 4, MIX 4, VGA 4, "},
		"HackRF": {"hackrf", "--gains AMP=14", "amp 1, "},
	}, func(t *testing.T, c [3]string) {
		d := newDesk(t, c[0], air)
		if out, status := d.run("record -o x --duration 10ms " + c[1]); status != 0 || !strings.Contains(d.calls(), c[2]) {
			t.Errorf("status %d: %s\nit was told: %s", status, out, d.calls())
		}
	})
}

func TestWhatCannotWorkIsRefusedWithItsRemedy(t *testing.T) {
	air, _ := exchange(t)
	together(t, map[string]setUp{
		"Blog V4":        {driver: "rtlsdr", model: "v4", flags: "--setting direct_samp=2", refusal: "leave out direct_samp"},
		"RTL-SDR":        {driver: "rtlsdr", flags: "--setting direct_samp=0", refusal: "use --frequency 27.12e6 or 40.68e6"},
		"Airspy Mini":    {driver: "airspy", model: "mini", flags: "--rate 10e6", refusal: "one of 3e6, 6e6\n"},
		"HackRF":         {driver: "hackrf", flags: "--rate 40e6", refusal: "19e6, 20e6\n"},
		"imitated HF+":   {driver: "airspyhf", flags: "--rate 2e6", refusal: "one of 0.768e6\n"},
		"imitated B200":  {driver: "uhd", model: "b200", flags: "--rate 100e6", refusal: "8e6, 16e6\n"},
		"imitated Pluto": {driver: "plutosdr", flags: "--frequency 13.56e6", refusal: "use --frequency 94.92e6 or 122.04e6"},
	}, func(t *testing.T, s setUp) {
		out, status := s.desk(t, air).run("record -o x --duration 10ms --device driver=" + s.driver + " " + s.flags)
		if status != 1 || !strings.Contains(out, s.refusal) || len(out) > 500 {
			t.Errorf("status %d: %s", status, out)
		}
	})
}

func TestABlogV4NeedsALibraryThatKnowsIt(t *testing.T) {
	air, _ := exchange(t)
	d := setUp{driver: "rtlsdr", model: "v4"}.desk(t, air)
	library, err := os.ReadFile(filepath.Join(built, "librtlsdr.so.0"))
	d.must(err)
	d.set("librtlsdr.so.0", strings.ReplaceAll(string(library), "Blog V4", "unknown"))
	d.env = append(d.env, "LD_LIBRARY_PATH="+d.folder+":"+built)
	if out, status := d.run("record -o x --duration 10ms"); status != 1 || !strings.Contains(out, "does not know the Blog V4") {
		t.Errorf("status %d: %s", status, out)
	}
}

func TestALimeSDRTransmitsThroughItsFilter(t *testing.T) {
	air, _ := exchange(t)
	d := newDesk(t, "lime", air)
	daemontest.Background(t, d.command("poll", "--device", "driver=lime", "--transmit"))
	// Its oscillator is 16.44 MHz from the carrier, and the filter's width covers both sides.
	if !daemontest.Await(func() bool { return strings.HasSuffix(d.calls(), "transmit-filter 42880000, ") }) {
		t.Errorf("it was told: %s", d.calls())
	}
}
