package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/doctor"
	"github.com/nfctap/nfctap/internal/host"
)

func doctorCommand() *cobra.Command {
	var options doctor.Options
	c := &cobra.Command{
		Use:   "doctor [--device ARGS]",
		Short: "Find out why a radio gives nothing, and the flags that work best",
		Long: "Check SoapySDR, the radio's module and the access to its USB device. Then listen to the carrier\n" +
			"and its harmonics at several gains, and print the command that worked best. Have a reader\n" +
			"running near the antenna, with a card on it. This never transmits, and turns no bias tee on.",
		Example: "  nfctap doctor\n  nfctap doctor --device driver=airspy --upconverter 120e6",
		Args:    cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			if err := options.Validate(); err != nil {
				return usageError{err}
			}
			if err := host.HushLibraries(); err != nil { // they would chatter at each trial
				return err
			}
			return doctor.Examine(c.Context(), c.OutOrStdout(), options)
		},
	}
	set := c.Flags()
	set.SortFlags = false
	set.StringVar(&options.Device, "device", "", "a radio, by SoapySDR's arguments (default: the one that is attached)")
	set.Float64Var(&options.Rate, "rate", 0, "samples per second, such as 10e6 (default: by the driver)")
	set.Float64Var(&options.UpconverterHz, "upconverter", 0, "Hz that an upconverter adds, such as 120e6")
	set.StringVar(&options.Antenna, "antenna", "", "the radio's input to use")
	set.DurationVar(&options.Listen, "listen", time.Second, "how long each trial lasts: longer than the reader takes between polls")
	return c
}
