package main

import (
	"context"
	"errors"
	"log"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap"
	"github.com/nfctap/nfctap/cmd/nfctap/internal/progress"
	"github.com/nfctap/nfctap/nfc"
)

const formatHelp = "type of raw samples: cu8, cs8, cs16, cf32 and the like; s16 and the like for a real signal"

// inputFlags say what a recording may not.
type inputFlags struct{ nfctap.Options }

func (f *inputFlags) addFlags(c *cobra.Command) {
	set := c.Flags()
	set.StringVar((*string)(&f.Format), "format", "", formatHelp)
	set.Float64Var(&f.Rate, "rate", 0, "samples per second, such as 10e6 (default: from the file or its name)")
	set.StringVar(&f.Channel, "channel", "", "one of several channels, by name or by number from 1")
	set.StringVar(&f.Applications, "applications", "", applicationsHelp)
	set.Float64Var(&f.CarrierHz, "carrier", 0, "take a real signal for the RF itself, with a carrier of so many Hz (default: find out)")
}

func (f *inputFlags) open(ctx context.Context, path string) (*nfctap.Input, error) {
	log.SetFlags(0) // notes on a file need no time of day
	log.SetPrefix("nfctap: ")
	f.Signals = true
	in, err := nfctap.Open(ctx, path, f.Options)
	if err != nil {
		return nil, err
	}
	return in, checkFlags(in.Graph)
}

// decodeAll hands each event over, and shows how far it has got if that takes long.
func decodeAll(ctx context.Context, in *nfctap.Input, handle func(nfc.Event) error) error {
	bar := new(progress.Bar)
	defer bar.Follow(in.Progress)()
	for event, err := range in.Events(ctx) {
		if err == nil {
			resume := bar.Hide()
			err = handle(event)
			resume()
		}
		if err != nil && !errors.Is(err, ctx.Err()) { // after Ctrl-C, what was decoded is still summed up
			return err
		}
	}
	return nil
}
