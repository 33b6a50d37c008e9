package main

import (
	"cmp"
	"encoding/hex"
	"errors"
	"os"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/blocks/protocol"
	"github.com/nfctap/nfctap/cmd/nfctap/internal/console"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/station/virtualfield"
)

// readerFlags are those of the commands that act as a reader.
type readerFlags struct {
	demo, errorCorrection             bool
	field                             string
	maxKbits                          float64
	asJSON, verbose, frames, noRedact bool
	radio                             radioFlags
	transmit                          transmitFlags
	daemon                            clientFlags
	source, applications              string
	suppress                          []string
	seed                              uint64

	// A command may have its own field for --demo, and its own sample rate for virtual cards.
	demoField func() (virtualfield.Config, error)
	fieldRate float64
}

const fieldUsage = "(--demo | --field FILE | --device ARGS --transmit | --grpc ADDR)"

// A hexFlag is bytes, as poll prints them.
type hexFlag []byte

func (h *hexFlag) Type() string   { return "hex" }
func (h *hexFlag) String() string { return hex.EncodeToString(*h) }

func (h *hexFlag) Set(text string) error {
	if *h = readHex(text); *h == nil {
		return errors.New("it takes hex, as poll prints it")
	}
	return nil
}

func (f *readerFlags) addFlags(c *cobra.Command) {
	c.Flags().BoolVar(&f.demo, "demo", false, "use the built-in virtual cards")
	c.Flags().StringVar(&f.field, "field", "", "use the virtual cards of this YAML file")
	f.radio.addFlags(c)
	f.transmit.addFlags(c)
	f.daemon.addFlags(c)
	c.Flags().Lookup("grpc").DefValue = "" // it is asked only if named
	c.Flags().StringVar(&f.source, "source", "", "the daemon's source, if it has several")
	c.Flags().Float64Var(&f.maxKbits, "max-kbits", 106, "the fastest bit rate to agree on, in kbit/s, up to 27120")
	c.Flags().BoolVar(&f.errorCorrection, "error-correction", false, "use frames with error correction, where a card has them")
	c.Flags().StringSliceVar(&f.suppress, "suppress", nil, "framing to leave out of those frames, where a card offers it: start-stop, sof, sync")
	c.Flags().Uint64Var(&f.seed, "seed", 0, "picks a virtual field's noise and random choices (default: the field's own)")
	c.Flags().BoolVar(&f.asJSON, "json", false, "print an event a line, as JSON")
	c.Flags().BoolVar(&f.frames, "frames", false, "print the whole dialogue, as decode would")
	c.Flags().BoolVarP(&f.verbose, "verbose", "v", false, verboseHelp)
	c.Flags().StringVar(&f.applications, "applications", "", applicationsHelp)
	c.Flags().BoolVar(&f.noRedact, "no-redact", false, noRedactHelp)
}

// check makes sure that the flags name one field, and that none would be ignored.
func (f *readerFlags) check(given func(string) bool) error {
	fields := slices.DeleteFunc([]bool{f.demo, given("field"), given("device"), given("grpc")}, func(is bool) bool { return !is })
	switch {
	case len(fields) != 1:
		return usageError{errors.New("give one of --demo, --field FILE, --device ARGS --transmit and --grpc ADDR")}
	case given("device") && !f.transmit.allowed:
		return usageError{errors.New("a reader makes a field, and transmitting is regulated: add --transmit if you may")}
	case given("grpc") && slices.ContainsFunc([]string{"frames", "max-kbits", "error-correction"}, given):
		return usageError{errors.New("--frames, --max-kbits and --error-correction do not go with --grpc: `nfctap tail` shows the daemon's frames")}
	case given("suppress") && !f.errorCorrection:
		return usageError{errors.New("--suppress goes with --error-correction")}
	case given("seed") && !f.demo && !given("field"):
		return usageError{errors.New("--seed goes with --demo or --field")}
	case !(f.maxKbits >= 105 && f.maxKbits <= 27120):
		return usageError{errors.New("--max-kbits must be from 106 to 27120")}
	}
	return cmp.Or(checkRadioScope(given), goWith(given, "device", "rate"),
		goWith(given, "grpc", "source", "token-file", "tls", "tls-ca", "tls-cert", "insecure"))
}

// run does the work in the field that the flags name, or has the daemon do it.
func (f *readerFlags) run(c *cobra.Command, work func(console.Console) error) error {
	if err := f.check(c.Flags().Changed); err != nil {
		return err
	}
	// Each frame gets a receive graph of its own, whose buffers are best kept for the next.
	if os.Getenv("GOGC") == "" {
		defer debug.SetGCPercent(debug.SetGCPercent(400))
	}
	s := &console.Session{Print: printer(c.OutOrStdout(), f.asJSON, f.verbose), Log: c.ErrOrStderr(), Frames: f.frames}
	s.MaxBitrate, s.ErrorCorrection, s.Follower.NoRedact = int(1e3*f.maxKbits), f.errorCorrection, f.noRedact
	catalog, err := protocol.ReadApplications(f.applications)
	if err != nil {
		return usageError{err}
	}
	if s.Suppress, err = air.ParseSuppression(f.suppress); err != nil {
		return usageError{err}
	}
	if s.Follower.Catalog = catalog; !f.asJSON && !f.verbose {
		s.Plain = c.OutOrStdout()
	}
	switch {
	case c.Flags().Changed("grpc"):
		daemon, err := f.daemon.dial()
		if err != nil {
			return err
		}
		defer daemon.Close()
		return s.OnDaemon(c.Context(), daemon.Reader, daemon.Bench, f.source, f.daemon.explain, work)
	case c.Flags().Changed("device"):
		radio, err := f.transmit.station(c, f.radio)
		if err != nil {
			return err
		}
		return s.OnRadio(c.Context(), radio, work)
	}
	config, err := virtualfield.Demo()
	if !f.demo {
		config, err = virtualfield.Open(f.field)
	} else if f.demoField != nil {
		config, err = f.demoField()
	}
	if err != nil {
		return err
	}
	if config.Rate = cmp.Or(config.Rate, f.fieldRate); c.Flags().Changed("seed") {
		config.Seed = f.seed
	}
	return s.OnCards(c.Context(), config, work)
}
