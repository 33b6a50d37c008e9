package graph

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"runtime/debug"
	"slices"
	"sync"
)

// A Block is one step of a flowgraph. Run returns when its inputs have ended
// or ctx is cancelled; the graph then ends its outputs. A block may also have
// a method `Validate() error`, which checks its settings before the start.
type Block interface {
	Run(ctx context.Context) error
}

// A Graph is a set of connected blocks. It runs once. The zero Graph is empty.
type Graph struct {
	// Untimed leaves the blocks' busy times at 0. Reading the clock at each port is a cost
	// that a program can spare if it never asks for [Graph.Stats].
	Untimed bool

	nodes  []*node
	origin *origin // nil unless a [Loader] built it
}

type node struct {
	anatomy
	name  string
	where string // "file:line: " if it came from a file
	block Block
	meter meter
}

// A BlockError is a fault of one block, found before or during the run.
type BlockError struct {
	Block string
	Err   error
	where string
}

func (e *BlockError) Error() string { return fmt.Sprintf("%sblock %q: %v", e.where, e.Block, e.Err) }
func (e *BlockError) Unwrap() error { return e.Err }

// Add puts a block into the graph under a name of its own.
func (g *Graph) Add(name string, block Block) {
	g.nodes = append(g.nodes, &node{anatomy: inspect(block), name: name, block: block})
}

// Blocks yields the blocks and their names, in the order they were added.
func (g *Graph) Blocks() iter.Seq2[string, Block] {
	return func(yield func(string, Block) bool) {
		for _, n := range g.nodes {
			if !yield(n.name, n.block) {
				return
			}
		}
	}
}

func (g *Graph) node(name string) *node {
	if i := slices.IndexFunc(g.nodes, func(n *node) bool { return n.name == name }); i >= 0 {
		return g.nodes[i]
	}
	return nil
}

// Run checks the graph and runs it until every block has returned.
//
// Cancelling ctx stops the sources only (the blocks with no input). What they
// have sent drains through the rest, and Run returns nil. A source's error
// drains the graph likewise, so nothing before the fault is lost. Any other
// block's error or panic cancels all blocks at once. Run returns the first
// fault as a [*BlockError].
func (g *Graph) Run(ctx context.Context) error {
	if err := g.Check(); err != nil {
		return err
	}
	all, abort := context.WithCancel(context.WithoutCancel(ctx))
	defer abort()
	sources, stopSources := context.WithCancel(ctx)
	defer stopSources()

	var (
		running sync.WaitGroup
		once    sync.Once
		first   error
	)
	var starts []func()
	for _, n := range g.nodes {
		n.meter.untimed = g.Untimed
		life := func() {
			isSource, own := len(n.inputs) == 0, all
			if isSource {
				own = sources
			}
			err := n.run(own)
			if err != nil && !errors.Is(err, own.Err()) {
				once.Do(func() { first = &BlockError{Block: n.name, Err: err} })
				if !isSource {
					abort()
				}
				stopSources()
			}
			for _, out := range n.outputs {
				out.value.end()
			}
			// A block that is done early must not hold up its neighbours.
			for _, in := range n.inboxes() {
				running.Go(func() { in.discard(all) })
			}
		}
		if in := n.inboxes(); len(in) == 1 && in[0].isDirect() {
			in[0].drive(life)
		} else {
			starts = append(starts, life)
		}
	}
	for _, life := range starts {
		running.Go(life)
	}
	running.Wait()
	return first
}

func (n *node) run(ctx context.Context) (err error) {
	for _, in := range n.inputs {
		in.value.attach(&n.meter)
	}
	for _, out := range n.outputs {
		out.value.attach(&n.meter)
	}
	n.meter.resume()
	defer n.meter.pause()
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %v\n%s", r, debug.Stack())
		}
	}()
	return n.block.Run(context.WithValue(ctx, meterKey{}, &n.meter))
}
