package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap"
	"github.com/nfctap/nfctap/cmd/nfctap/internal/eventfile"
	"github.com/nfctap/nfctap/framelog"
	"github.com/nfctap/nfctap/internal/input"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/report"
	"github.com/nfctap/nfctap/sdrio"
)

const (
	outputNames   = ".pcapng, .pcap, .trace, .csv, .jsonl or .sigmf-meta"
	annotationExt = ".sigmf-meta"
)

// outputFlag is -o: a file that gets the events as well as the terminal.
type outputFlag struct {
	path    string
	sources bool // the events come from several
}

func (o *outputFlag) addFlag(c *cobra.Command) {
	c.Flags().StringVarP(&o.path, "output", "o", "", "also write the events to this file: "+outputNames)
}

// check refuses a name of no known format. It can be called before any work is done.
func (o *outputFlag) check() error {
	format := framelog.FormatOf(o.path)
	known := format != "" && format != framelog.TRZ || input.Ext(o.path) == annotationExt
	if o.path != "" && (!known || input.Unpacked(o.path) != o.path) {
		return usageError{fmt.Errorf("-o goes by the extension, which must be %s", outputNames)}
	}
	return nil
}

// tee calls work with a printer that feeds both show and the file, and then says
// what the file could not carry. The file is finished even if the pipe behind
// show closes. For a daemon's events, in is nil.
func (o *outputFlag) tee(show report.Printer, in *nfctap.Input, work func(report.Printer) error) error {
	if o.path == "" {
		return work(show)
	}
	if err := cmp.Or(o.check(), o.checkAgainst(in)); err != nil {
		return err
	}
	file, err := os.Create(o.path)
	if err != nil {
		return err
	}
	out, err := o.start(file, in)
	if err != nil {
		return errors.Join(err, file.Close())
	}
	err = work(func(event nfc.Event, origin report.Origin) error {
		if err := out.Write(event, origin); err != nil || show == nil {
			return err
		}
		err := show(event, origin)
		if isClosedPipe(err) {
			show, err = nil, nil
		}
		return err
	})
	losses, finishErr := out.Finish()
	if losses != "" {
		fmt.Fprintf(os.Stderr, "nfctap: %s: %s\n", o.path, losses)
	}
	return cmp.Or(err, finishErr, file.Close())
}

func (o *outputFlag) checkAgainst(in *nfctap.Input) error {
	if in != nil {
		if err := checkSpares(in.Paths, o.path); err != nil {
			return err
		}
	}
	if input.Ext(o.path) != annotationExt {
		return nil
	}
	if in != nil && in.Recording == nil {
		return usageError{errors.New("SigMF annotates samples, and a log has none: give -o another extension")}
	}
	if _, data := sdrio.SigMFPaths(o.path); exists(o.path) && exists(data) {
		return usageError{fmt.Errorf("%s describes the recording %s: give -o another name", o.path, data)}
	}
	return nil
}

// start writes the file's header.
func (o *outputFlag) start(file *os.File, in *nfctap.Input) (eventfile.Writer, error) {
	switch {
	case input.Ext(o.path) != annotationExt:
		return eventfile.NewLog(file, framelog.FormatOf(o.path), o.sources)
	case in == nil:
		return eventfile.NewAnnotations(file, nil)
	}
	return eventfile.NewAnnotations(file, in.Recording)
}

// checkSpares refuses outputs that are inputs, under whatever name.
func checkSpares(inputs []string, outputs ...string) error {
	for _, path := range inputs {
		in, _ := os.Stat(path)
		if path == "-" {
			in, _ = os.Stdin.Stat()
		}
		for _, output := range outputs {
			if out, err := os.Stat(output); err == nil && out.Mode().IsRegular() && os.SameFile(in, out) {
				return usageError{fmt.Errorf("writing %s would overwrite the input: give -o another name", output)}
			}
		}
	}
	return nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
