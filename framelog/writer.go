package framelog

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nfctap/nfctap/nfc"
)

// An encoder is a format that can be written.
type encoder interface {
	header() []byte
	// encode appends an event to b. It returns nil if the format has no place for it.
	encode(b []byte, event nfc.Event, at time.Time) []byte
	// lacks names what the format drops from the events that it does hold.
	lacks() string
}

// A Writer writes each event in one call, so a log is whole at any moment.
type Writer struct {
	encoder
	dst     io.Writer
	buf     []byte
	origin  time.Time // of the input
	source  string    // of the event in hand
	omitted map[string]int
}

// NewWriter starts a log in [PcapNG], [Pcap], [Trace] or [CSV].
func NewWriter(dst io.Writer, format Format) (*Writer, error) {
	return Options{}.NewWriter(dst, format)
}

// Options say what a log has beyond the usual.
type Options struct {
	Sources bool // CSV gets a last column, for the source that [Writer.WriteFrom] names
}

// NewWriter starts a log with these options.
func (o Options) NewWriter(dst io.Writer, format Format) (*Writer, error) {
	w := &Writer{dst: dst, origin: time.Unix(0, 0), omitted: map[string]int{}}
	switch format {
	case PcapNG:
		w.encoder = new(ngEncoder)
	case Pcap:
		w.encoder = pcapEncoder{}
	case Trace:
		w.encoder = new(traceEncoder)
	case CSV:
		encoder := newCSVEncoder()
		if o.Sources {
			encoder.source = &w.source
		}
		w.encoder = encoder
	default:
		return nil, fmt.Errorf("logs of format %q cannot be written", format)
	}
	_, err := dst.Write(w.header())
	return w, err
}

// maxDrift is how far the input's clock may stray from the wall's.
const maxDrift = time.Second

// Write adds an event. Its timestamp is the wall clock when it was decoded, or
// zero; then time counts from 1970. Intervals are those of the input's own
// clock, which is the more exact.
func (w *Writer) Write(event nfc.Event, timestamp time.Time) error {
	elapsed := time.Duration(event.When().Time*1e9 + 0.5)
	if origin := timestamp.Add(-elapsed); !timestamp.IsZero() && origin.Sub(w.origin).Abs() > maxDrift {
		w.origin = origin
	}
	b := w.encode(w.buf[:0], event, w.origin.Add(elapsed))
	if b == nil {
		w.omit(event)
		return nil
	}
	w.buf = b
	_, err := w.dst.Write(b)
	return err
}

// WriteFrom is [Writer.Write] for an event of one of a daemon's sources.
func (w *Writer) WriteFrom(source string, event nfc.Event, timestamp time.Time) error {
	w.source = source
	return w.Write(event, timestamp)
}

// omit counts what cannot be worked out again from the frames.
func (w *Writer) omit(event nfc.Event) {
	switch event.(type) {
	case *nfc.Frame:
		w.omitted["frames"]++
	case *nfc.FieldChange:
		w.omitted["field changes"]++
	case *nfc.Gap:
		w.omitted["gaps"]++
	}
}

// Losses says, in a sentence for people, what the format could not carry of the
// events so far. It is empty if that is nothing.
func (w *Writer) Losses() string {
	var clauses, counts []string
	if lacks := w.lacks(); lacks != "" {
		clauses = append(clauses, "the format has no room for "+lacks)
	}
	for _, kind := range slices.Sorted(maps.Keys(w.omitted)) {
		counts = append(counts, fmt.Sprintf("%s (%d)", kind, w.omitted[kind]))
	}
	if len(counts) > 0 {
		clauses = append(clauses, "left out: "+strings.Join(counts, ", "))
	}
	return strings.Join(clauses, "; ")
}
