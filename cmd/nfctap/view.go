package main

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/server"
)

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
	if address, err := net.ResolveTCPAddr("tcp", f.serve.http); err == nil && !address.IP.IsLoopback() {
		return usageError{fmt.Errorf("--http %s is not on loopback: to show a capture to others, use serve --input", f.serve.http)}
	}
	viewer := server.Viewer{Input: in, Path: path, Options: f.input.Options, FrequencyHz: f.frequency, Version: version()}
	if viewer.HTTP, err = f.serve.listen(f.serve.http, "http"); err != nil {
		return err
	}
	url := fmt.Sprintf("http://%s/", viewer.HTTP.Addr())
	fmt.Fprintf(os.Stderr, "nfctap is showing %s at %s. Stop it with Ctrl-C.\n", path, url)
	if !f.noBrowser {
		go browse(url)
	}
	return viewer.Run(c.Context())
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
