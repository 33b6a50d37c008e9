package protocol_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/nfctap/nfctap/blocks/protocol"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/graph/graphtest"
	"github.com/nfctap/nfctap/nfc"
)

func ExampleDecoder() {
	rats := &nfc.Frame{Tech: nfc.A, Direction: nfc.Reader, Data: []byte{0xe0, 0x80, 0x31, 0x73}, Bits: 32}
	decoder := new(protocol.Decoder)
	var g graph.Graph
	g.Add("protocol", decoder)
	graphtest.Feed(&g, &decoder.In, slices.Values([]nfc.Event{rats}))
	events := graphtest.Collect(&g, &decoder.Out)
	if err := g.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	for _, event := range *events {
		if frame, ok := event.(*nfc.Frame); ok {
			fmt.Println(frame.Name, frame.Field("fsd"))
		}
	}
	// Output: RATS 256
}
