package dialogue

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
)

// script makes events of words, a millisecond apart:
//
//	>0260      the reader sends these bytes, with their CRC, and for F their LEN
//	<0a/4      the card sends so many bits, and nothing is added
//	<0102!     these bytes alone, with a bad CRC
//	>02+       an enhanced block at 2fc, with its LEN and CRC_32
//	>0102~     with CRC_B, as a Type 1 tag has
//	A, B, F, V the technology from here on
//	wait       half a second; wait=N, N microseconds in place of the millisecond
//	off, gap   the field goes off; samples are lost
//	noise      something is sent that no frame explains
//	@212       the kbit/s from here on
func script(t testing.TB, text string) (events []nfc.Event) {
	t.Helper()
	tech, now, kbits := nfc.A, nfc.Span{}, 0
	for word := range strings.FieldsSeq(text) {
		switch micros, timed := strings.CutPrefix(word, "wait="); {
		case len(word) == 1 && word != ">" && word != "<":
			tech = nfc.Tech(word)
		case timed:
			n, _ := strconv.Atoi(micros)
			now.Time += float64(n)/1e6 - 1e-3
		case word == "wait":
			now.Time += 0.5
		case word == "off":
			events = append(events, &nfc.FieldChange{Span: now})
		case word[0] == '@':
			kbits, _ = strconv.Atoi(word[1:])
		case word == "noise":
			now.Time += 1e-4
			events = append(events, &nfc.Undecoded{Span: nfc.Span{Time: now.Time, Duration: 1e-4}})
		case word == "gap":
			events = append(events, &nfc.Gap{Span: now})
		default:
			now.Time += 1e-3
			f := scriptedFrame(t, tech, word)
			f.Span, f.Bitrate, events = now, cmp.Or(f.Bitrate, 1000*kbits), append(events, f)
		}
	}
	return events
}

func scriptedFrame(t testing.TB, tech nfc.Tech, word string) *nfc.Frame {
	t.Helper()
	f := &nfc.Frame{Tech: tech, Direction: nfc.Reader}
	if word[0] == '<' {
		f.Direction = nfc.Card
	}
	digits, bits, raw := strings.Cut(strings.TrimRight(word[1:], "!+~"), "/")
	data, err := hex.DecodeString(digits)
	if err != nil {
		t.Fatal(word, err)
	}
	switch f.Data = data; {
	case strings.HasSuffix(word, "!"):
		f.Errors = nfc.BadCRC
	case strings.HasSuffix(word, "~"):
		f.Data = crc.B.Append(data)
	case strings.HasSuffix(word, "+"):
		f.Enhanced, f.Bitrate, f.Data = true, 2*nfc.Fc, crc.Enhanced.Append(append([]byte{byte(len(data) + 2), 0}, data...))
	case !raw && len(data) > 0:
		f.Data = sealed(tech, data)
	}
	if f.Bits = 8 * len(f.Data); raw {
		f.Bits, _ = strconv.Atoi(bits)
	}
	return f
}

func sealed(tech nfc.Tech, data []byte) []byte {
	if tech == nfc.F {
		data = append([]byte{byte(len(data) + 1)}, data...)
	}
	return crc.Of(tech).Append(data)
}

func (d *Follower) followAll(in []nfc.Event) (out []nfc.Event) {
	for _, event := range in {
		out = append(out, d.Follow(event)...)
	}
	return append(out, d.End()...)
}

// play follows a script with the default settings.
func play(t testing.TB, text string) []nfc.Event {
	t.Helper()
	return new(Follower).followAll(script(t, text))
}

func only[E nfc.Event](events []nfc.Event) (some []E) {
	for _, event := range events {
		if e, ok := event.(E); ok {
			some = append(some, e)
		}
	}
	return some
}

// names lists those of the frames, each with the fields that are asked for.
func names(events []nfc.Event, fields ...string) string {
	var list []string
	for _, f := range only[*nfc.Frame](events) {
		name := f.Name
		for _, field := range fields {
			if v := f.Field(field); v != nil {
				name += " " + outline(v)
			}
		}
		list = append(list, name)
	}
	return strings.Join(list, ", ")
}

func outline(value nfc.Value) string {
	var parts []string
	switch v := value.(type) {
	case nfc.Bytes:
		return hex.EncodeToString(v)
	case nfc.Group:
		for _, f := range v {
			parts = append(parts, f.Name+"="+outline(f.Value))
		}
		return "{" + strings.Join(parts, " ") + "}"
	case nfc.List:
		for _, f := range v {
			parts = append(parts, outline(f.Value))
		}
		return "[" + strings.Join(parts, "|") + "]"
	}
	return fmt.Sprint(value)
}

// findings lists the messages, warnings, errors and enciphered frames.
func findings(events []nfc.Event) string {
	var list []string
	for _, event := range events {
		switch e := event.(type) {
		case *nfc.Message:
			list = append(list, fmt.Sprint(e.Name, " ", e.Summary, " ", e.Frames))
		case *nfc.Frame:
			notes := e.Errors.Names()
			for _, warning := range e.Warnings {
				text, _, _ := strings.Cut(warning, " (")
				notes = append(notes, text)
			}
			if e.Encrypted {
				notes = append(notes, "enciphered")
			}
			if len(notes) > 0 {
				list = append(list, fmt.Sprint(e.Index, ": ", strings.Join(notes, ", ")))
			}
		}
	}
	return strings.Join(list, "; ")
}

// visits lists the changes of the cards.
func visits(events []nfc.Event) string {
	var list []string
	for _, c := range only[*nfc.CardChange](events) {
		list = append(list, strings.TrimSuffix(fmt.Sprintf("%x %s %d/%d", c.UID, c.State, c.ReaderBitrate, c.CardBitrate), " 0/0"))
	}
	return strings.Join(list, ", ")
}

func expect(t *testing.T, what, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("%s:\n got %s\nwant %s", what, got, want)
	}
}
