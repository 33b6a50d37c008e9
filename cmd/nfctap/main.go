// Command nfctap is an NFC sniffer for software radios.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/cmd/nfctap/internal/manpage"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/report"
	"github.com/nfctap/nfctap/sdrio"
)

const (
	exitFailed      = 1
	exitUsage       = 2
	exitBrokenLimit = 3
	exitUndecided   = 4
)

// A usageError is a fault of the command line.
type usageError struct{ error }

func main() { os.Exit(run()) }

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the program at once
	// A write to a closed pipe then fails, and does not kill the program.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	root := &cobra.Command{Use: "nfctap", Short: "An NFC sniffer for software radios", Version: version(), SilenceErrors: true, SilenceUsage: true}
	root.SetVersionTemplate("nfctap {{.Version}}\n")
	root.AddCommand(decodeCommand(), diffCommand(), viewCommand(), serveCommand(), tailCommand(), measureCommand(), pollCommand(), apduCommand(), depCommand(), rawCommand(), sweepCommand(), recordCommand(), cutCommand(), synthCommand(), extcapCommand(), devicesCommand(), doctorCommand(), blocksCommand(), &cobra.Command{
		Use: "version", Short: "Print the version", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			_, err := fmt.Println("nfctap", version())
			return err
		},
	})
	root.AddCommand(manpage.Command())
	// Whatever fails before a command has begun is wrong usage.
	began := false
	for _, c := range root.Commands() {
		work := c.RunE
		c.RunE = func(c *cobra.Command, args []string) error {
			// A daemon's heap is full of pointers, and each collection delays its frames.
			if began = true; os.Getenv("GOGC") == "" && c.Name() != "serve" {
				paceCollector()
			}
			return work(c, args)
		}
	}
	root.SetArgs(withExtcap(os.Args[1:]))
	command, err := root.ExecuteContextC(ctx)
	if err == nil || isClosedPipe(err) || errors.Is(err, ctx.Err()) {
		return 0
	}
	fmt.Fprintln(os.Stderr, "nfctap:", err)
	if errors.Is(err, errBrokenLimit) || errors.Is(err, errDiffer) {
		return exitBrokenLimit
	}
	if errors.Is(err, errUndecided) {
		return exitUndecided
	}
	if _, usage := errors.AsType[usageError](err); usage || !began || errors.Is(err, sdrio.ErrUnspecified) {
		fmt.Fprintf(os.Stderr, "See `%s --help`.\n", command.CommandPath())
		return exitUsage
	}
	return exitFailed
}

// paceCollector keeps the heap tight, since it is a few large buffers with no
// pointers and cheap to collect. The ballast, which is never touched and so takes no
// memory, spares a small heap a collection for each buffer that it makes.
func paceCollector() {
	debug.SetGCPercent(-1)
	ballast = make([]byte, 32<<20)
	debug.SetGCPercent(20)
}

var ballast []byte //nolint:unused // only its size counts

// isClosedPipe reports that whoever read the output has had enough, as head does.
func isClosedPipe(err error) bool {
	pathErr, ok := errors.AsType[*os.PathError](err)
	return ok && errors.Is(pathErr, syscall.EPIPE)
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// checkFlags checks a built-in graph whose settings came from flags.
func checkFlags(g *graph.Graph) error {
	if fault, ok := errors.AsType[*graph.BlockError](g.Check()); ok {
		return usageError{fault.Err}
	}
	return nil
}

func printer(w io.Writer, asJSON, verbose bool) report.Printer {
	if asJSON {
		return report.JSON(w)
	}
	if verbose {
		return report.VerboseTable(w)
	}
	return report.Table(w)
}
