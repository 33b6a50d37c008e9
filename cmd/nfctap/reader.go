package main

import (
	"cmp"
	"errors"
	"os"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/blocks/protocol"
	"github.com/nfctap/nfctap/cmd/nfctap/internal/console"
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
		return s.OnDaemon(c.Context(), daemon.Reader, f.source, f.daemon.explain, work)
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
	}
	if err != nil {
		return err
	}
	return s.OnCards(c.Context(), config, work)
}
