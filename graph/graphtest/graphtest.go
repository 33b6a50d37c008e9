// Package graphtest feeds and reads blocks under test.
package graphtest

import (
	"context"
	"fmt"
	"iter"

	"github.com/nfctap/nfctap/graph"
)

// Feed adds a source to g that sends the items to a port.
func Feed[T any](g *graph.Graph, to *graph.In[T], items iter.Seq[T]) {
	f := &feeder[T]{items: items}
	g.Add(fmt.Sprintf("feed %p", to), f)
	graph.Connect(&f.Out, to)
}

// Collect adds a sink to g that keeps all that a port sends. The slice is
// complete when the graph has run. Its items never go back to their pool, so a
// block that bounds how many are out, as the burst detector does, can wait for ever.
func Collect[T any](g *graph.Graph, from *graph.Out[T]) *[]T {
	c := new(collector[T])
	g.Add(fmt.Sprintf("collect %p", c), c)
	graph.Connect(from, &c.In)
	return &c.items
}

type feeder[T any] struct {
	Out   graph.Out[T]
	items iter.Seq[T]
}

func (f *feeder[T]) Run(ctx context.Context) error {
	for item := range f.items {
		if err := f.Out.Send(ctx, item); err != nil {
			return err
		}
	}
	return nil
}

type collector[T any] struct {
	In    graph.In[T]
	items []T
}

func (c *collector[T]) Run(ctx context.Context) error {
	for {
		item, ok := c.In.Receive(ctx)
		if !ok {
			return nil
		}
		c.items = append(c.items, item)
	}
}
