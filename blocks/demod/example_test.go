package demod_test

import (
	"context"
	"fmt"
	"log"

	"github.com/nfctap/nfctap/blocks/demod"
	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
)

// BitPrinter stands where a framer would.
type BitPrinter struct{ In graph.In[*stream.Symbols] }

func (p *BitPrinter) Run(ctx context.Context) error {
	for batch := range p.In.All(ctx) {
		for _, found := range batch.Found {
			for _, ratio := range found.Soft {
				fmt.Print(map[bool]int{true: 1}[ratio > 0])
			}
		}
	}
	return nil
}

// A demodulator follows the front end, and gives a log-likelihood ratio for each bit.
// These are the seven of REQA, 0x26, from the low end.
func ExampleMiller() {
	script := &source.Script{Text: "A reader 106 26/7"}
	detector, aligner, miller, printer := new(front.BurstDetector), new(front.Aligner), new(demod.Miller), new(BitPrinter)
	var g graph.Graph
	g.Add("script", script)
	g.Add("detector", detector)
	g.Add("aligner", aligner)
	g.Add("miller", miller)
	g.Add("printer", printer)
	graph.Connect(&script.Out, &detector.In)
	graph.Connect(&detector.Out, &aligner.In)
	graph.Connect(&aligner.Out, &miller.In)
	graph.Connect(&miller.Out, &printer.In)
	if err := g.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	// Output: 0110010
}
