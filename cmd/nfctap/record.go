package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/sink"
	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/sdrio"
	"github.com/nfctap/nfctap/sdrio/soapy"
)

type recordFlags struct {
	radio          radioFlags
	output, format string
	duration       time.Duration
	bursts         bool
}

func recordCommand() *cobra.Command {
	var f recordFlags
	c := &cobra.Command{
		Use:   "record [--device ARGS] -o NAME",
		Short: "Save a radio's samples as SigMF",
		Long: "Save a radio's samples as NAME.sigmf-data and NAME.sigmf-meta, which are readable at any moment.\n" +
			"Without --device, it takes the one radio that is attached.\n" +
			"Samples hold all that was sent: card numbers are not masked in them.",
		Example: "  nfctap record -o door --duration 10s\n  nfctap record --device driver=hackrf -o night --bursts --format cs8",
		Args:    cobra.NoArgs,
		RunE:    func(c *cobra.Command, _ []string) error { return f.record(c) },
	}
	set := c.Flags()
	set.SortFlags = false
	set.StringVarP(&f.output, "output", "o", "", "the recording's name")
	set.DurationVar(&f.duration, "duration", 0, "stop after so long, such as 30s (default: at Ctrl-C)")
	set.BoolVar(&f.bursts, "bursts", false, "keep only the samples around what is sent")
	set.StringVar(&f.format, "format", string(sdrio.CS16), "type of the samples: cu8, cs8, cs16 or cf32")
	f.radio.addFlags(c)
	cobra.CheckErr(c.MarkFlagRequired("output"))
	return c
}

func (f *recordFlags) check() error {
	meta, data := sdrio.SigMFPaths(f.output)
	switch format := sdrio.FormatOf(f.output); {
	case !slices.Contains([]sdrio.Format{sdrio.CU8, sdrio.CS8, sdrio.CS16, sdrio.CF32}, sdrio.Format(f.format)):
		return usageError{errors.New("--format takes cu8, cs8, cs16 or cf32")}
	case f.output == "-" || f.output == "" || format != "" && format != sdrio.SigMF:
		return usageError{errors.New("record writes a pair of SigMF files: give -o a name with no extension")}
	case exists(meta) || exists(data):
		return fmt.Errorf("the recording %s exists already: remove it, or give -o another name", meta)
	}
	return nil
}

func (f *recordFlags) record(c *cobra.Command) error {
	if err := f.check(); err != nil {
		return err
	}
	if err := f.radio.chooseDevice(c, ""); err != nil {
		return err
	}
	_, tuned, err := f.radio.graph(c)
	if err != nil {
		return err
	}
	g, err := flowgraphs.BuiltIn(map[bool]string{false: "record.yaml", true: "record-bursts.yaml"}[f.bursts])
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(c.Context())
	defer stop()
	radio, _ := flowgraphs.Find[*source.Radio](g)
	head, _ := flowgraphs.Find[*front.Head](g)
	file, _ := flowgraphs.Find[*sink.File](g)
	radio.Config, radio.Preset, head.Duration, head.Done = tuned.Config, tuned.Preset, f.duration, stop
	file.Path, _ = sdrio.SigMFPaths(f.output)
	file.Type = sdrio.Format(f.format)
	onTuning(radio, func(set soapy.Config) {
		file.FrequencyHz = set.FrequencyHz
		fmt.Fprintf(os.Stderr, "nfctap is recording %g MHz at %g MS/s. Stop it with Ctrl-C.\n", set.FrequencyHz/1e6, set.Rate/1e6)
	})
	if err := checkFlags(g); err != nil {
		return err
	}
	err = flowgraphs.Plain(g.Run(ctx))
	if saved := file.Samples.Load(); saved > 0 {
		fmt.Fprintf(os.Stderr, "nfctap: saved %d samples, and lost %d. Read them with: nfctap decode %s\n", saved, radio.Dropped.Load(), file.Path)
	} else if err == nil {
		fmt.Fprintln(os.Stderr, "nfctap: nothing was heard, so nothing was saved")
	}
	return err
}
