package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap"
	"github.com/nfctap/nfctap/blocks/diagnosis"
	"github.com/nfctap/nfctap/blocks/framer"
	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/measure"
	"github.com/nfctap/nfctap/cmd/nfctap/internal/compliance"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/report"
)

const measureHelp = `Hold the waveforms in a capture against the limits of ISO/IEC 14443-2 and NFCIP-1.

An oscilloscope's capture of the RF tells most, and one whole pause or edge is enough.
Where a capture cannot decide, the verdict is unknown, with the reason. The exit status
is 3 if a limit is broken, and with --strict 4 if none is but something is unknown.
This is pre-compliance testing, and no certification.`

// These have their own exit statuses.
var (
	errBrokenLimit = errors.New("a limit is broken")
	errUndecided   = errors.New("no limit is broken, but the capture cannot decide them all")
)

var limitSets = map[string]string{"sender": "what a sender must keep", "receiver": "what a receiver must accept"}

// coilFactor is that of calibration coil 1 of ISO/IEC 10373-6, in V for 1 A/m.
const coilFactor = 0.318

type measureFlags struct {
	asJSON, strict             bool
	report, limits, mode, coil string
	coilFactor                 float64
	input                      inputFlags
	settings                   measure.Settings

	summary  compliance.Summary
	printer  report.Printer
	printErr error
}

func measureCommand() *cobra.Command {
	f := measureFlags{settings: measure.Defaults}
	c := &cobra.Command{
		Use: "measure FILE|-", Short: "Check a reader or a card against the standard's limits", Long: measureHelp,
		Example: "  nfctap measure scope.csv --report scope.html\n  nfctap measure one-edge.csv --mode B106 --strict",
		Args:    cobra.ExactArgs(1),
		RunE:    func(c *cobra.Command, args []string) error { return f.measure(c.Context(), args[0]) },
	}
	set, s := c.Flags(), &f.settings
	set.BoolVar(&f.asJSON, "json", false, "print each frame and each measurement, as JSON")
	set.BoolVar(&f.strict, "strict", false, "exit with status 4 if nothing fails and something is unknown")
	set.StringVar(&f.report, "report", "", "also write an HTML `file`, with the waveforms in their masks")
	set.StringVar(&f.limits, "limits", "sender", "what a sender must keep, or a receiver must accept")
	set.StringVar((*string)(&s.Standard), "standard", "", "iso14443 or nfcip1, for Type A at 106 kbit/s (default: as each frame's bytes tell)")
	set.StringVar(&f.mode, "mode", "", "the reader's mode in a piece of a frame, such as A106, B848 or F212 (default: as its edges tell)")
	set.Float64Var(&s.CentreHz, "frequency", 0, "Hz that the radio was tuned to, as the antenna sees it (default: from the file)")
	set.Float64Var(&s.ClockPPM, "clock-ppm", s.ClockPPM, "what the capture's clock may be off by")
	set.Float64Var(&s.Millivolts, "millivolts", 0, "mV at the test assembly's sense coils for a sample of 1; 1000 for a scope on them")
	set.Float64Var(&s.FieldStrength, "field-strength", 0, "the field in A/m (rms)")
	set.StringVar(&f.coil, "coil", "", "the `channel` of a calibration coil, to measure the field strength on")
	set.Float64Var(&f.coilFactor, "coil-factor", coilFactor, "that coil's volts (rms) in a field of 1 A/m (rms)")
	set.IntVar(&s.Class, "class", s.Class, "the card's class, from 1 to 6")
	c.MarkFlagsMutuallyExclusive("coil", "field-strength")
	f.input.addFlags(c)
	return c
}

func (f *measureFlags) check(path string) (err error) {
	if f.settings.Receiver = f.limits == "receiver"; limitSets[f.limits] == "" {
		return fmt.Errorf("--limits takes sender or receiver, not %q", f.limits)
	}
	if f.mode != "" {
		if f.settings.Mode, err = measure.ParseMode(f.mode); err != nil {
			return err
		}
	}
	if !(f.coilFactor > 0 && f.coilFactor < 1e6) {
		return errors.New("--coil-factor must be a positive number of volts")
	}
	if f.coil != "" && path == "-" {
		return errors.New("--coil reads the capture twice: give a file, and not standard input")
	}
	return f.settings.Validate()
}

