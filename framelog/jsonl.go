package framelog

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/nfctap/nfctap/internal/input"
	"github.com/nfctap/nfctap/nfc"
)

// A heard frame is the keys of a JSON line that say what was on the air. The
// others say what it meant, which is worked out anew.
type heard struct {
	Start       uint64        `json:"start,omitzero"`
	End         uint64        `json:"end,omitzero"`
	Tech        nfc.Tech      `json:"tech,omitzero"`
	Direction   nfc.Direction `json:"direction,omitzero"`
	Bitrate     int           `json:"bitrate,omitzero"`
	Data        *string       `json:"data,omitzero"`
	Bits        *int          `json:"bits,omitzero"`
	Errors      errorNames    `json:"errors,omitzero"`
	CollisionAt int           `json:"collision_at,omitzero"`
	Encrypted   bool          `json:"encrypted,omitzero"`
	Enhanced    bool          `json:"enhanced,omitzero"`
	Corrected   int           `json:"corrected,omitzero"`
	Redacted    bool          `json:"redacted,omitzero"`
}

// errorNames refuses a long list, which would take many times its size in memory.
type errorNames []string

func (e *errorNames) UnmarshalJSON(list []byte) error {
	if len(list) > 1<<10 {
		return errors.New("the list of errors is too long")
	}
	return json.Unmarshal(list, (*[]string)(e))
}

func heardOf(f *nfc.Frame) heard {
	return heard{
		Start: f.Start, End: f.End, Tech: f.Tech, Direction: f.Direction, Bitrate: f.Bitrate, Bits: &f.Bits, Errors: f.Errors.Names(),
		CollisionAt: f.CollisionAt, Encrypted: f.Encrypted, Enhanced: f.Enhanced, Corrected: f.Corrected, Redacted: f.Redacted,
	}
}

// complete fills in a frame, which may have its direction and data already.
func (h heard) complete(f *nfc.Frame, techs *guesser) (err error) {
	if h.Data != nil {
		if f.Data, err = parseHex(*h.Data); err != nil {
			return err
		}
	}
	f.Direction = cmp.Or(h.Direction, f.Direction)
	switch {
	case f.Direction != nfc.Reader && f.Direction != nfc.Card:
		return errors.New("direction must be reader or card")
	case !slices.Contains([]nfc.Tech{"", nfc.A, nfc.B, nfc.F, nfc.V}, h.Tech):
		return errors.New("tech must be A, B, F or V")
	case h.Bits != nil && (*h.Bits < 0 || *h.Bits > 8*len(f.Data)), h.End < h.Start, h.Bitrate < 0, h.CollisionAt < 0:
		return errors.New("its bits, end, bitrate or collision_at cannot be right")
	}
	f.Start, f.End, f.Bitrate, f.CollisionAt = h.Start, h.End, h.Bitrate, h.CollisionAt
	f.Encrypted, f.Enhanced, f.Corrected, f.Redacted = h.Encrypted, h.Enhanced, h.Corrected, h.Redacted
	if f.Tech = cmp.Or(h.Tech, f.Tech); f.Tech == "" && !f.LLCP {
		techs.guess(f)
	} else if f.Direction == nfc.Reader {
		techs.iCLASS = f.Tech == nfc.V && isICLASSCommand(f.Data)
	}
	if h.Bits == nil {
		techs.judge(f)
	} else {
		f.Bits = *h.Bits
	}
	for flag := nfc.BadCRC; flag <= nfc.BadCoding; flag <<= 1 {
		if slices.Contains(h.Errors, flag.Names()[0]) {
			f.Errors |= flag
		}
	}
	if f.Encrypted && f.Bits >= 16 {
		f.Errors |= nfc.BadCRC // as it was heard: that tells the protocol decoder of the cipher
	}
	return nil
}

func parseHex(text string) ([]byte, error) {
	data, err := hex.DecodeString(strings.NewReplacer(":", "", " ", "").Replace(text))
	if err != nil || len(data) > maxFrame {
		return nil, fmt.Errorf("the data %.40q is not a frame in hex, of at most %d bytes", text, maxFrame)
	}
	return data, nil
}

type jsonLine struct {
	heard
	Type   string  `json:"type"`
	Time   float64 `json:"time"`
	Index  *uint64 `json:"index"`
	On     bool    `json:"on"`
	Reason string  `json:"reason"`
}

// readJSONLines also takes what jq makes of them: indented objects, or one array.
func readJSONLines(file *input.File, tech nfc.Tech, emit func(nfc.Event) error) error {
	isArray := strings.HasPrefix(strings.TrimSpace(file.TextHead(16)), "[")
	j, techs, known := input.NewJSON(file.Text()), guesser{given: tech}, false
	next := func() error {
		line, err := input.Value[jsonLine](j)
		if err != nil {
			return err
		}
		event, err := line.event(&techs)
		if event == nil {
			return err
		}
		known = true
		return emit(event)
	}
	var err error
	if isArray {
		err = j.Array(next)
	} else {
		err = eachRecord(func() error {
			if j.Ended() {
				return io.EOF
			}
			return next()
		})
	}
	if err == nil && !known {
		return errors.New("it has no frames as `nfctap decode --json` prints them")
	}
	return err
}

// event returns nil for the types that follow from the frames, or from the samples.
func (l jsonLine) event(techs *guesser) (nfc.Event, error) {
	span := nfc.Span{Start: l.Start, End: l.End, Time: max(l.Time, 0)}
	if l.End > l.Start && l.Start > 0 {
		span.Duration = float64(l.End-l.Start) * span.Time / float64(l.Start)
	}
	switch {
	case l.Type == "field":
		return &nfc.FieldChange{Span: span, On: l.On}, nil
	case l.Type == "gap":
		return &nfc.Gap{Span: span, Reason: l.Reason}, nil
	case l.Type != "frame" && l.Bits != nil:
		return nil, fmt.Errorf("it has the keys of a frame, but the type %.40q", l.Type)
	case l.Type != "frame":
		return nil, nil
	}
	// Of the frames that nfctap prints, only bare LLCP has no technology.
	f := &nfc.Frame{Span: span, LLCP: l.Tech == "" && l.Index != nil}
	if err := l.complete(f, techs); err != nil {
		return nil, err
	}
	return f, nil
}
