package main

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/sdrio/soapy"
	"github.com/nfctap/nfctap/server"
	"github.com/nfctap/nfctap/station/virtualfield"
)

// sourceFlags say what the daemon listens to.
type sourceFlags struct {
	demo, loop, noRedact, measure bool
	devices                       repeated
	flowgraphs                    []string
	path                          string
	file                          inputFlags
	radio                         radioFlags
	transmit                      transmitFlags
	field                         string
}

// repeated is the value of a flag that may be given several times.
type repeated []string

func (r *repeated) String() string { return strings.Join(*r, " ") }
func (r *repeated) Type() string   { return "string" }

func (r *repeated) Set(text string) error {
	*r = append(*r, text)
	return nil
}

func (f *sourceFlags) addFlags(c *cobra.Command) {
	set := c.Flags()
	set.BoolVar(&f.demo, "demo", false, "play a reader and a few cards, with no radio")
	set.StringVar(&f.field, "field", "", "be a reader for the virtual cards of this YAML `file`")
	f.radio.addFlags(c)
	set.BoolVar(&f.radio.autoGain, "auto-gain", false, "keep the gain short of clipping, by slow steps between dialogues")
	f.transmit.addFlags(c)
	c.MarkFlagsMutuallyExclusive("auto-gain", "transmit")
	device := set.Lookup("device")
	device.Value, device.Usage = &f.devices, device.Usage+"; repeat it for several"
	set.StringVar(&f.path, "input", "", "play a recording in real time, then stay up")
	set.BoolVar(&f.loop, "loop", false, "repeat the recording")
	var forFile cobra.Command
	f.file.addFlags(&forFile)
	set.AddFlagSet(forFile.Flags()) // all but --rate, which the radio has too
	set.StringArrayVar(&f.flowgraphs, "flowgraph", nil, "run a YAML `file`; repeat it for several")
	set.BoolVar(&f.measure, "measure", false, "hold a few frames each second against the standards' limits")
	set.BoolVar(&f.noRedact, "no-redact", false, noRedactHelp)
}

// findRadio stands in for --device if no source is named. It never picks a transmitter.
func (f *sourceFlags) findRadio(c *cobra.Command) error {
	if slices.ContainsFunc([]string{"demo", "field", "device", "input", "flowgraph", "fleet", "transmit"}, c.Flags().Changed) {
		return nil
	}
	if err := f.radio.chooseDevice(c, "\nTo serve something else, give --demo or --input FILE."); err != nil {
		return err
	}
	return c.Flags().Set("device", f.radio.Device)
}

// goWith refuses flags that would be ignored without another.
func goWith(given func(string) bool, needed string, names ...string) error {
	for _, name := range names {
		if given(name) && !given(needed) {
			return usageError{fmt.Errorf("--%s goes with --%s", name, needed)}
		}
	}
	return nil
}

func checkScope(given func(string) bool) error {
	if given("rate") && !given("device") && !given("input") {
		return usageError{errors.New("--rate goes with --device or --input")}
	}
	if err := goWith(given, "input", "loop", "format", "channel", "carrier"); err != nil {
		return err
	}
	return checkRadioScope(given)
}

func checkRadioScope(given func(string) bool) error {
	return cmp.Or(
		goWith(given, "device", "frequency", "upconverter", "gain", "gains", "agc", "auto-gain", "antenna", "setting", "transmit"),
		goWith(given, "transmit", "tx-gain", "tx-antenna"))
}

// all returns the sources that c's flags ask for: none for a hub.
func (f *sourceFlags) all(c *cobra.Command) (sources []server.Source, err error) {
	add := func(name string, load func() (*graph.Graph, error)) {
		sources = append(sources, server.Source{Name: name, Load: func() (*graph.Graph, error) { return f.prepare(load()) }})
	}
	if f.demo {
		add("demo", virtualfield.DemoGraph)
	}
	if c.Flags().Changed("field") {
		add(filepath.Base(f.field), func() (*graph.Graph, error) { return virtualfield.Graph(f.field) })
	}
	if c.Flags().Changed("input") {
		add(filepath.Base(f.path), f.inputGraph)
	}
	for _, device := range f.devices {
		add(device, func() (*graph.Graph, error) {
			radio := f.radio
			radio.Device = device
			if f.transmit.allowed {
				return f.transmit.graph(c, radio)
			}
			g, block, err := radio.graph(c)
			if err == nil {
				onTuning(block, func(set soapy.Config) {
					slog.Info("setting the radio up", "device", device, "MHz", set.FrequencyHz/1e6, "MS/s", set.Rate/1e6)
				})
			}
			return g, err
		})
	}
	for _, path := range f.flowgraphs {
		add(filepath.Base(path), func() (*graph.Graph, error) { return flowgraphs.Open(path) })
	}
	return sources, checkScope(c.Flags().Changed)
}

func (f *sourceFlags) inputGraph() (*graph.Graph, error) {
	g, err := flowgraphs.BuiltIn("file.yaml")
	if err != nil {
		return nil, err
	}
	file, _ := flowgraphs.Find[*source.File](g)
	rf, _ := flowgraphs.Find[*front.RF](g)
	file.Path, file.Format, file.Rate, file.Channel = f.path, f.file.Format, f.radio.Rate, f.file.Channel
	file.Loop, file.Pace, rf.CarrierHz = f.loop, true, f.file.CarrierHz
	return g, checkFlags(g)
}

// prepare applies the flags that hold for any graph, and tries its recordings.
func (f *sourceFlags) prepare(g *graph.Graph, err error) (*graph.Graph, error) {
	if err != nil {
		return nil, err
	}
	if flowgraphs.UseApplications(g, f.file.Applications); f.noRedact {
		flowgraphs.StopRedacting(g)
	}
	return g, flowgraphs.Prepare(g, f.measure)
}

// explain words a fault of the sources for the way in which they were given.
func (f *sourceFlags) explain(err error) error {
	if err == nil || len(f.flowgraphs) == 0 {
		return flowgraphs.Plain(err)
	}
	return inSettings{err}
}

// inSettings is a fault of a user's flowgraph, whose blocks have settings where the commands have flags.
type inSettings struct{ error }

var sourceFlag = regexp.MustCompile(`--(rate|format|channel|frequency)\b( [\d.e]+\b)?`)

func (e inSettings) Unwrap() error { return e.error }

func (e inSettings) Error() string {
	return sourceFlag.ReplaceAllStringFunc(e.error.Error(), func(flag string) string {
		name, value, hasValue := strings.Cut(strings.TrimPrefix(flag, "--"), " ")
		if name == "frequency" {
			name = "frequency_hz"
		}
		if hasValue {
			return "`" + name + ": " + value + "`"
		}
		return "the block's `" + name + "`"
	})
}
