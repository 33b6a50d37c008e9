package diff_test

import (
	"fmt"
	"log"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
	"github.com/nfctap/nfctap/nfc/dialogue"
	"github.com/nfctap/nfctap/nfc/diff"
)

// Two readers activate a card, and accept frames of different sizes.
func ExampleEvents() {
	activation := func(parameter byte) (events []nfc.Event) {
		var follower dialogue.Follower
		rats := &nfc.Frame{Tech: nfc.A, Direction: nfc.Reader, Data: crc.A.Append([]byte{0xe0, parameter}), Bits: 32}
		events = append(events, follower.Follow(rats)...)
		return append(events, follower.Flush()...)
	}
	rows, err := diff.Events(activation(0x80), activation(0x50))
	if err != nil {
		log.Fatal(err)
	}
	row := rows[diff.Parting(rows)]
	for _, d := range row.Differences {
		fmt.Println(row.A.Name, d.What, d.A, d.B)
	}
	// Output: RATS fsd 256 64
}
