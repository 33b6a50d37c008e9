package meter_test

import (
	"context"
	"fmt"
	"log"

	"github.com/nfctap/nfctap"
	"github.com/nfctap/nfctap/blocks/framer"
	"github.com/nfctap/nfctap/blocks/meter"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/nfc"
)

// Each recording's graph has a meter, which is off until it is asked for.
func Example() {
	in, err := nfctap.Open(context.Background(), "../../testdata/request.wav", nfctap.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer in.Close()
	block, _ := flowgraphs.Find[*meter.Meter](in.Graph)
	arbiter, _ := flowgraphs.Find[*framer.Arbiter](in.Graph)
	block.Enabled, block.Every, arbiter.Excerpts = true, 0, true

	for event, err := range in.Events(context.Background()) {
		if err != nil {
			log.Fatal(err)
		}
		if m, ok := event.(*nfc.Measurement); ok && m.Parameter == "t1" {
			fmt.Printf("the pause lasts %.0f cycles: %s\n", m.Value, m.Verdict)
		}
	}
	// Output: the pause lasts 34 cycles: pass
}
