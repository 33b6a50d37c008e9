package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/blocks/channel"
	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/blocks/sink"
	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/internal/input"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio"
)

const synthHelp = `Make a capture from a script of frames, a step a line:

  A reader 106 26/7              # technology, sender, kbit/s, hex; /7 for 7 bits
  A card   106 0400 phase=90     # options follow the data
  wait 1ms
  A reader 2fc 02aabb+crc condition=2
  field off

docs/synth.md lists the options.`

type synthFlags struct {
	output, format                    string
	rate, snr, offset, ppm, q, detune float64
	seed                              uint64
	disturbances                      []string
	rf                                bool
}

func synthCommand() *cobra.Command {
	var f synthFlags
	c := &cobra.Command{
		Use: "synth SCRIPT|- -o OUT", Short: "Make a capture from a script of frames", Long: synthHelp, Args: cobra.ExactArgs(1),
		RunE: func(c *cobra.Command, args []string) error { return f.synth(c, args[0]) },
	}
	set := c.Flags()
	set.StringVarP(&f.output, "output", "o", "", "the capture to write, or - for standard output")
	set.StringVar(&f.format, "format", "", "wav, cu8, cs8, cs16, cf32, or csv for the RF itself (default: from the name)")
	set.Float64Var(&f.rate, "rate", 0, "samples per second (default: 10e6, 20e6 or 40e6, as the frames need)")
	set.Float64Var(&f.snr, "snr", 60, "dB of the carrier over the noise in the whole band")
	set.Float64Var(&f.offset, "offset", 0, "Hz that the carrier lies off centre")
	set.Float64Var(&f.ppm, "ppm", 0, "error of the sample clock")
	set.Float64Var(&f.q, "q", 0, "quality factor of the antenna (default: no antenna)")
	set.Float64Var(&f.detune, "detune", 0, "Hz that the antenna is tuned above the carrier")
	set.StringSliceVar(&f.disturbances, "disturb", nil, "what a desk adds, such as tone=-20@1.5e6, station=-30, switcher=-20, ripple=-30, jitter=30, sway=0.3 or agc=6")
	set.BoolVar(&f.rf, "rf", false, "write the RF itself, for a waveform generator: as CSV or WAV, at 250e6 and with no noise unless told")
	set.Uint64Var(&f.seed, "seed", 1, "picks the noise")
	cobra.CheckErr(c.MarkFlagRequired("output"))
	return c
}

// prepareRF moves the carrier up to its own frequency, if the RF itself is wanted. It
// returns the rate to draw the script at, which is 0 for the usual one.
func (f *synthFlags) prepareRF(c *cobra.Command) (scriptRate float64, err error) {
	const (
		leastRate, usualRate = 4 * nfc.Fc, 250e6 // the least holds the carrier and a whole sideband above it
		noNoise              = 200               // dB
	)
	// A table has one channel, so it can only be of the RF.
	if f.rf = f.rf || cmp.Or(sdrio.Format(f.format), sdrio.FormatOf(f.output)) == sdrio.CSV; !f.rf {
		return 0, nil
	}
	if f.rate = cmp.Or(f.rate, usualRate); f.rate < leastRate {
		return 0, fmt.Errorf("the RF itself needs a --rate of %g or more", leastRate)
	}
	if f.offset += nfc.Fc; !c.Flags().Changed("snr") {
		f.snr = noNoise
	}
	return 8 * nfc.Fc, nil
}

func (f *synthFlags) synth(c *cobra.Command, path string) error {
	if err := checkSpares([]string{path}, f.output); err != nil {
		return err
	}
	text, err := input.ReadTyped(path, "a script")
	if err != nil {
		return input.Blame(path, err)
	}
	scene, err := mod.ParseScript(text)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	scriptRate, err := f.prepareRF(c)
	if err != nil {
		return usageError{err}
	}
	if f.rate == 0 {
		for f.rate = 10e6; f.rate*scene.Shortest < 5*nfc.Fc; {
			f.rate *= 2
		}
	}
	g, err := flowgraphs.BuiltIn("synth.yaml")
	if err != nil {
		return err
	}
	for _, block := range g.Blocks() {
		switch b := block.(type) {
		case *source.Script:
			b.Scene, b.Rate = scene, scriptRate
		case *channel.Antenna:
			b.Q, b.DetuneHz = f.q, f.detune
		case *channel.Sampler:
			b.Rate, b.ErrorPPM = f.rate, f.ppm
		case *channel.Desk:
			b.Disturbances, b.CarrierDB, b.Seed = strings.Join(f.disturbances, ","), mod.CarrierDB, f.seed
		case *front.Tuner:
			b.ShiftHz = f.offset
		case *channel.Noise:
			b.LevelDB, b.Seed = mod.CarrierDB-f.snr, f.seed
		case *sink.File:
			b.Path, b.Format, b.Real = f.output, sdrio.Format(f.format), f.rf
		}
	}
	if err := checkFlags(g); err != nil {
		return err
	}
	return flowgraphs.Plain(g.Run(c.Context()))
}
