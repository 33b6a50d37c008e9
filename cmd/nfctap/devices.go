package main

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/sdrio/soapy"
)

func devicesCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "devices [ARGS]",
		Short: "List the radios that SoapySDR finds, as arguments for --device",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			radios, err := soapy.Enumerate(strings.Join(args, ""))
			if err == nil && len(radios) == 0 {
				fmt.Fprintln(os.Stderr, "nfctap: no radio found: is it plugged in, and its SoapySDR module installed? `nfctap doctor` finds out.")
			}
			for _, radio := range radios {
				var pairs []string
				for _, key := range slices.Sorted(maps.Keys(radio)) {
					if key != "label" && !strings.Contains(radio[key], ",") { // arguments have no escape for a comma
						pairs = append(pairs, key+"="+radio[key])
					}
				}
				fmt.Printf("%q\n  --device %q\n", radio["label"], strings.Join(pairs, ","))
			}
			return err
		},
	}
}
