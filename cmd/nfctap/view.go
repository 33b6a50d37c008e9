package main

import (
	"cmp"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/meter"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/server"
)

// viewBytes of events, and as many of samples, are kept of a capture.
const viewBytes = 1 << 30

type viewFlags struct {
	input     inputFlags
	noBrowser bool
	frequency float64
	serve     serveFlags
}

func viewCommand() *cobra.Command {
	var f viewFlags
	c := &cobra.Command{
		Use:     "view FILE|-",
		Short:   "Open a recording or a log in the browser",
		Example: "  nfctap view capture.wav",
		Args:    cobra.ExactArgs(1),
		RunE:    func(c *cobra.Command, args []string) error { return f.view(c, args[0]) },
	}
	c.Flags().StringVar(&f.serve.http, "http", "127.0.0.1:0", "address of the page, on loopback; port 0 takes a free one")
	c.Flags().BoolVar(&f.noBrowser, "no-browser", false, "only print the page's address")
	c.Flags().BoolVar(&f.input.NoRedact, "no-redact", false, noRedactHelp)
	c.Flags().Float64Var(&f.frequency, "frequency", 0, "what the radio was tuned to, in Hz, for measurements (default: from the file)")
	f.input.addFlags(c)
	return c
}

func (f *viewFlags) view(c *cobra.Command, path string) error {
	tuneRuntime(0)
	in, err := f.input.open(c.Context(), path)
	if err != nil {
		return err
	}

	if m, found := flowgraphs.Find[*meter.Meter](in.Graph); found && in.Recording != nil {
		m.FrequencyHz = cmp.Or(f.frequency, in.Recording.FrequencyHz)
		rf, _ := flowgraphs.Find[*front.RF](in.Graph)
		m.Watch(rf, string(in.Recording.Type))
	}
	if err := checkFlags(in.Graph); err != nil {
		return err
	}
	config := server.Config{
		Sources: []server.Source{{Name: filepath.Base(path), Load: func() (*graph.Graph, error) { return in.Graph, nil }}},
		Version: version(), Limits: server.Limits{Bytes: viewBytes}, SampleBytes: viewBytes,
	}
	if address, err := net.ResolveTCPAddr("tcp", f.serve.http); err == nil && !address.IP.IsLoopback() {
		return usageError{fmt.Errorf("--http %s is not on loopback: to show a capture to others, use serve --input", f.serve.http)}
	}
	if config.HTTP, err = f.serve.listen(f.serve.http, "http"); err != nil {
		return err
	}
	daemon, err := server.Open(c.Context(), config)
	if err != nil {
		return err
	}
	url := fmt.Sprintf("http://%s/", config.HTTP.Addr())
	fmt.Fprintf(os.Stderr, "nfctap is showing %s at %s. Stop it with Ctrl-C.\n", path, url)
	if !f.noBrowser {
		go browse(url)
	}
	return flowgraphs.Plain(daemon.Run(c.Context()))
}

func browse(url string) {
	opener := "xdg-open"
	if runtime.GOOS == "darwin" {
		opener = "open"
	}
	if exec.Command(opener, url).Run() != nil {
		fmt.Fprintln(os.Stderr, "nfctap: found no browser to start: open that address in one")
	}
}
