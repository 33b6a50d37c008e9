package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/blocks/diagnosis"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/proto/wire"
	"github.com/nfctap/nfctap/report"
)

const (
	verboseHelp      = "show the decoded fields in the table"
	noRedactHelp     = "leave card numbers, track data and PINs unmasked"
	applicationsHelp = "also know the applications and commands of this YAML `file`"
)

const decodeHelp = `Print the frames in a recording or a log.

A recording is WAV, SigMF, raw samples, an oscilloscope's CSV or Proxmark3's .pm3.
It may hold I/Q, an envelope or the RF itself. A log is JSON lines, pcap, pcapng,
Proxmark3's .trace or nfc-laboratory's .trz. Any may be inside gzip or zstd.`

type decodeFlags struct {
	asJSON, verbose bool
	since, until    float64 // seconds

	input  inputFlags
	output outputFlag
	only   filterFlags
}

func decodeCommand() *cobra.Command {
	f := decodeFlags{since: math.Inf(-1), until: math.Inf(1)}
	c := &cobra.Command{
		Use:   "decode FILE|-",
		Short: "Print the frames in a recording or a log",
		Long:  decodeHelp,
		Example: `  nfctap decode capture.wav
  nfctap decode scope.csv -o frames.pcapng
  hackrf_transfer -f 13560000 -r - | nfctap decode - --format cs8 --rate 10e6`,
		Args: cobra.ExactArgs(1),
		RunE: func(c *cobra.Command, args []string) error { return f.decode(c.Context(), args[0]) },
	}
	c.Flags().BoolVar(&f.asJSON, "json", false, "print an event a line, as JSON")
	c.Flags().BoolVarP(&f.verbose, "verbose", "v", false, verboseHelp)
	c.Flags().BoolVar(&f.input.NoRedact, "no-redact", false, noRedactHelp)
	f.input.addFlags(c)
	f.output.addFlag(c)
	f.only.addFlags(c)
	c.Flags().Lookup("tech").Usage += "; for a log, one says what it holds"
	c.Flags().Func("since", "only from this `time` of the input on, such as 1.5 or 20ms", setSeconds(&f.since))
	c.Flags().Func("until", "only up to this `time` of the input", setSeconds(&f.until))
	return c
}

func setSeconds(to *float64) func(string) error {
	return func(text string) (err error) {
		if duration, notDuration := time.ParseDuration(text); notDuration == nil {
			*to = duration.Seconds()
		} else if *to, err = strconv.ParseFloat(text, 64); err != nil || math.IsNaN(*to) {
			return errors.New("give seconds from the start of the input, such as 1.5, or a time such as 20ms")
		}
		return nil
	}
}

// inRange takes a tap that lies in it with any part.
func (f *decodeFlags) inRange(event nfc.Event) bool {
	from, to := event.When().Time, event.When().Time
	if t, isTap := event.(*nfc.Tap); isTap {
		from, to = t.Began, t.Began+t.Length
	}
	return to >= f.since && from <= f.until
}

// prints lets every gap through, and a report on the signal only if --type asks for it.
func (f *decodeFlags) prints(event nfc.Event) bool {
	_, isGap := event.(*nfc.Gap)
	_, isSignal := event.(*nfc.Signal)
	switch {
	case isSignal && len(f.only.Types) == 0, !f.inRange(event):
		return false
	case isGap || f.only.IsZero():
		return true
	}
	m := wire.Encode(event)
	return f.only.Matches(m, wire.TraitsOf(m))
}

func (f *decodeFlags) decode(ctx context.Context, path string) error {
	if err := cmp.Or(f.only.parse(), f.output.check()); err != nil {
		return err
	}
	if f.since > f.until {
		return usageError{errors.New("--since must come before --until")}
	}
	if len(f.only.techs) == 1 {
		f.input.Tech = nfc.Tech(strings.ToUpper(f.only.techs[0]))
	}
	in, err := f.input.open(ctx, path)
	if err != nil {
		return err
	}
	if err := in.UseAllCores(); err != nil {
		return err
	}
	var heard nfc.Signal
	var taps tapList
	frames, screen := 0, newScreen(f.asJSON, report.Layout{Verbose: f.verbose})
	err = f.output.tee(screen.print, in, func(show report.Printer) error {
		return decodeAll(ctx, in, func(event nfc.Event) error {
			switch e := event.(type) {
			case *nfc.Frame:
				frames++
			case *nfc.Tap:
				if f.inRange(e) && !f.asJSON {
					taps.add(e)
				}
			case *nfc.Signal:
				diagnosis.Add(&heard, e)
			}
			if !f.prints(event) {
				return nil
			}
			return show(event, report.Origin{})
		})
	})
	if err := cmp.Or(err, screen.close()); err != nil {
		return err
	}
	if frames == 0 {
		fmt.Fprintln(os.Stderr, "nfctap: no frames found")
	}
	if heard.Interval > 0 {
		for _, line := range diagnosis.Summary(&heard) {
			fmt.Fprintln(os.Stderr, "nfctap:", line)
		}
	}
	return screen.list(taps, os.Stderr)
}
