package sweep_test

import (
	"context"
	"fmt"
	"log"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/reader"
	"github.com/nfctap/nfctap/nfc/virtual"
	"github.com/nfctap/nfctap/station/sweep"
	"github.com/nfctap/nfctap/station/virtualfield"
)

func ExampleRun() {
	config := virtualfield.Config{Cards: []virtual.Card{{Type: "type2", UID: "04a1b2c3"}}, SNR: 60}
	field, err := virtualfield.New(context.Background(), config, 0, func(nfc.Event) error { return nil })
	if err != nil {
		log.Fatal(err)
	}
	r := &reader.Reader{Transceiver: field}
	card, err := sweep.Choose(r, nil)
	if err == nil {
		err = sweep.Run(r, card, []string{"t1"}, func(found *sweep.Result) error {
			fmt.Println(found.Parameter, "from", found.Min, "to", found.Max, found.Verdict())
			return nil
		})
	}
	if err != nil {
		log.Fatal(err)
	}
	// Output: t1 from 27.5 to 41 pass
}
