package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/internal/report"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio"
)

const formatHelp = "format of raw samples: cu8, cs8, cs16 or cf32"

func decodeCommand() *cobra.Command {
	var (
		asJSON bool
		format string
		rate   float64
	)
	c := &cobra.Command{
		Use:     "decode FILE|-",
		Short:   "Print the frames in a recording",
		Example: "  nfctap decode capture.wav\n  hackrf_transfer -f 13560000 -r - | nfctap decode - --format cs8 --rate 10e6",
		Args:    cobra.ExactArgs(1),
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print an event a line, as JSON")
	c.Flags().StringVar(&format, "format", "", formatHelp)
	c.Flags().Float64Var(&rate, "rate", 0, "samples per second, such as 10e6; needed for raw samples")
	c.RunE = func(c *cobra.Command, args []string) error {
		g, _, err := fileGraph(args[0], format, rate)
		if err != nil {
			return err
		}
		show, frames := printer(asJSON), 0
		err = flowgraphs.OnEvent(g, func(event nfc.Event) error {
			if _, ok := event.(*nfc.Frame); ok {
				frames++
			}
			return show(event, report.Origin{})
		})
		if err != nil {
			return err
		}
		if err = g.Run(c.Context()); err == nil && frames == 0 {
			fmt.Fprintln(os.Stderr, "nfctap: no frames found")
		}
		return plain(err)
	}
	return c
}

func fileGraph(path, format string, rate float64) (*graph.Graph, *source.File, error) {
	g, err := flowgraphs.BuiltIn("file.yaml")
	if err != nil {
		return nil, nil, err
	}
	file, _ := flowgraphs.Find[*source.File](g)
	file.Path, file.Format, file.Rate = path, sdrio.Format(format), rate
	return g, file, checkFlags(g)
}
