package main

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/test/airtest"
)

// leastRates steps down the rates of common radios until a mode loses one of ten frames.
func leastRates() error {
	rates := []float64{40, 32, 24, 20, 16, 12, 10, 8, 6, 5, 4, 3.2, 2.4, 2.048, 1.536, 1.024, 0.768, 0.5}
	for _, sender := range airtest.Senders() {
		scene, sent := airtest.Scene(), [][]byte{}
		for seed := range uint64(10) {
			tx := sender.Frame(airtest.Payload(min(int(2e4/sender.ETU), 30), seed), false)
			scene.Play(mod.Modulate(tx, mod.Nominal(tx)))
			scene.Wait(4000)
			sent = append(sent, tx.Data)
		}
		least := 0.0
		for _, rate := range rates[slices.Index(rates, sender.AmpleRate()/1e6):] {
			events, err := airtest.Radio{Rate: rate * 1e6, PPM: 50, OffsetHz: 5e3, SNR: 50}.Hear(scene)
			if err != nil {
				return err
			}
			var heard [][]byte
			for _, e := range events {
				if f, ok := e.(*nfc.Frame); ok && f.Errors == 0 {
					heard = append(heard, f.Data)
				}
			}
			if !slices.EqualFunc(heard, sent, bytes.Equal) {
				break
			}
			least = rate
		}
		fmt.Printf("%-20s %g MS/s\n", sender, least)
	}
	return nil
}
