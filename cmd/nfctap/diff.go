package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/diff"
	"github.com/nfctap/nfctap/report"
)

const diffHelp = `Line up the dialogues in two recordings or logs, and show where they part in
commands, statuses, parameters and timing. Polling, nonces, counters, cryptograms
and random UIDs are ignored. The exit status is 0 if they agree, and 3 if they differ.`

var errDiffer = errors.New("the dialogues differ")

func diffCommand() *cobra.Command {
	var (
		input  inputFlags
		asJSON bool
	)
	c := &cobra.Command{
		Use:     "diff A B",
		Short:   "Show where a bad tap parts from a good one",
		Long:    diffHelp,
		Example: "  nfctap diff good.wav bad.wav\n  nfctap diff phone.pcapng card.trace --json",
		Args:    cobra.ExactArgs(2),
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print a step a line, as JSON")
	c.Flags().BoolVar(&input.NoRedact, "no-redact", false, noRedactHelp)
	input.addFlags(c)
	c.RunE = func(c *cobra.Command, paths []string) error {
		if paths[0] == "-" && paths[1] == "-" {
			return usageError{errors.New("only one of the two can be standard input")}
		}
		rows, err := input.compare(c.Context(), paths)
		if err != nil {
			return err
		}
		if err := printDiff(rows, asJSON); err != nil || diff.Parting(rows) < 0 {
			return err
		}
		return errDiffer
	}
	return c
}

func (f *inputFlags) compare(ctx context.Context, paths []string) ([]diff.Row, error) {
	var dialogues [2]diff.Dialogue
	for i, path := range paths {
		in, err := f.open(ctx, path)
		if err != nil {
			return nil, err
		}
		frames := 0
		err = decodeAll(ctx, in, func(event nfc.Event) error {
			if _, isFrame := event.(*nfc.Frame); isFrame {
				frames++
			}
			return dialogues[i].Add(event)
		})
		switch {
		case err != nil:
			return nil, err
		case ctx.Err() != nil:
			return nil, errors.New("interrupted before both were read")
		case frames == 0:
			return nil, fmt.Errorf("%s has no frames to compare: nfctap decode says why", path)
		}
	}
	return diff.Compare(&dialogues[0], &dialogues[1])
}

func printDiff(rows []diff.Row, asJSON bool) error {
	if !asJSON {
		return report.Diff(os.Stdout, rows)
	}
	encoder := json.NewEncoder(os.Stdout)
	for _, row := range rows {
		if err := encoder.Encode(row); err != nil {
			return err
		}
	}
	return nil
}
