package channel_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/nfctap/nfctap/blocks/channel"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/graph/graphtest"
)

func ExampleNoise() {
	silence := &stream.Samples{Clock: stream.Clock{InputRate: 10e6, Decimation: 1}, I: make([]float32, 10000), Q: make([]float32, 10000)}
	noise := channel.NewNoise()
	noise.LevelDB = -20

	var g graph.Graph
	g.Add("noise", noise)
	graphtest.Feed(&g, &noise.In, slices.Values([]*stream.Samples{silence}))
	out := graphtest.Collect(&g, &noise.Out)
	if err := g.Run(context.Background()); err != nil {
		log.Fatal(err)
	}

	var energy float32
	for _, chunk := range *out {
		for n := range chunk.I {
			energy += chunk.I[n]*chunk.I[n] + chunk.Q[n]*chunk.Q[n]
		}
	}
	fmt.Printf("%.0f dBFS\n", 10*math.Log10(float64(energy)/10000))
	// Output: -20 dBFS
}
