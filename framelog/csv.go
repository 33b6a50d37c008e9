package framelog

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/nfctap/nfctap/nfc"
)

const csvHeader = "time,timestamp,start,end,type,tech,direction,bitrate,bits,name,data,response,errors,flags,summary,warnings"

// csvEncoder writes a row for each event. Bytes stand apart, or a spreadsheet
// would take 0400 and 12e3 for numbers.
type csvEncoder struct {
	// formula finds where a spreadsheet would start one, also if it splits at semicolons.
	formula *regexp.Regexp
	source  *string // of the event in hand, if there is a column for it
}

func newCSVEncoder() csvEncoder {
	return csvEncoder{formula: regexp.MustCompile(`(^|[;,])([ "]*[-=+@])`)}
}

type csvRow struct {
	kind                               string
	tech                               nfc.Tech
	direction                          nfc.Direction
	bitrate, bits, name, errors, flags string
	data, response                     []byte
	nfc.Meaning
}

func (e csvEncoder) header() []byte {
	if e.source != nil {
		return []byte(csvHeader + ",source\n")
	}
	return []byte(csvHeader + "\n")
}

func (csvEncoder) lacks() string { return "the decoded fields, which JSON lines have" }

func (e csvEncoder) encode(b []byte, event nfc.Event, at time.Time) []byte {
	r, s := rowOf(event), event.When()
	if r.kind == "" {
		return nil
	}
	var timestamp, start, end string
	if at.UTC().Year() > 1970 {
		timestamp = at.UTC().Format(time.RFC3339Nano)
	}
	if s.End > 0 {
		start, end = fmt.Sprint(s.Start), fmt.Sprint(s.End)
	}
	cells := []string{
		strconv.FormatFloat(s.Time, 'f', 9, 64), timestamp, start, end, r.kind, string(r.tech), string(r.direction), r.bitrate, r.bits,
		e.text(r.name), fmt.Sprintf("% x", r.data), fmt.Sprintf("% x", r.response), r.errors, r.flags,
		e.text(r.Summary), e.text(strings.Join(r.Warnings, " | ")),
	}
	if e.source != nil {
		cells = append(cells, e.text(*e.source))
	}
	out := bytes.NewBuffer(b)
	_ = csv.NewWriter(out).WriteAll([][]string{cells}) // a buffer takes all
	return out.Bytes()
}

// text makes a cell of words that may come from the air.
func (e csvEncoder) text(s string) string { return e.formula.ReplaceAllString(printable(s), "$1'$2") }

func rowOf(event nfc.Event) (r csvRow) {
	switch e := event.(type) {
	case *nfc.Frame:
		r = csvRow{
			kind: "frame", tech: e.Tech, direction: e.Direction, bits: fmt.Sprint(e.Bits), name: e.Name, data: e.Data,
			errors: strings.Join(e.Errors.Names(), " "), Meaning: e.Meaning,
		}
		if e.Bitrate > 0 {
			r.bitrate = fmt.Sprint(e.Bitrate)
		}
		if e.Encrypted {
			r.flags = "encrypted"
		}
	case *nfc.Message:
		r = csvRow{kind: "message", tech: e.Tech, direction: e.Direction, name: e.Name, data: e.Data, response: e.Response, Meaning: e.Meaning}
	case *nfc.CardChange:
		r = csvRow{kind: "card", tech: e.Tech, name: string(e.State), data: e.UID, Meaning: nfc.Meaning{Summary: e.Product}}
	case *nfc.Tap:
		r = csvRow{kind: "tap", tech: e.Tech, name: string(e.Outcome), data: e.UID, Meaning: nfc.Meaning{Summary: e.Summary}}
	case *nfc.FieldChange:
		r = csvRow{kind: "field", name: Label(e)}
	case *nfc.Gap:
		r = csvRow{kind: "gap", Meaning: nfc.Meaning{Summary: e.Reason}}
	}
	if r.Redacted {
		r.flags = strings.TrimSpace(r.flags + " redacted")
	}
	if r.Refused {
		r.flags = strings.TrimSpace(r.flags + " refused")
	}
	return r
}
