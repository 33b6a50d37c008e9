package main

import (
	"fmt"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/doctor"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/sdrio/soapy"
)

// radioFlags set a radio up. One that is not given keeps the value for its driver.
type radioFlags struct {
	soapy.Config
	autoGain bool
	gain     float64
	gains    map[string]string
}

func (f *radioFlags) addFlags(c *cobra.Command) {
	set := c.Flags()
	set.StringVar(&f.Device, "device", "", "a radio, by SoapySDR's arguments, such as driver=airspy")
	set.BoolVar(&f.AGC, "agc", false, "let the radio set its gain")
	set.Float64Var(&f.Rate, "rate", 0, "samples per second, such as 10e6 (default: by the driver)")
	set.Float64Var(&f.FrequencyHz, "frequency", 0, "Hz to listen to: the carrier or a harmonic (default: by the driver)")
	set.Float64Var(&f.UpconverterHz, "upconverter", 0, "Hz that an upconverter adds, such as 120e6")
	set.Float64Var(&f.gain, "gain", 0, "overall gain in dB (default: by the driver)")
	set.StringToStringVar(&f.gains, "gains", nil, "gain of single stages in dB, such as LNA=8,VGA=10")
	set.StringVar(&f.Antenna, "antenna", "", "the radio's input to use")
	set.StringToStringVar(&f.Settings, "setting", nil, "a setting of the driver, such as biastee=true or direct_samp=2")
}

// chooseDevice takes the one radio that is attached, unless --device names one.
// Otherwise is more advice for when that fails.
func (f *radioFlags) chooseDevice(c *cobra.Command, otherwise string) error {
	if c.Flags().Changed("device") {
		return nil
	}
	radio, err := doctor.Sole()
	if err != nil {
		return usageError{fmt.Errorf("%w%s", err, otherwise)}
	}
	f.Device = radio.Device
	fmt.Fprintf(os.Stderr, "nfctap: using the one radio that is attached, %q, as with --device %s\n", radio.Label, radio.Device)
	return nil
}

// onTuning has a radio tell how it is set up, once its model is known.
func onTuning(radio *source.Radio, tell func(soapy.Config)) {
	preset := radio.Preset
	radio.Preset = func(model soapy.Model) soapy.Config {
		config := preset(model)
		tell(config)
		return config
	}
}

// graph returns the receiver for the radio that c's flags name.
func (f *radioFlags) graph(c *cobra.Command) (g *graph.Graph, radio *source.Radio, err error) {
	if f.Gains = map[string]float64{}; c.Flags().Changed("gain") {
		f.GainDB = &f.gain
	}
	for name, db := range f.gains {
		if f.Gains[name], err = strconv.ParseFloat(db, 64); err != nil {
			return nil, nil, usageError{fmt.Errorf("--gains: %q is no number of dB", db)}
		}
	}
	if g, radio, err = flowgraphs.Radio(f.Config); err != nil {
		return nil, nil, err
	}
	radio.AutoGain = f.autoGain
	return g, radio, checkFlags(g)
}
