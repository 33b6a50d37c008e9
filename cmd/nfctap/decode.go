package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/blocks/protocol"
	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/framelog"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/internal/report"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio"
)

const (
	formatHelp   = "format of raw samples: cu8, cs8, cs16 or cf32"
	verboseHelp  = "show the decoded fields in the table"
	noRedactHelp = "leave card numbers and track data unmasked"
)

func decodeCommand() *cobra.Command {
	var (
		asJSON, verbose, noRedact bool
		only                      filter
		format                    string
		rate                      float64
	)
	c := &cobra.Command{
		Use:     "decode FILE|-",
		Short:   "Print the frames in a recording, a Proxmark3 trace or a pcap file of LLCP",
		Example: "  nfctap decode capture.wav\n  hackrf_transfer -f 13560000 -r - | nfctap decode - --format cs8 --rate 10e6",
		Args:    cobra.ExactArgs(1),
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print an event a line, as JSON")
	c.Flags().StringVar(&format, "format", "", formatHelp)
	c.Flags().Float64Var(&rate, "rate", 0, "samples per second, such as 10e6; needed for raw samples")
	c.Flags().BoolVarP(&verbose, "verbose", "v", false, verboseHelp)
	c.Flags().BoolVar(&noRedact, "no-redact", false, noRedactHelp)
	only.addFlags(c)
	c.RunE = func(c *cobra.Command, args []string) error {
		if err := only.check(); err != nil {
			return err
		}
		g, err := decodeGraph(args[0], format, rate, only.techs)
		if err != nil {
			return err
		}
		if noRedact {
			stopRedacting(g)
		}
		show, frames := printer(asJSON, verbose), 0
		err = flowgraphs.OnEvent(g, func(event nfc.Event) error {
			if _, ok := event.(*nfc.Frame); ok {
				frames++
			}
			if !only.passes(event) {
				return nil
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

func decodeGraph(path, format string, rate float64, techs []string) (*graph.Graph, error) {
	if format != "" || framelog.ReaderFor(path) == nil {
		g, _, err := fileGraph(path, format, rate)
		return g, err
	}
	g, err := flowgraphs.BuiltIn("log.yaml")
	if err != nil {
		return nil, err
	}
	log, _ := flowgraphs.Find[*source.Log](g)
	if log.Path = path; len(techs) == 1 {
		log.Tech = nfc.Tech(techs[0])
	}
	return g, checkFlags(g)
}

func stopRedacting(g *graph.Graph) {
	for _, b := range g.Blocks() {
		if decoder, ok := b.(*protocol.Decoder); ok {
			decoder.NoRedact = true
		}
	}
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
