package framer_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/nfctap/nfctap/blocks/framer"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/graph/graphtest"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/nfc/crc"
)

// A framer makes bytes of a demodulator's bits, and checks their parity and CRC.
func ExampleFramer() {
	halt := air.Transmission{
		Mode: air.Mode{Coding: air.Miller, ETU: 128}, Tech: nfc.A, Direction: nfc.Reader, Data: crc.A.Append([]byte{0x50, 0x00}),
	}
	heard := air.Reception{Mode: halt.Mode, SNR: 100}
	for _, bit := range halt.Line() {
		heard.Soft = append(heard.Soft, map[bool]float32{false: -20, true: 20}[bit])
	}
	symbols := new(stream.Symbols)
	symbols.Open(&stream.Burst{Samples: stream.Samples{Clock: stream.Clock{InputRate: 10e6, Decimation: 1}}}, 4000)
	symbols.Add(&heard, 0, 3500)

	block := framer.New()
	var g graph.Graph
	g.Add("framer", block)
	graphtest.Feed(&g, &block.In, slices.Values([]*stream.Symbols{symbols}))
	batches := graphtest.Collect(&g, &block.Out)
	if err := g.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	for _, reading := range (*batches)[0].Found {
		fmt.Printf("%x, confirmed by its CRC: %v\n", reading.Data, reading.Checked)
	}
	// Output: 500057cd, confirmed by its CRC: true
}
