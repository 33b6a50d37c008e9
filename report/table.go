package report

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"

	"github.com/nfctap/nfctap/nfc"
)

const (
	columns = "%13s  %-4s  %-6s  %6s  %-32s  %s"
	rowSize = 16 // bytes
)

// Table prints aligned columns, with a heading before the first event.
func Table(w io.Writer) Printer { return table(w, false) }

// VerboseTable is a [Table] with a row for each field.
func VerboseTable(w io.Writer) Printer { return table(w, true) }

func table(w io.Writer, verbose bool) Printer {
	pending := row("TIME (s)", "TECH", "FROM", "KBIT/S", "NAME", "DATA")
	var cause nfc.Cause
	return func(event nfc.Event, _ Origin) error {
		text, at := pending, strconv.FormatFloat(event.When().Time, 'f', 6, 64)
		switch e := event.(type) {
		case *nfc.FieldChange:
			text += row(at, "", "", "", map[bool]string{true: "field on", false: "field off"}[e.On], "")
		case *nfc.Gap:
			text += row(at, "", "", "", "gap", e.Reason)
		case *nfc.GainStep:
			text += row(at, "", "", "", "= gain", fmt.Sprintf("from %g to %g dB: %s", e.FromDB, e.ToDB, e.Reason))
		case *nfc.Signal:
			if e.Cause == cause { // reports come four times a second
				return nil
			}
			cause = e.Cause
			text += row(at, "", "", "", "= signal", cmp.Or(e.Advice, "Both sides are heard."))
		case *nfc.Measurement:
			if e.Verdict != nfc.Fail && !verbose {
				return nil
			}
			text += row(at, string(e.Tech), string(e.Direction), "", "= "+e.Parameter, describeMeasurement(e))
		case *nfc.Frame:
			text += frameRows(at, e) + meaningRows(e.Meaning, verbose)
		case *nfc.Message:
			summary := e.Summary
			if e.Redacted {
				summary += "  (redacted)"
			}
			text += row(at, string(e.Tech), "", "", "= "+e.Name, summary) + meaningRows(e.Meaning, verbose)
		case *nfc.Tap:
			text += row(at, string(e.Tech), "", "", "= tap "+string(e.Outcome), e.Summary)
		case *nfc.CardChange:
			text += row(at, string(e.Tech), "", "", "= card "+string(e.State), fmt.Sprintf("%x  %s", e.UID, e.Product))
		}
		pending = ""
		_, err := io.WriteString(w, text)
		return err
	}
}

func frameRows(at string, f *nfc.Frame) string {
	digits := 0
	if f.Bitrate < 100e3 {
		digits = 1
	}
	n := min(len(f.Data), rowSize)
	rate := strconv.FormatFloat(float64(f.Bitrate)/1e3, 'f', digits, 64)
	if f.Bitrate == 0 {
		rate = ""
	}
	text := row(at, string(f.Tech), string(f.Direction), rate, f.Name, fmt.Sprintf("% x", f.Data[:n])+remarks(f))
	for ; n < len(f.Data); n += rowSize {
		text += row("", "", "", "", "", fmt.Sprintf("% x", f.Data[n:min(n+rowSize, len(f.Data))]))
	}
	return text
}

func remarks(f *nfc.Frame) string {
	var notes []string
	if f.Summary != "" {
		notes = append(notes, f.Summary)
	}
	if f.Redacted {
		notes = append(notes, "redacted")
	}
	if f.Bits%8 != 0 {
		notes = append(notes, fmt.Sprint(f.Bits, " bits"))
	}
	if f.Encrypted {
		notes = append(notes, "enciphered")
	}
	if f.Corrected > 0 {
		notes = append(notes, fmt.Sprint(f.Corrected, " corrected"))
	}
	if f.Errors == nfc.Collision {
		notes = append(notes, fmt.Sprint("collision at bit ", f.CollisionAt))
	} else if f.Errors != 0 {
		notes = append(notes, "ERROR: "+strings.Join(f.Errors.Names(), ", "))
	}
	if len(notes) == 0 {
		return ""
	}
	return "  (" + strings.Join(notes, "; ") + ")"
}

func row(at, tech, from, rate, name, data string) string {
	return strings.TrimRight(printable(fmt.Sprintf(columns, at, tech, from, rate, name, data)), " ") + "\n"
}

// printable keeps text from the air, a driver or a daemon from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text)
}
