package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/cmd/nfctap/internal/eventfile"
	"github.com/nfctap/nfctap/doctor"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/framelog"
	"github.com/nfctap/nfctap/internal/host"
	"github.com/nfctap/nfctap/nfc"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/report"
)

// An extcapInterface is an entry in Wireshark's list, and the flags in its dialogue.
type extcapInterface struct {
	name, display string
	flags         []string
	capture       func(*extcapFlags, *cobra.Command, report.Printer) error
}

var extcapInterfaces = []extcapInterface{
	{
		"nfctap", "NFC from a running nfctap daemon",
		[]string{"grpc", "token-file", "tls", "tls-ca", "tls-cert", "tls-key", "insecure"},
		(*extcapFlags).captureDaemon,
	},
	{
		"nfctap-radio", "NFC from a software radio",
		[]string{"device", "rate", "frequency", "upconverter", "gain", "gains", "agc", "antenna", "setting", "no-redact"},
		(*extcapFlags).captureRadio,
	},
}

type extcapFlags struct {
	list, dlts, config, capture bool
	name, fifo, filter          string

	daemon   clientFlags
	radio    radioFlags
	noRedact bool
}

// withExtcap puts the command's name before the arguments that Wireshark gives,
// since it knows of no commands.
func withExtcap(args []string) []string {
	fromWireshark := slices.ContainsFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "--extcap-") })
	if fromWireshark && strings.HasPrefix(args[0], "-") {
		return append([]string{"extcap"}, args...)
	}
	return args
}

func extcapCommand() *cobra.Command {
	var f extcapFlags
	c := &cobra.Command{
		Use:    "extcap",
		Short:  "Answer Wireshark, which runs a link to this program in its extcap folder",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE:   func(c *cobra.Command, _ []string) error { return f.answer(c) },

		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true}, // each version of Wireshark adds some
	}
	set := c.Flags()
	set.BoolVar(&f.list, "extcap-interfaces", false, "list the interfaces")
	set.StringVar(&f.name, "extcap-interface", "", "the interface")
	set.BoolVar(&f.dlts, "extcap-dlts", false, "give its link type")
	set.BoolVar(&f.config, "extcap-config", false, "list its options")
	set.StringVar(&f.filter, "extcap-capture-filter", "", "a capture filter, which is ignored")
	set.BoolVar(&f.capture, "capture", false, "write pcapng to the pipe")
	set.StringVar(&f.fifo, "fifo", "", "the pipe")
	set.BoolVar(&f.noRedact, "no-redact", false, noRedactHelp)
	f.daemon.addFlags(c)
	f.radio.addFlags(c)
	return c
}

func (f *extcapFlags) answer(c *cobra.Command) error {
	if f.list {
		fmt.Printf("extcap {version=%s}{help=https://github.com/nfctap/nfctap/blob/main/docs/outputs.md}\n", version())
		for _, i := range extcapInterfaces {
			fmt.Printf("interface {value=%s}{display=%s}\n", i.name, i.display)
		}
		return nil
	}
	k := slices.IndexFunc(extcapInterfaces, func(i extcapInterface) bool { return i.name == f.name })
	switch {
	case k < 0:
		return usageError{fmt.Errorf("there is no interface %q: --extcap-interfaces lists them", f.name)}
	case f.dlts:
		fmt.Println("dlt {number=264}{name=ISO_14443}{display=ISO/IEC 14443, FeliCa and ISO/IEC 15693}")
	case f.config:
		printExtcapOptions(c, extcapInterfaces[k].flags)
	case f.capture:
		return f.run(c, extcapInterfaces[k])
	case f.filter != "": // any answer marks the filter as wrong
		fmt.Println("nfctap has no capture filters: use a display filter")
	}
	return nil
}

// printExtcapOptions offers numbers as text, which may be empty or say 10e6.
func printExtcapOptions(c *cobra.Command, names []string) {
	for n, name := range names {
		flag, kind := c.Flags().Lookup(name), "{type=string}"
		switch {
		case flag.Value.Type() == "bool":
			kind = "{type=boolflag}"
		case strings.HasPrefix(name, "tls-"), name == "token-file":
			kind = "{type=fileselect}{mustexist=true}"
		case flag.Value.Type() == "string" && flag.DefValue != "":
			kind += "{default=" + flag.DefValue + "}"
		}
		fmt.Printf("arg {number=%d}{call=--%s}{display=%s}%s{tooltip=%s}\n", n, name, name, kind, flag.Usage)
	}
}

// run opens the pipe before all else: Wireshark waits for that, even after a failure.
func (f *extcapFlags) run(c *cobra.Command, i extcapInterface) error {
	if f.fifo == "" {
		return usageError{errors.New("--capture needs --fifo")}
	}
	pipe, err := os.OpenFile(f.fifo, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	defer pipe.Close()
	out, err := eventfile.NewLog(pipe, framelog.PcapNG, false)
	if err != nil {
		return err
	}
	if f.filter != "" {
		fmt.Fprintln(os.Stderr, "nfctap: the capture filter is ignored: use a display filter")
	}
	return i.capture(f, c, out.Write)
}

func (f *extcapFlags) captureDaemon(c *cobra.Command, write report.Printer) error {
	daemon, err := f.daemon.dial()
	if err != nil {
		return err
	}
	defer daemon.Close()
	for event, err := range daemon.Events(c.Context(), &pb.SubscribeRequest{}) {
		if err != nil {
			return f.daemon.explain(err)
		}
		if err := printEvent(write, event); err != nil {
			return err
		}
	}
	return nil
}

// captureRadio takes the one radio if none is named, so that a double click works.
func (f *extcapFlags) captureRadio(c *cobra.Command, write report.Printer) error {
	// Wireshark shows whatever is on standard error as a failure.
	if err := host.HushLibraries(); err != nil {
		return err
	}
	if f.radio.Device == "" {
		radio, err := doctor.Sole()
		if err != nil {
			return err
		}
		f.radio.Device = radio.Device
	}
	g, _, err := f.radio.graph(c)
	if err != nil {
		return err
	}
	if f.noRedact {
		flowgraphs.StopRedacting(g)
	}
	if err := flowgraphs.OnEvent(g, func(event nfc.Event) error { return write(event, report.Origin{Timestamp: time.Now()}) }); err != nil {
		return err
	}
	return flowgraphs.Plain(g.Run(c.Context()))
}