func (f *measureFlags) measure(ctx context.Context, path string) error {
	if err := f.check(path); err != nil {
		return usageError{err}
	}
	f.printer = report.JSON(os.Stdout)
	in, capture, err := f.open(ctx, f.input, path)
	if err != nil {
		return err
	}
	defer in.Close()
	f.settings.Capture, f.settings.CentreHz = capture, cmp.Or(f.settings.CentreHz, in.Recording.FrequencyHz)
	if f.coil != "" {
		if err := f.measureField(ctx, path); err != nil {
			return err
		}
	}
	if err := f.run(ctx, in); err != nil {
		return err
	}
	if f.report != "" {
		about := compliance.About{
			Input: filepath.Base(path), Channel: f.input.Channel, Coil: f.coil, CoilFactor: f.coilFactor, Recording: *in.Recording,
			Version: version(), Date: time.Now(), Limits: limitSets[f.limits], Settings: f.settings,
		}
		var page bytes.Buffer
		if err := cmp.Or(f.summary.WritePage(&page, about), os.WriteFile(f.report, page.Bytes(), 0o644)); err != nil {
			return err
		}
	}
	if !f.asJSON {
		f.printErr = f.summary.WriteTable(os.Stdout)
	}
	switch {
	case f.summary.Count(nfc.Fail) > 0:
		return errBrokenLimit
	case f.strict && f.summary.Count(nfc.Unknown) > 0:
		return errUndecided
	}
	return f.printErr
}

func (f *measureFlags) open(ctx context.Context, flags inputFlags, path string) (*nfctap.Input, *measure.Capture, error) {
	in, err := flags.open(ctx, path)
	if err != nil {
		return nil, nil, err
	}
	if in.Recording == nil {
		return nil, nil, fmt.Errorf("%s is a log of frames, with no waveform to measure: give a recording", path)
	}
	rf, _ := flowgraphs.Find[*front.RF](in.Graph)
	return in, measure.Watch(rf, string(in.Recording.Type)), checkSpares(in.Paths, f.report)
}

// measureField judges the field on the coil's channel, and takes it for the limits that depend on it.
func (f *measureFlags) measureField(ctx context.Context, path string) error {
	flags := f.input
	flags.Channel = f.coil
	in, capture, err := f.open(ctx, flags, path)
	if err != nil {
		return err
	}
	if err := decodeAll(ctx, in, func(nfc.Event) error { return nil }); err != nil {
		return err
	}
	h := capture.FieldStrength(f.coilFactor, f.settings)
	if h == nil {
		return fmt.Errorf("channel %s has no carrier of 13.56 MHz: --coil needs the RF itself, in volts", f.coil)
	}
	if f.add(h); !capture.IsClipped() {
		f.settings.FieldStrength = h.Value
	}
	return nil
}

// show goes on if the output is no longer read, since the verdict needs the whole capture.
func (f *measureFlags) show(event nfc.Event) {
	if f.asJSON && f.printErr == nil {
		f.printErr = f.printer(event, report.Origin{})
	}
}

func (f *measureFlags) add(all ...*nfc.Measurement) {
	for _, m := range all {
		f.summary.Add(m)
		f.show(m)
	}
}

func (f *measureFlags) run(ctx context.Context, in *nfctap.Input) error {
	arbiter, _ := flowgraphs.Find[*framer.Arbiter](in.Graph)
	lock, _ := flowgraphs.Find[*front.CarrierLock](in.Graph)
	arbiter.Excerpts, lock.Raw = true, true // a ripple or a spike may be what is being measured
	analyser := measure.NewAnalyser(f.settings)
	if f.report != "" {
		analyser.Draw = f.summary.AddSketch
	}
	var heard nfc.Signal
	err := decodeAll(ctx, in, func(event nfc.Event) error {
		switch e := event.(type) {
		case *nfc.Signal:
			diagnosis.Add(&heard, e)
		case *nfc.Frame:
			f.show(e)
		}
		f.add(analyser.Take(event)...)
		return nil
	})
	if err != nil {
		return err
	}
	switch f.add(analyser.Finish()...); {
	case !f.summary.IsEmpty():
		return nil
	case analyser.Unnamed > 0:
		return fmt.Errorf("found no frame, and the %d edges do not tell their mode: if they are a reader's, name it, as in --mode B106", analyser.Unnamed)
	case f.mode != "":
		return fmt.Errorf("found no waveform to measure: the capture holds no whole pause or edge of %s, with the carrier around it", f.settings.Mode)
	case f.settings.Capture.IsRF():
		return errors.New("found no waveform to measure: there is a carrier, but no whole pause or edge on it. Trigger on a pause, or record for longer")
	}
	return fmt.Errorf("found no waveform to measure. %s", heard.Advice)
}
