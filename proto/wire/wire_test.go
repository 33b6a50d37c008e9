package wire

import (
	"reflect"
	"testing"

	"github.com/nfctap/nfctap/nfc"
)

func TestDecodeUndoesEncode(t *testing.T) {
	m := nfc.Meaning{Summary: "s", Warnings: []string{"w"}, Redacted: true}
	m.Add("int", nfc.Int(-1))
	m.Add("bool", nfc.Bool(false))
	m.Add("text", nfc.Text("t"))
	m.Add("bytes", nfc.Bytes{1})
	for _, want := range []nfc.Event{
		&nfc.Frame{Tech: nfc.A, Direction: nfc.Card, Data: []byte{1}, Index: 7, Name: "ATS", Meaning: m},
		&nfc.Message{Direction: nfc.Reader, Name: "APDU", Data: []byte{1}, Response: []byte{2}, Frames: []uint64{3}, Meaning: m},
		&nfc.Tap{Tech: nfc.A, UID: []byte{1}, Product: "p", Application: "a", Outcome: nfc.OutcomeRefused, Summary: "s", FirstFrame: 1, LastFrame: 2, Began: 3, Length: 4},
		&nfc.Tap{Outcome: nfc.OutcomeOK, Frame: -1},
		&nfc.GainStep{FromDB: 32, ToDB: 30, Reason: "r"},
		&nfc.CardChange{Tech: nfc.V, UID: []byte{1}, State: nfc.Left, Product: "p", ReaderBitrate: 1, CardBitrate: 2},
	} {
		if got := Decode(Encode(want)); !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}
