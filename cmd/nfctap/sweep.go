package main

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/cmd/nfctap/internal/console"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/station/sweep"
)

const sweepHelp = `Test a card's receiver: vary the reader's waveform, one parameter at a time, and report
where the card stops answering against what it must accept.

Pauses have t1 and t3, or t1, t6 and a above 106 kbit/s. Type B and FeliCa have m, tf and tr.
PSK has condition1 to condition5 of ISO/IEC 10373-6. --max-kbits picks the rate.
The exit status is 3 if the card is silent where it must answer.`

// sweepRate shows an edge of one carrier cycle to virtual cards.
const sweepRate = 40e6

func sweepCommand() *cobra.Command {
	var (
		flags      = readerFlags{fieldRate: sweepRate}
		uid        hexFlag
		parameters []string
	)
	c := &cobra.Command{
		Use: "sweep " + fieldUsage, Short: "Find the waveforms that a card stops answering", Long: sweepHelp,
		Example: "  nfctap sweep --demo\n  nfctap sweep --demo --uid 64656d6f --parameter m",
		Args:    cobra.NoArgs,
	}
	flags.addFlags(c)
	c.Flags().Var(&uid, "uid", "the card to test; else the first that speaks ISO/IEC 14443-4, or the first of all")
	c.Flags().StringSliceVar(&parameters, "parameter", nil, "only these parameters, such as t1 or m")
	c.RunE = func(c *cobra.Command, _ []string) error {
		var results []*sweep.Result
		err := flags.run(c, func(reader console.Console) (err error) {
			results, err = reader.Sweep(uid, parameters)
			return err
		})
		if printErr := console.PrintSweep(c.OutOrStdout(), results, flags.asJSON); err == nil {
			err = printErr
		}
		if (err == nil || isClosedPipe(err)) && slices.ContainsFunc(results, func(r *sweep.Result) bool { return r.Verdict() == nfc.Fail }) {
			return errBrokenLimit
		}
		return err
	}
	return c
}
