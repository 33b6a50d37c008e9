package graph

import (
	"errors"
	"fmt"
	"slices"
)

// Check reports every bad setting, loose port and cycle, without running.
func (g *Graph) Check() error {
	if len(g.nodes) == 0 {
		return errors.New("the flowgraph has no blocks")
	}
	var faults []error
	for _, n := range g.nodes {
		for _, err := range g.faults(n) {
			faults = append(faults, &BlockError{Block: n.name, Err: err, where: n.where})
		}
	}
	return errors.Join(faults...)
}

func (g *Graph) faults(n *node) (faults []error) {
	if g.node(n.name) != n {
		faults = append(faults, errors.New("another block has this name"))
	}
	if v, ok := n.block.(interface{ Validate() error }); ok {
		if err := v.Validate(); err != nil {
			faults = append(faults, err)
		}
	}
	for _, in := range n.inputs {
		unfed := func(box inbox) bool { return g.feeder(box) == nil }
		if !in.value.connected() || slices.ContainsFunc(in.value.inboxes(), unfed) {
			faults = append(faults, fmt.Errorf("input %q is not connected: feed it %s", in.name, itemName(in.value)))
		}
	}
	if in := n.inboxes(); len(in) > 1 && slices.ContainsFunc(in, inbox.isDirect) {
		faults = append(faults, errors.New("it has several inputs, so each needs a queue: write -> for =>"))
	}
	for _, out := range n.outputs {
		if !out.value.connected() {
			faults = append(faults, fmt.Errorf("output %q is not connected: connect it or remove the block", out.name))
		}
	}
	if g.dependsOn(n, n, map[*node]bool{}) {
		faults = append(faults, errors.New("its output comes back to its input: data must flow one way"))
	}
	return faults
}

func (g *Graph) feeder(box inbox) *node {
	for _, n := range g.nodes {
		for _, out := range n.outputs {
			if out.value.feeds(box) {
				return n
			}
		}
	}
	return nil
}

func (g *Graph) dependsOn(n, upstream *node, seen map[*node]bool) bool {
	for _, box := range n.inboxes() {
		from := g.feeder(box)
		if from == nil || seen[from] {
			continue
		}
		seen[from] = true
		if from == upstream || g.dependsOn(from, upstream, seen) {
			return true
		}
	}
	return false
}
