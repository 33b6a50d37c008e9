package flowgraphs

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio/soapy"
)

// Drivers lists the SoapySDR drivers that have a built-in graph of their name.
func Drivers() []string {
	return []string{"rtlsdr", "airspy", "airspyhf", "hackrf", "sdrplay", "lime", "uhd", "plutosdr"}
}

const (
	// lowestTunedHz is where the tuner of an RTL-SDR starts.
	lowestTunedHz = 24e6
	// sidebandHz reaches past a card's subcarrier by the main lobe of its data.
	sidebandHz = nfc.Fc/16 + nfc.Fc/64
)

// Radio loads the graph for the driver that asked.Device names, or radio.yaml
// if it has none. What asked leaves at zero keeps that graph's value, which
// follows the rate, and the model once the radio is opened.
func Radio(asked soapy.Config) (*graph.Graph, *source.Radio, error) {
	g, radio, err := radioFor(asked, soapy.Model{})
	if err != nil {
		return nil, nil, err
	}
	first := radio.Config
	radio.Preset = func(model soapy.Model) soapy.Config {
		if _, fitted, err := radioFor(asked, model); err == nil { // as every built-in graph loads
			return fitted.Config
		}
		return first
	}
	return g, radio, nil
}

func radioFor(asked soapy.Config, model soapy.Model) (*graph.Graph, *source.Radio, error) {
	g, err := BuiltIn(radioGraph(asked, model) + ".yaml")
	if err != nil {
		return nil, nil, err
	}
	radio, _ := Find[*source.Radio](g)
	preset := radio.Config
	if asked.GainDB != nil || asked.AGC {
		preset.Gains, preset.GainDB = nil, nil
	}
	asked.GainDB, asked.Rate = cmp.Or(asked.GainDB, preset.GainDB), cmp.Or(asked.Rate, rateFor(preset.Rate, model))
	asked.FrequencyHz = cmp.Or(asked.FrequencyHz, frequencyFor(preset.FrequencyHz, asked, model))
	asked.Gains, asked.Settings = overlay(preset.Gains, asked.Gains), overlay(preset.Settings, asked.Settings)
	radio.Config = asked
	return g, radio, nil
}

func radioGraph(asked soapy.Config, model soapy.Model) string {
	switch driver := soapy.Arg(asked.Device, "driver"); {
	case driver == "rtlsdr" && asked.FrequencyHz+asked.UpconverterHz >= lowestTunedHz:
		return "rtlsdr-harmonic"
	case driver == "rtlsdr" && model.Product == soapy.BlogV4:
		return "rtlsdr-v4"
	case driver == "airspy" && asked.UpconverterHz != 0:
		return "airspy-upconverter"
	case driver == "uhd" && model.LowestHz > nfc.Fc:
		return "uhd-b200"
	case slices.Contains(Drivers(), driver):
		return driver
	}
	return "radio"
}

// rateFor is the preset's rate, or the nearest that the model has.
func rateFor(preset float64, model soapy.Model) float64 {
	if len(model.Rates) == 0 {
		return preset
	}
	return slices.MinFunc(model.Rates, func(a, b float64) int { return cmp.Compare(math.Abs(a-preset), math.Abs(b-preset)) })
}

// frequencyFor takes a preset's frequency apart into a harmonic and an offset. The
// offset stays if the filter has room for it, and the harmonic if the radio reaches it.
func frequencyFor(preset float64, asked soapy.Config, model soapy.Model) float64 {
	harmonic := math.Round(preset / nfc.Fc)
	offset := preset - harmonic*nfc.Fc
	if math.Abs(offset)+sidebandHz > soapy.FlatShare*asked.Rate/2 {
		offset = 0
	}
	if asked.UpconverterHz != 0 { // which makes a harmonic needless
		return nfc.Fc + offset
	}
	for _, n := range soapy.Harmonics() {
		// An RTL-SDR's own graphs say how it gets below its tuner.
		reached := n*nfc.Fc+offset >= model.LowestHz || soapy.Arg(asked.Device, "driver") == "rtlsdr"
		if reached && (n == harmonic || n > harmonic && n != 2) {
			return n*nfc.Fc + offset
		}
	}
	return preset
}

func overlay[V float64 | string](under, over map[string]V) map[string]V {
	all := map[string]V{}
	maps.Copy(all, under)
	maps.Copy(all, over)
	return all
}
