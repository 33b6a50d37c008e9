// Package sink holds the blocks in which a flowgraph ends.
package sink

import (
	"context"

	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
)

// Events hands each event to the program that runs the graph: the terminal
// for decode, the journal for serve.
type Events struct {
	In graph.In[nfc.Event]
	// Handle is set by that program. Its error stops the graph.
	Handle func(nfc.Event) error
}

// Run implements [graph.Block].
func (s *Events) Run(ctx context.Context) error {
	for event := range s.In.All(ctx) {
		if s.Handle == nil {
			continue
		}
		if err := s.Handle(event); err != nil {
			return err
		}
	}
	return nil
}
