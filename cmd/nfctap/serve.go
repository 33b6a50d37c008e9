package main

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/nfctap/nfctap/client"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/report"
	"github.com/nfctap/nfctap/server"
)

type serveFlags struct {
	sources    sourceFlags
	fleet      fleetFlags
	grpc, http string
	config     server.Config
}

func serveCommand() *cobra.Command {
	var f serveFlags
	c := &cobra.Command{
		Use:   "serve [--demo | --field FILE | --device ARGS | --input FILE | --flowgraph FILE | --fleet URLS]",
		Short: "Decode radios or a file, and serve the frames over gRPC",
		Long: "Decode radios or a file, and serve the frames over gRPC. With no source, take the one radio\n" +
			"that is attached; `nfctap doctor` finds its best flags. With --fleet and no source, serve\n" +
			"the frames of a whole fleet. SIGHUP reloads the flowgraphs, tokens and certificates.",
		Example: "  nfctap serve --demo\n  nfctap serve --device driver=airspy --auto-gain --data-dir journal",
		Args:    cobra.NoArgs,
		RunE:    func(c *cobra.Command, _ []string) error { return f.serve(c) },
	}
	set := c.Flags()
	set.SortFlags = false
	f.sources.addFlags(c)
	f.addJournalFlags(set)
	f.addAccessFlags(set)
	f.fleet.addFlags(set)
	c.MarkFlagsMutuallyExclusive("demo", "field", "device", "input", "flowgraph")
	c.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	return c
}

func (f *serveFlags) addJournalFlags(set *pflag.FlagSet) {
	set.StringVar(&f.config.DataDir, "data-dir", "", "keep the journal of events in this `folder` (default: in memory)")
	set.Func("journal-size", "the most `bytes` to keep, such as 500MiB (default: as last set, or 1GiB; 16MiB in memory)", func(text string) (err error) {
		f.config.Limits.Bytes, err = parseSize(text)
		return err
	})
	set.Func("journal-age", "the longest `time` to keep an event, such as 12h or 7d (default: as last set, or 30d)", func(text string) (err error) {
		f.config.Limits.Age, err = parseAge(text)
		return err
	})
	set.BoolVar(&f.config.FlightRecorder, "flight-recorder", false, "keep the samples of taps that did not end well, and of undecoded stretches, in --data-dir")
	set.Func("flight-recorder-size", "the most `bytes` of them to keep (default: 1GiB, or what is kept if that is more)", func(text string) (err error) {
		f.config.RecordingBytes, err = parseSize(text)
		return err
	})
}

func (f *serveFlags) addAccessFlags(set *pflag.FlagSet) {
	a := &f.config.Access
	set.StringVar(&f.grpc, "grpc", client.DefaultAddress, "address for gRPC")
	set.StringVar(&f.http, "http", "127.0.0.1:13561", "address for the page, the API, metrics and health")
	set.StringVar(&a.Cert, "tls-cert", "", "the daemon's certificate, a PEM `file`; it turns TLS on")
	set.StringVar(&a.Key, "tls-key", "", "the `file` of its private key")
	set.StringVar(&a.WatchTokens, "watch-tokens", "", "a `file` of tokens that may watch, one a line")
	set.StringVar(&a.ControlTokens, "control-tokens", "", "a `file` of tokens that may also control")
	set.StringVar(&a.ClientCA, "client-ca", "", "admit the client certificates of the authority in this `file`; those with OU=control may control")
	set.BoolVar(&a.Insecure, "insecure", false, "allow an address beyond loopback with no TLS or no credentials")
	set.StringSliceVar(&a.Hosts, "allow-host", nil, "`names` besides localhost that HTTP answers to when it asks for no credentials")
	set.IntVar(&f.config.MaxSubscribers, "max-subscribers", server.DefaultMaxSubscribers, "the most subscriptions at a time")
}

// configure checks the flags against each other, and completes f.config.
func (f *serveFlags) configure(c *cobra.Command) (err error) {
	config, given := &f.config, c.Flags().Changed
	config.Version = version()
	if config.Sources, err = f.sources.all(c); err != nil {
		return err
	}
	isHub := len(config.Sources) == 0
	switch {
	case config.MaxSubscribers < 1 || config.MaxSubscribers > 1e6:
		return usageError{errors.New("--max-subscribers must be from 1 to 1000000")}
	case isHub && given("data-dir"):
		return usageError{errors.New("--data-dir goes with a source: a hub's journal is on the cluster")}
	}
	if err := cmp.Or(goWith(given, "data-dir", "flight-recorder"), goWith(given, "flight-recorder", "flight-recorder-size")); err != nil {
		return err
	}
	if config.Fleet, err = f.fleet.config(given, isHub, config.Access.Insecure); err != nil {
		return err
	}
	if config.GRPC, err = f.listen(f.grpc, "grpc"); err != nil {
		return err
	}
	config.HTTP, err = f.listen(f.http, "http")
	return err
}

func (f *serveFlags) listen(address, flag string) (net.Listener, error) {
	resolved, err := net.ResolveTCPAddr("tcp", address)
	if err == nil {
		err = f.config.Access.Allows(resolved)
	}
	if err != nil {
		return nil, usageError{fmt.Errorf("--%s %s: %w", flag, address, err)}
	}
	if (server.Access{}).Allows(resolved) != nil && f.config.Access.Insecure {
		fmt.Fprintf(os.Stderr, "nfctap: warning: --insecure leaves %s open to the network\n", address)
	}
	l, err := net.ListenTCP("tcp", resolved)
	if err != nil {
		return nil, fmt.Errorf("%w: is nfctap running already? Choose another address with --%s", err, flag)
	}
	return l, nil
}

func (f *serveFlags) serve(c *cobra.Command) error {
	if err := f.sources.findRadio(c); err != nil {
		return err
	}
	tuneRuntime(len(f.sources.devices) + len(f.sources.flowgraphs))
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	if err := f.configure(c); err != nil {
		return err
	}
	daemon, err := server.Open(c.Context(), f.config)
	if err != nil {
		return f.sources.explain(err)
	}
	f.announce()
	if f.sources.demo {
		table := report.Table(os.Stdout)
		daemon.Watch(func(event *pb.Event) error { return printEvent(table, event) })
	}
	go func() {
		for range hangups {
			daemon.Reload()
		}
	}()
	return f.sources.explain(daemon.Run(c.Context()))
}

// tuneRuntime leaves alone what the user has set.
func tuneRuntime(radios int) {
	// Unlike a decoder's, the daemon's heap is full of pointers: collect it less often.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(100)
	}
	// A goroutine that waits in a driver keeps its place in the scheduler for some milliseconds.
	if os.Getenv("GOMAXPROCS") == "" && radios > 0 {
		runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + radios)
	}
}

func (f *serveFlags) announce() {
	heard, scheme := "the fleet", "http"
	switch sources := f.config.Sources; {
	case len(sources) == 1:
		heard = sources[0].Name
	case len(sources) > 1:
		heard = fmt.Sprint(len(sources), " sources")
	}
	if f.config.Access.Cert != "" {
		scheme = "https"
	}
	fmt.Fprintf(os.Stderr, "nfctap is listening to %s. Stop it with Ctrl-C.\n  events:  nfctap tail --grpc %s\n  metrics: %[3]s://%[4]s/metrics\n  page:    %[3]s://%[4]s/\n",
		heard, f.config.GRPC.Addr(), scheme, f.config.HTTP.Addr())
}
