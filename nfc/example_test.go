package nfc_test

import (
	"fmt"

	"github.com/nfctap/nfctap/nfc"
)

// An event is one of a few types, and each knows when it happened.
func ExampleEvent() {
	events := []nfc.Event{
		&nfc.FieldChange{On: true},
		&nfc.Frame{Span: nfc.Span{Time: 0.005}, Direction: nfc.Reader, Data: []byte{0xe0, 0x80, 0x31, 0x72}, Errors: nfc.BadCRC},
	}
	for _, event := range events {
		switch e := event.(type) {
		case *nfc.FieldChange:
			fmt.Println(e.Time, "field on:", e.On)
		case *nfc.Frame:
			fmt.Printf("%v %s %x %v\n", e.Time, e.Direction, e.Data, e.Errors.Names())
		}
	}
	// Output:
	// 0 field on: true
	// 0.005 reader e0803172 [crc]
}
