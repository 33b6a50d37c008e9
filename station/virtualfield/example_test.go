package virtualfield_test

import (
	"context"
	"fmt"
	"log"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/reader"
	"github.com/nfctap/nfctap/nfc/virtual"
	"github.com/nfctap/nfctap/station/virtualfield"
)

// A virtual card answers an APDU, and every frame passes through samples.
func ExampleNew() {
	card := virtual.Card{Type: "type4a", UID: "084e4643", Responses: map[string]string{"00ca9f3600": "9f360200019000"}}
	config := virtualfield.Config{Version: 1, SNR: 60, Cards: []virtual.Card{card}}
	field, err := virtualfield.New(context.Background(), config, 0, func(nfc.Event) error { return nil })
	if err != nil {
		log.Fatal(err)
	}
	r := reader.Reader{Transceiver: field}
	defer r.Close()
	cards, err := r.Poll(nfc.A)
	if err != nil {
		log.Fatal(err)
	}
	link, err := r.Connect(cards[0])
	if err != nil {
		log.Fatal(err)
	}
	response, err := link.Exchange([]byte{0x00, 0xca, 0x9f, 0x36, 0x00})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%x\n", response)
	// Output: 9f360200019000
}
