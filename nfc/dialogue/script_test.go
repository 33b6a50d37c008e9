package dialogue_test

import (
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
	"github.com/nfctap/nfctap/nfc/dialogue"
)

// play follows a script. A word is > for the reader or < for the card, then hex.
// The CRC is added, and for F the LEN, unless /bits or ! (a bad CRC) ends it.
// The word "wait" is half a second, and "off" the field going off.
func play(t testing.TB, d *dialogue.Follower, tech nfc.Tech, script string) (events []nfc.Event) {
	t.Helper()
	at := 0.0
	for word := range strings.FieldsSeq(script) {
		at += 1e-3
		switch word {
		case "wait":
			at += 0.5
			continue
		case "off":
			events = append(events, d.Follow(&nfc.FieldChange{Span: nfc.Span{Time: at}})...)
			continue
		}
		word, bad := strings.CutSuffix(word, "!")
		digits, bits, raw := strings.Cut(word[1:], "/")
		data, err := hex.DecodeString(digits)
		if err != nil {
			t.Fatal(err)
		}
		f := &nfc.Frame{Span: nfc.Span{Time: at}, Tech: tech, Direction: nfc.Reader, Data: data}
		if word[0] == '<' {
			f.Direction = nfc.Card
		}
		switch {
		case bad:
			f.Errors = nfc.BadCRC
		case !raw:
			f.Data = sealed(tech, data)
		}
		if f.Bits = 8 * len(f.Data); raw {
			f.Bits, _ = strconv.Atoi(bits)
		}
		events = append(events, d.Follow(f)...)
	}
	return append(events, d.Flush()...)
}

func sealed(tech nfc.Tech, data []byte) []byte {
	switch tech {
	case nfc.A:
		return crc.A.Append(data)
	case nfc.F:
		return crc.F.Append(append([]byte{byte(len(data) + 1)}, data...))
	}
	return crc.B.Append(data)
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
