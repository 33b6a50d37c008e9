package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/cmd/nfctap/internal/console"
	"github.com/nfctap/nfctap/station/virtualfield"
)

func depCommand() *cobra.Command {
	var (
		flags  = readerFlags{demoField: virtualfield.DemoTargets}
		uid    hexFlag
		active bool
	)
	c := &cobra.Command{
		Use:     "dep " + fieldUsage + " HEX...",
		Short:   "Exchange data with an NFCIP-1 target",
		Example: "  nfctap dep --demo 48656c6c6f\n  nfctap dep --demo --active --max-kbits 424 --frames 48656c6c6f",
		Args:    cobra.MinimumNArgs(1),
	}
	flags.addFlags(c)
	c.Flags().Var(&uid, "uid", "the target to talk to, as poll prints it; else the first")
	c.Flags().BoolVar(&active, "active", false, "look only for targets in active mode, which only virtual fields have")
	c.RunE = func(c *cobra.Command, args []string) error {
		args, _ = regroup(args, 2)
		data := make([][]byte, len(args))
		for i, arg := range args {
			if data[i] = readHex(arg); data[i] == nil {
				return usageError{fmt.Errorf("%.40q is not hex: write two digits a byte", arg)}
			}
		}
		return flags.run(c, func(reader console.Console) error { return reader.ExchangeData(uid, active, data) })
	}
	return c
}
