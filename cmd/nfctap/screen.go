package main

import (
	"fmt"
	"io"
	"os"

	"golang.org/x/term"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/report"
)

// A screen prints events to standard output, in the form that suits it.
type screen struct {
	print    report.Printer
	terminal *report.Terminal // or nil
}

func newScreen(asJSON bool, layout report.Layout) screen {
	out := os.Stdout
	switch {
	case asJSON:
		return screen{print: report.JSON(out)}
	case !term.IsTerminal(int(out.Fd())):
		return screen{print: layout.Table(out)}
	}
	steered := os.Getenv("TERM") != "dumb" && takesEscapes(out)
	t := &report.Terminal{Layout: layout, Out: out, Redraws: steered, Colour: steered && os.Getenv("NO_COLOR") == ""}
	t.Width = func() int {
		width, _, _ := term.GetSize(int(out.Fd())) // 0 if it is not known
		return width
	}
	return screen{t.Print, t}
}

func (s screen) close() error {
	if s.terminal == nil {
		return nil
	}
	return s.terminal.Close()
}

// A tapList keeps taps for the end of the output.
type tapList struct {
	kept  []*nfc.Tap
	count int
}

// maxListed is more taps than anyone reads in a list.
const maxListed = 1000

func (l *tapList) add(t *nfc.Tap) {
	if l.count++; len(l.kept) < maxListed {
		l.kept = append(l.kept, t)
	}
}

// list gives each tap a line: below the table on a terminal, or else among the notes.
func (s screen) list(taps tapList, notes io.Writer) (err error) {
	say := func(text string, outcome nfc.Outcome) {
		if s.terminal == nil {
			fmt.Fprintln(notes, "nfctap:", text)
		} else if err == nil {
			err = s.terminal.Line(text, outcome)
		}
	}
	for i, t := range taps.kept {
		say(fmt.Sprintf("tap %d %s", i+1, report.DescribeTap(t)), t.Outcome)
	}
	if more := taps.count - len(taps.kept); more > 0 {
		say(fmt.Sprintf("and %d more taps: --type tap lists them all", more), nfc.OutcomeUnknown)
	}
	return err
}
