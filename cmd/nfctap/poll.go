package main

import (
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/cmd/nfctap/internal/console"
	"github.com/nfctap/nfctap/nfc"
)

func pollCommand() *cobra.Command {
	var (
		flags readerFlags
		names []string
	)
	c := &cobra.Command{
		Use:     "poll --demo | --field FILE | --device ARGS --transmit | --grpc ADDR",
		Short:   "List the cards in the field, each with its NDEF message",
		Example: "  nfctap poll --demo\n  nfctap poll --demo --tech A --frames",
		Args:    cobra.NoArgs,
	}
	flags.addFlags(c)
	c.Flags().StringSliceVar(&names, "tech", nil, "only these technologies: A, B, F, V")
	c.RunE = func(c *cobra.Command, _ []string) error {
		var techs []nfc.Tech
		for _, name := range names {
			tech := nfc.Tech(strings.ToUpper(name))
			if !slices.Contains([]nfc.Tech{nfc.A, nfc.B, nfc.F, nfc.V}, tech) {
				return usageError{errors.New("--tech takes A, B, F or V")}
			}
			if !slices.Contains(techs, tech) {
				techs = append(techs, tech)
			}
		}
		return flags.run(c, func(reader console.Console) error { return reader.List(techs) })
	}
	return c
}
