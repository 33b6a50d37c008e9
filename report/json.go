// Package report writes events for people, as a table, and for programs, as
// JSON lines.
package report

import (
	"encoding/hex"
	"encoding/json"
	"io"
	"time"

	"github.com/nfctap/nfctap/nfc"
)

// An Origin is what the daemon adds to an event. It is zero for a file.
type Origin struct {
	Seq        uint64    `json:"seq,omitzero"`
	Source     string    `json:"source,omitzero"`
	Timestamp  time.Time `json:"timestamp,omitzero"`
	LostEvents uint64    `json:"lost_events,omitzero"`
}

// A Printer writes one event, at once.
type Printer func(nfc.Event, Origin) error

type line struct {
	Type  string   `json:"type"`
	Start *uint64  `json:"start,omitzero"`
	End   *uint64  `json:"end,omitzero"`
	Time  float64  `json:"time"`
	Tech  nfc.Tech `json:"tech,omitzero"`
	*cardKeys
	*signalKeys
	*gainKeys
	On     *bool  `json:"on,omitzero"`
	Reason string `json:"reason,omitzero"`
	Origin
}

type cardKeys struct {
	UID           string        `json:"uid"`
	State         nfc.CardState `json:"state"`
	Product       string        `json:"product,omitzero"`
	ReaderBitrate int           `json:"reader_bitrate,omitzero"`
	CardBitrate   int           `json:"card_bitrate,omitzero"`
}

type gainKeys struct {
	FromDB float64 `json:"from_db"`
	ToDB   float64 `json:"to_db"`
}

// JSON prints an event a line.
func JSON(w io.Writer) Printer {
	encoder := json.NewEncoder(w)
	var text object
	return func(event nfc.Event, origin Origin) (err error) {
		switch e := event.(type) {
		case *nfc.Frame:
			text = text[:0].frame(e, origin)
		case *nfc.Message:
			text = text[:0].message(e, origin)
		default:
			return encodeOther(encoder, event, origin)
		}
		_, err = w.Write(text)
		return err
	}
}

func encodeOther(encoder *json.Encoder, event nfc.Event, origin Origin) error {
	s := event.When()
	l := line{Start: &s.Start, End: &s.End, Time: s.Time, Origin: origin}
	switch e := event.(type) {
	case *nfc.FieldChange:
		l.Type, l.On = "field", &e.On
	case *nfc.Signal:
		l.Type, l.signalKeys = "signal", signalKeysOf(e)
	case *nfc.Measurement:
		return encoder.Encode(measurementLineOf(e, origin))
	case *nfc.Tap:
		return encoder.Encode(tapLineOf(e, origin))
	case *nfc.Gap:
		l.Type, l.Reason = "gap", e.Reason
	case *nfc.GainStep:
		l.Type, l.Reason, l.gainKeys = "gain", e.Reason, &gainKeys{e.FromDB, e.ToDB}
	case *nfc.CardChange:
		l.Type, l.Tech = "card", e.Tech
		l.cardKeys = &cardKeys{hex.EncodeToString(e.UID), e.State, e.Product, e.ReaderBitrate, e.CardBitrate}
	default:
		return nil
	}
	if s.End == 0 && l.cardKeys != nil { // from a log
		l.Start, l.End = nil, nil
	}
	return encoder.Encode(l)
}
