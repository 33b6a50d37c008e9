package report

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/nfctap/nfctap/nfc"
)

// A row is what a table says in one line, if that has room for it.
type row struct {
	tech, from, rate, name string
	bytes                  []byte
	text                   string // after the bytes
	style                  style
}

// A style is the parameters of a terminal's Select Graphic Rendition.
type style string

const (
	plain    style = ""
	faint    style = "2"
	strong   style = "1"
	good     style = "1;32"
	bad      style = "1;31"
	doubtful style = "33"
	fromCard style = "36"
	ofAVisit style = "35"
)

// A describer turns events into rows.
type describer struct {
	verbose bool
	cause   nfc.Cause // of the last report on the signal
}

// rows is empty for an event that a table leaves out.
func (d *describer) rows(event nfc.Event) []row {
	switch e := event.(type) {
	case *nfc.FieldChange:
		return []row{{name: map[bool]string{true: "field on", false: "field off"}[e.On], style: faint}}
	case *nfc.Gap:
		return []row{{name: "gap", text: e.Reason, style: doubtful}}
	case *nfc.GainStep:
		return []row{{name: "= gain", text: fmt.Sprintf("from %g to %g dB: %s", e.FromDB, e.ToDB, e.Reason), style: doubtful}}
	case *nfc.Signal:
		if e.Cause == d.cause { // reports come four times a second
			return nil
		}
		d.cause = e.Cause
		return []row{{name: "= signal", text: cmp.Or(e.Advice, "Both sides are heard."), style: doubtful}}
	case *nfc.Measurement:
		if e.Verdict != nfc.Fail && !d.verbose {
			return nil
		}
		return []row{{tech: string(e.Tech), from: string(e.Direction), name: "= " + e.Parameter, text: describeMeasurement(e), style: badIf(e.Verdict == nfc.Fail, plain)}}
	case *nfc.Frame:
		return d.withMeaning(frameRow(e), e.Meaning)
	case *nfc.Message:
		r := row{tech: string(e.Tech), name: "= " + e.Name, text: e.Summary, style: badIf(e.Refused, strong)}
		if e.Redacted {
			r.text += "  (redacted)"
		}
		return d.withMeaning(r, e.Meaning)
	case *nfc.Tap:
		return []row{{tech: string(e.Tech), name: "= tap " + string(e.Outcome), text: e.Summary, style: styleOf(e.Outcome)}}
	case *nfc.CardChange:
		return []row{{tech: string(e.Tech), name: "= card " + string(e.State), text: fmt.Sprintf("%x  %s", e.UID, e.Product), style: ofAVisit}}
	}
	return nil
}

func badIf(isBad bool, otherwise style) style {
	if isBad {
		return bad
	}
	return otherwise
}

func styleOf(outcome nfc.Outcome) style {
	if outcome == nfc.OutcomeOK {
		return good
	}
	return badIf(outcome.Failed(), doubtful)
}

func frameRow(f *nfc.Frame) row {
	r := row{tech: string(f.Tech), from: string(f.Direction), name: f.Name, bytes: f.Data, text: remarks(f)}
	switch {
	case f.Bitrate >= 100e3:
		r.rate = strconv.FormatFloat(float64(f.Bitrate)/1e3, 'f', 0, 64)
	case f.Bitrate > 0:
		r.rate = strconv.FormatFloat(float64(f.Bitrate)/1e3, 'f', 1, 64)
	}
	if f.Direction == nfc.Card {
		r.style = fromCard
	}
	r.style = badIf(f.Errors != 0 || f.Refused, r.style)
	return r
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

func (d *describer) withMeaning(first row, m nfc.Meaning) []row {
	rows := []row{first}
	for _, warning := range m.Warnings {
		rows = append(rows, row{text: "WARNING: " + warning, style: doubtful})
	}
	if d.verbose {
		rows = appendFields(rows, m.Fields, "  ")
	}
	return rows
}

// appendFields indents the parts of a field, and gives a list of plain values one row.
func appendFields(rows []row, fields []nfc.Field, indent string) []row {
	for _, f := range fields {
		r, parts := row{name: indent + f.Name, style: faint}, []nfc.Field(nil)
		switch v := f.Value.(type) {
		case nfc.Group:
			parts = v
		case nfc.List:
			var values []string
			for _, item := range v {
				switch value := item.Value.(type) {
				case nfc.Group:
					parts = append(parts, item)
				case nfc.Bytes:
					values = append(values, fmt.Sprintf("%x", []byte(value)))
				default:
					values = append(values, fmt.Sprint(value))
				}
			}
			r.text = strings.Join(values, ", ")
		case nfc.Bytes:
			if r.bytes = v; len(v) == 0 {
				continue
			}
		default:
			r.text = fmt.Sprint(v)
		}
		rows = appendFields(append(rows, r), parts, indent+"  ")
	}
	return rows
}
