package report

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/nfctap/nfctap/nfc"
)

const (
	columns = "%13s  %-4s  %-6s  %6s  %-32s  %s"
	rowSize = 16 // bytes
	// originAt is where the columns of a daemon's events begin, if the data leaves them room.
	originAt = 71 + 3*rowSize
)

// A Layout says what a table shows.
type Layout struct {
	Verbose bool // a row for each field
	Clock   bool // the wall clock of a daemon's events
	// Sources shows where each came from. With Clock, it comes on by itself at the second source.
	Sources bool

	source string // the first
}

// notice takes the origin of the next event.
func (l *Layout) notice(origin Origin) {
	if l.source == "" {
		l.source = origin.Source
	}
	l.Sources = l.Sources || l.Clock && origin.Source != "" && origin.Source != l.source
}

// Table prints aligned columns, with a heading before the first event.
func Table(w io.Writer) Printer { return Layout{}.Table(w) }

// VerboseTable is a [Table] with a row for each field.
func VerboseTable(w io.Writer) Printer { return Layout{Verbose: true}.Table(w) }

// Table is the plain table, for files and pipes. The clock and the source come
// last, so that the other columns are always in the same place.
func (l Layout) Table(w io.Writer) Printer {
	var (
		describe = describer{verbose: l.Verbose}
		begun    bool
		out      strings.Builder
	)
	line := func(at, tech, from, rate, name, data, clock, source string) {
		text := fmt.Sprintf(columns, at, tech, from, rate, name, data)
		if l.Clock && clock != "" {
			text = fmt.Sprintf("%-*s  %-23s", originAt, text, clock)
		}
		if l.Sources && clock != "" {
			text += "  " + source
		}
		out.WriteString(strings.TrimRight(printable(text), " ") + "\n")
	}
	return func(event nfc.Event, origin Origin) error {
		rows := describe.rows(event)
		if len(rows) == 0 {
			return nil
		}
		out.Reset()
		if l.notice(origin); !begun {
			line("TIME (s)", "TECH", "FROM", "KBIT/S", "NAME", "DATA", "CLOCK", "SOURCE")
		}
		at, clock := seconds(event), ""
		if begun = true; l.Clock {
			clock = origin.Timestamp.Local().Format("2006-01-02 15:04:05.000")
		}
		for _, r := range rows {
			first := r.bytes[:min(len(r.bytes), rowSize)]
			line(at, r.tech, r.from, r.rate, r.name, fmt.Sprintf("% x", first)+r.text, clock, origin.Source)
			for chunk := range slices.Chunk(r.bytes[len(first):], rowSize) {
				line("", "", "", "", "", fmt.Sprintf("% x", chunk), "", "")
			}
			at, clock = "", ""
		}
		_, err := io.WriteString(w, out.String())
		return err
	}
}

func seconds(event nfc.Event) string { return strconv.FormatFloat(event.When().Time, 'f', 6, 64) }

// printable keeps text from the air, a driver or a daemon from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text)
}
