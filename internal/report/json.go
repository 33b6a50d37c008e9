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
	Type  string  `json:"type"`
	Start uint64  `json:"start"`
	End   uint64  `json:"end"`
	Time  float64 `json:"time"`
	*frameKeys
	On     *bool  `json:"on,omitzero"`
	Reason string `json:"reason,omitzero"`
	Origin
}

type frameKeys struct {
	Tech        nfc.Tech      `json:"tech"`
	Direction   nfc.Direction `json:"direction"`
	Bitrate     int           `json:"bitrate"`
	Data        string        `json:"data"`
	Bits        int           `json:"bits"`
	Errors      []string      `json:"errors,omitzero"`
	CollisionAt *int          `json:"collision_at,omitzero"`
	Encrypted   bool          `json:"encrypted,omitzero"`
	Enhanced    bool          `json:"enhanced,omitzero"`
	Corrected   *int          `json:"corrected,omitzero"`
	Name        string        `json:"name,omitzero"`
}

// JSON prints an event a line.
func JSON(w io.Writer) Printer {
	encoder := json.NewEncoder(w)
	return func(event nfc.Event, origin Origin) error {
		s := event.When()
		l := line{Start: s.Start, End: s.End, Time: s.Time, Origin: origin}
		switch e := event.(type) {
		case *nfc.FieldChange:
			l.Type, l.On = "field", &e.On
		case *nfc.Gap:
			l.Type, l.Reason = "gap", e.Reason
		case *nfc.Frame:
			l.Type, l.frameKeys = "frame", &frameKeys{
				Tech: e.Tech, Direction: e.Direction, Bitrate: e.Bitrate, Data: hex.EncodeToString(e.Data), Bits: e.Bits,
				Errors: e.Errors.Names(), Encrypted: e.Encrypted, Enhanced: e.Enhanced, Name: e.Name,
			}
			if e.Errors == nfc.Collision {
				l.CollisionAt = &e.CollisionAt
			}
			if e.Enhanced || e.Corrected > 0 {
				l.Corrected = &e.Corrected
			}
		}
		return encoder.Encode(l)
	}
}
