package flowgraphs

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/sdrio/soapy"
)

func TestEachRadiosGraphIsWhole(t *testing.T) {
	for _, driver := range Drivers() {
		names, _ := fs.Glob(builtIn, driver+"-*.yaml")
		for _, name := range append(names, driver+".yaml") {
			g, err := BuiltIn(name)
			if err != nil {
				t.Fatal(err)
			}
			if radio, _ := Find[*source.Radio](g); g.Check() != nil || radio.Device != "driver="+driver {
				t.Errorf("%s is for %q: %v", name, radio.Device, g.Check())
			}
		}
	}
}

func TestOnlyASoleInputGoesWithoutAQueue(t *testing.T) {
	path := filepath.Join(t.TempDir(), "my.yaml")
	const text = "version: 1\ninclude: [radio.yaml]\nblocks: {source: {device: x}, extra: {type: framer}}\nconnections: [nrz => extra => arbiter]"
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	g, err := Open(path)
	if err == nil {
		err = g.Check()
	}
	if err == nil || !strings.Contains(err.Error(), `"arbiter": it has several inputs`) {
		t.Errorf("got %v", err)
	}
}

func TestFlagsOverrideADriversDefaults(t *testing.T) {
	for want, asked := range map[string]soapy.Config{
		"13.56 at 2.4 map[] map[direct_samp:2]":    {Device: "serial=1, driver = rtlsdr"},
		"13.56 at 2.4 map[] map[direct_samp:0]":    {Device: "driver=rtlsdr", Settings: map[string]string{"direct_samp": "0"}},
		"27.12 at 2.4 map[TUNER:20] map[]":         {Device: "driver=rtlsdr", FrequencyHz: 27.12e6},
		"13.56 at 2.4 map[TUNER:20] map[]":         {Device: "driver=rtlsdr", UpconverterHz: 125e6},
		"40.68 at 6 map[LNA:9 MIX:5 VGA:5] map[]":  {Device: "driver=airspy", Rate: 6e6, Gains: map[string]float64{"LNA": 9}},
		"13.56 at 10 map[LNA:0 MIX:5 VGA:5] map[]": {Device: "driver=airspy", UpconverterHz: 120e6},
		"12.06 at 10 map[] map[]":                  {Device: "driver=hackrf", GainDB: new(20.0)},
		"13.56 at 10 map[] map[]":                  {Device: "driver=demo"},
	} {
		_, radio, err := Radio(asked)
		if err != nil {
			t.Fatal(err)
		}
		got := fmt.Sprint(radio.FrequencyHz/1e6, " at ", radio.Rate/1e6, radio.Gains, radio.Settings)
		if got != want || radio.Device != asked.Device || radio.UpconverterHz != asked.UpconverterHz {
			t.Errorf("%+v: got %s, want %s", asked, got, want)
		}
	}
}

func TestPresetsFollowTheModelAndTheRate(t *testing.T) {
	for _, c := range []struct {
		asked soapy.Config
		model soapy.Model
		want  string
	}{
		{soapy.Config{Device: "driver=rtlsdr"}, soapy.Model{LowestHz: 24e6}, "13.56 at 2.4 map[direct_samp:2]"},
		{soapy.Config{Device: "driver=rtlsdr"}, soapy.Model{Product: soapy.BlogV4}, "13.56 at 2.4 map[]"},
		{soapy.Config{Device: "driver=airspy"}, soapy.Model{LowestHz: 24e6, Rates: []float64{3e6, 6e6}}, "40.68 at 6 map[]"},
		{soapy.Config{Device: "driver=airspyhf"}, soapy.Model{Rates: []float64{912e3, 768e3}}, "13.56 at 0.768 map[]"},
		{soapy.Config{Device: "driver=hackrf", Rate: 2e6}, soapy.Model{}, "13.56 at 2 map[]"},
		{soapy.Config{Device: "driver=hackrf", Rate: 8e6}, soapy.Model{}, "12.06 at 8 map[]"},
		{soapy.Config{Device: "driver=sdrplay", Rate: 4e6}, soapy.Model{}, "13.56 at 4 map[]"},
		{soapy.Config{Device: "driver=uhd"}, soapy.Model{LowestHz: 42e6}, "66.3 at 10 map[]"},
		{soapy.Config{Device: "driver=uhd"}, soapy.Model{LowestHz: 70e6}, "93.42 at 10 map[]"},
		{soapy.Config{Device: "driver=uhd", UpconverterHz: 125e6}, soapy.Model{LowestHz: 42e6}, "12.06 at 10 map[]"},
		{soapy.Config{Device: "driver=plutosdr"}, soapy.Model{LowestHz: 70e6}, "94.42 at 4 map[]"},
		{soapy.Config{Device: "driver=bladerf"}, soapy.Model{LowestHz: 47e6}, "67.8 at 10 map[]"},
	} {
		_, radio, err := Radio(c.asked)
		if err != nil {
			t.Fatal(err)
		}
		set := radio.Preset(c.model)
		if got := fmt.Sprint(set.FrequencyHz/1e6, " at ", set.Rate/1e6, set.Settings); got != c.want {
			t.Errorf("%+v as %+v: got %s, want %s", c.asked, c.model, got, c.want)
		}
	}
}

func TestAFileHoweverItWasSaved(t *testing.T) {
	const text = "# Tür\nversion: 1\ninclude: [file.yaml]\nblocks:\n  source:\n    path: tür.wav\n    rate: 2e6\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewEncoder().String(text)
	for name, saved := range map[string]string{
		"Notepad":         "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"),
		"UTF-16":          utf16,
		"a code page":     strings.Replace(text, "ü", "\xfc", 1),
		"tabs":            strings.ReplaceAll(text, "  ", "\t"),
		"from a web page": strings.ReplaceAll(text, " ", "\u00a0"),
	} {
		path := filepath.Join(t.TempDir(), "my.yaml")
		if err := os.WriteFile(path, []byte(saved), 0o600); err != nil {
			t.Fatal(err)
		}
		g, err := Open(path)
		if err != nil {
			t.Fatal(name, err)
		}
		if file, _ := Find[*source.File](g); file.Path != "tür.wav" || file.Rate != 2e6 {
			t.Errorf("%s: %q at %g", name, file.Path, file.Rate)
		}
	}
}
