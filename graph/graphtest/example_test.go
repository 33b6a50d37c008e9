package graphtest_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/graph/graphtest"
)

// Negator is the block under test.
type Negator struct {
	In  graph.In[int]
	Out graph.Out[int]
}

func (b *Negator) Run(ctx context.Context) error {
	for n := range b.In.All(ctx) {
		if err := b.Out.Send(ctx, -n); err != nil {
			return err
		}
	}
	return nil
}

func Example() {
	block := new(Negator)
	var g graph.Graph
	g.Add("negator", block)
	graphtest.Feed(&g, &block.In, slices.Values([]int{1, -2, 3}))
	out := graphtest.Collect(&g, &block.Out)
	if err := g.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	fmt.Println(*out)
	// Output: [-1 2 -3]
}
