package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap"
	"github.com/nfctap/nfctap/blocks/diagnosis"
	"github.com/nfctap/nfctap/blocks/framer"
	"github.com/nfctap/nfctap/blocks/measure"
	"github.com/nfctap/nfctap/cmd/nfctap/internal/compliance"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/report"
)

const measureHelp = `Hold the waveforms in a capture against the limits of ISO/IEC 14443-2 and NFCIP-1.

An oscilloscope's capture of the RF tells most. Where a capture cannot decide, the
verdict is unknown, with the reason. The exit status is 3 if a limit is broken.
This is pre-compliance testing, and no certification.`

// errBrokenLimit has its own exit status.
var errBrokenLimit = errors.New("a limit is broken")

var limitSets = map[string]string{"sender": "what a sender must keep", "receiver": "what a receiver must accept"}

type measureFlags struct {
	asJSON         bool
	report, limits string
	input          inputFlags
	settings       measure.Settings
}

func measureCommand() *cobra.Command {
	f := measureFlags{settings: measure.Defaults}
	c := &cobra.Command{
		Use: "measure FILE|-", Short: "Check a reader or a card against the standard's limits", Long: measureHelp,
		Example: "  nfctap measure scope.csv --report scope.html",
		Args:    cobra.ExactArgs(1),
		RunE:    func(c *cobra.Command, args []string) error { return f.measure(c.Context(), args[0]) },
	}
	set, s := c.Flags(), &f.settings
	set.BoolVar(&f.asJSON, "json", false, "print each frame and each measurement, as JSON")
	set.StringVar(&f.report, "report", "", "also write an HTML `file`, with the waveforms in their masks")
	set.StringVar(&f.limits, "limits", "sender", "what a sender must keep, or a receiver must accept")
	set.Float64Var(&s.CentreHz, "frequency", 0, "Hz that the radio was tuned to, as the antenna sees it (default: from the file)")
	set.Float64Var(&s.ClockPPM, "clock-ppm", s.ClockPPM, "what the capture's clock may be off by")
	set.Float64Var(&s.Millivolts, "millivolts", 0, "mV at the test assembly's sense coils for a sample of 1; 1000 for a scope on them")
	set.Float64Var(&s.FieldStrength, "field-strength", 0, "the field in A/m (rms)")
	set.IntVar(&s.Class, "class", s.Class, "the card's class, from 1 to 6")
	f.input.addFlags(c)
	return c
}

func (f *measureFlags) measure(ctx context.Context, path string) error {
	if f.settings.Receiver = f.limits == "receiver"; limitSets[f.limits] == "" {
		return usageError{fmt.Errorf("--limits takes sender or receiver, not %q", f.limits)}
	}
	if err := f.settings.Validate(); err != nil {
		return usageError{err}
	}
	in, err := f.input.open(ctx, path)
	if err != nil {
		return err
	}
	if in.Recording == nil {
		return fmt.Errorf("%s is a log of frames, with no waveform to measure: give a recording", path)
	}
	if err := checkSpares(in.Paths, f.report); err != nil {
		return err
	}
	f.settings.CentreHz = cmp.Or(f.settings.CentreHz, in.Recording.FrequencyHz)
	summary, err := f.run(ctx, in)
	if err != nil {
		return err
	}
	if f.report != "" {
		var page bytes.Buffer
		if err := cmp.Or(summary.WritePage(&page, filepath.Base(path), limitSets[f.limits]), os.WriteFile(f.report, page.Bytes(), 0o644)); err != nil {
			return err
		}
	}
	if !f.asJSON {
		err = summary.WriteTable(os.Stdout)
	}
	if summary.Count(nfc.Fail) > 0 {
		return errBrokenLimit
	}
	return err
}

func (f *measureFlags) run(ctx context.Context, in *nfctap.Input) (*compliance.Summary, error) {
	arbiter, _ := flowgraphs.Find[*framer.Arbiter](in.Graph)
	arbiter.Excerpts = true
	var (
		summary  compliance.Summary
		heard    nfc.Signal
		measured bool
	)
	analyser, printer := measure.NewAnalyser(f.settings), report.JSON(os.Stdout)
	if f.report != "" {
		analyser.Draw = summary.AddSketch
	}
	// The verdict needs the whole capture, whether or not the output is still read.
	var printErr error
	show := func(event nfc.Event) {
		if f.asJSON && printErr == nil {
			printErr = printer(event, report.Origin{})
		}
	}
	err := decodeAll(ctx, in, func(event nfc.Event) error {
		switch e := event.(type) {
		case *nfc.Signal:
			diagnosis.Add(&heard, e)
		case *nfc.Frame:
			show(e)
		}
		for _, m := range analyser.Take(event) {
			summary.Add(m)
			show(m)
			measured = true
		}
		return nil
	})
	if err == nil && !isClosedPipe(printErr) {
		err = printErr
	}
	if err == nil && !measured {
		err = fmt.Errorf("found no waveform to measure. %s", heard.Advice)
	}
	return &summary, err
}
