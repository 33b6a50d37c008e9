package station_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"golang.org/x/sync/errgroup"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/reader"
	"github.com/nfctap/nfctap/nfc/virtual"
	"github.com/nfctap/nfctap/station"
	"github.com/nfctap/nfctap/station/virtualfield"
)

// The radio here is virtual. [station.OpenSoapy] opens a real one.
func Example() {
	s := station.New(func() (station.Radio, error) {
		return virtualfield.NewAir(virtualfield.Config{Version: 1, SNR: 60, Cards: []virtual.Card{{Type: "type4a", UID: "084e4643"}}})
	})
	ctx, stop := context.WithCancel(context.Background())
	var running errgroup.Group
	running.Go(func() error { return s.Run(ctx, nil) })

	err := s.Hold(ctx, nil, func(t reader.Transceiver) error {
		cards, err := (&reader.Reader{Transceiver: t}).Poll(nfc.A)
		for _, card := range cards {
			fmt.Printf("%x\n", card.UID)
		}
		return err
	})
	stop()
	if err := errors.Join(err, running.Wait()); err != nil {
		log.Fatal(err)
	}
	// Output: 084e4643
}
