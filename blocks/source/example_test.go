package source_test

import (
	"context"
	"fmt"
	"log"

	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/graph/graphtest"
)

func ExampleFile() {
	file := source.NewFile()
	file.Path = "../../testdata/request.wav"
	var g graph.Graph
	g.Add("file", file)
	chunks := graphtest.Collect(&g, &file.Out)
	if err := g.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	first := (*chunks)[0]
	fmt.Println(first.Rate()/1e6, "MS/s, I/Q:", first.IsComplex())
	// Output: 4 MS/s, I/Q: true
}
