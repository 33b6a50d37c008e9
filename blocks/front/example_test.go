package front_test

import (
	"context"
	"fmt"
	"log"

	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
)

// BurstPrinter stands where the aligner would.
type BurstPrinter struct{ In graph.In[*stream.Burst] }

func (p *BurstPrinter) Run(ctx context.Context) error {
	for burst := range p.In.All(ctx) {
		if len(burst.I) > 0 {
			fmt.Printf("a burst at %.0f ms\n", 1e3*burst.Span(burst.Start, burst.End()).Time)
		}
	}
	return nil
}

// Only the samples around a frame, or around the field coming on, go on to the demodulators.
func ExampleBurstDetector() {
	script := &source.Script{Text: "wait 5ms\nA reader 106 26/7\nwait 10ms\nA reader 106 26/7\nwait 5ms"}
	detector, printer := new(front.BurstDetector), new(BurstPrinter)
	var g graph.Graph
	g.Add("script", script)
	g.Add("detector", detector)
	g.Add("printer", printer)
	graph.Connect(&script.Out, &detector.In)
	graph.Connect(&detector.Out, &printer.In)
	if err := g.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// a burst at 0 ms
	// a burst at 5 ms
	// a burst at 15 ms
}
