package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/cmd/nfctap/internal/excerpt"
	"github.com/nfctap/nfctap/internal/input"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio"
)

type cutFlags struct {
	input  inputFlags
	output string
	excerpt.Request
}

func cutCommand() *cobra.Command {
	var f cutFlags
	c := &cobra.Command{
		Use:     "cut FILE --frame INDEX | --at SECONDS -o OUT",
		Short:   "Save the samples of one frame, for a bug report",
		Example: "  nfctap cut capture.wav --frame 12 -o bug.wav\n  nfctap cut capture.wav --at 0.023579 -o bug.sigmf-meta",
		Args:    cobra.ExactArgs(1),
	}
	set := c.Flags()
	set.SortFlags = false
	set.Uint64Var(&f.Frame, "frame", 0, "the frame's index, from 0, as decode --json gives it")
	set.Float64Var(&f.At, "at", 0, "a time in the frame, as decode's table gives it, or of a burst that does not decode")
	set.StringVarP(&f.output, "output", "o", "", "the file to write: .wav, .sigmf-meta, or raw such as .cs16")
	set.DurationVar(&f.Margin, "margin", time.Millisecond, "how much to keep on either side")
	set.BoolVar(&f.NoRedact, "no-redact", false, "save samples that hold a card number")
	f.input.addFlags(c)
	c.MarkFlagsOneRequired("frame", "at")
	c.MarkFlagsMutuallyExclusive("frame", "at")
	cobra.CheckErr(c.MarkFlagRequired("output"))
	c.RunE = func(c *cobra.Command, args []string) error { return f.cut(c.Context(), args[0], set.Changed("at")) }
	return c
}

func (f *cutFlags) cut(ctx context.Context, path string, byTime bool) error {
	outputs, format := []string{f.output}, sdrio.FormatOf(f.output)
	if format == sdrio.SigMF {
		meta, data := sdrio.SigMFPaths(f.output)
		outputs = []string{meta, data}
	}
	switch {
	case input.IsPipe(path):
		return usageError{errors.New("cut reads its input twice, so it cannot be a pipe: save it to a file first")}
	case format == "" || input.Unpacked(f.output) != f.output:
		return usageError{errors.New("-o goes by the extension: .wav, .sigmf-meta, or raw such as .cs16")}
	case f.Margin < 0 || !(f.At >= 0):
		return usageError{errors.New("--margin and --at must not be negative")}
	}
	in, err := f.input.open(ctx, path)
	if err != nil {
		return err
	}
	if in.Recording == nil {
		return fmt.Errorf("%s is a log of frames, and has no samples", path)
	}
	if err := checkSpares(in.Paths, outputs...); err != nil {
		return err
	}
	f.ByTime = byTime
	decode := func(ctx context.Context, handle func(nfc.Event) error) error { return decodeAll(ctx, in, handle) }
	from, to, what, err := f.Locate(ctx, decode, in.Recording.Rate)
	if err != nil {
		return err
	}
	again := sdrio.Input{Path: path, Format: f.input.Format, Rate: f.input.Rate, Channel: f.input.Channel}
	if to, err = excerpt.Copy(again, f.output, format, from, to); err != nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "nfctap: saved samples %d to %d in %s: %s\n", from, to, outputs[0], what)
	return nil
}
