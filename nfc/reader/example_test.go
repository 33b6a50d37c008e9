package reader_test

import (
	"context"
	"fmt"
	"log"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/ndef"
	"github.com/nfctap/nfctap/nfc/reader"
	"github.com/nfctap/nfctap/station/virtualfield"
)

// The transceiver here is a virtual field. Package station makes one of a radio.
func Example() {
	config, err := virtualfield.Demo()
	if err != nil {
		log.Fatal(err)
	}
	field, err := virtualfield.New(context.Background(), config, 0, func(nfc.Event) error { return nil })
	if err != nil {
		log.Fatal(err)
	}
	r := reader.Reader{Transceiver: field}
	defer r.Close()
	cards, err := r.Poll(nfc.F)
	if err != nil {
		log.Fatal(err)
	}
	for _, card := range cards {
		message, err := r.ReadNDEF(card)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%x %s\n", card.UID, ndef.Describe(message).Summary)
	}
	// Output: 012e0a0b0c0d0e0f tel:+15550100
}
