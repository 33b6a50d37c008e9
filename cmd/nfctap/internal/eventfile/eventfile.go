// Package eventfile writes events to a file, in each format that -o offers.
package eventfile

import (
	"io"

	"github.com/nfctap/nfctap/framelog"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/report"
)

// A Writer takes events one by one.
type Writer interface {
	Write(nfc.Event, report.Origin) error
	// Finish completes the file, and says what its format could not carry.
	Finish() (losses string, err error)
}

// NewLog writes the header of a log. Sources says that its events come from several.
func NewLog(w io.Writer, format framelog.Format, sources bool) (Writer, error) {
	if format == framelog.JSONLines {
		return jsonLines(report.JSON(w)), nil
	}
	frames, err := framelog.Options{Sources: sources}.NewWriter(w, format)
	return frameLog{frames}, err
}

type jsonLines report.Printer

func (j jsonLines) Write(event nfc.Event, origin report.Origin) error { return j(event, origin) }
func (jsonLines) Finish() (string, error)                             { return "", nil }

type frameLog struct{ frames *framelog.Writer }

func (l frameLog) Write(event nfc.Event, origin report.Origin) error {
	return l.frames.WriteFrom(origin.Source, event, origin.Timestamp)
}
func (l frameLog) Finish() (string, error) { return l.frames.Losses(), nil }
