// Package protocol holds the blocks that say what frames mean.
package protocol

import (
	"context"

	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/dialogue"
)

// Decoder names the frames of polling and activation, and marks enciphered
// ones. It changes the frames, so nothing else may read its input.
type Decoder struct {
	In  graph.In[nfc.Event]
	Out graph.Out[nfc.Event]
}

// Run implements [graph.Block].
func (d *Decoder) Run(ctx context.Context) error {
	var follower dialogue.Follower
	for event := range d.In.All(ctx) {
		follower.Follow(event)
		if err := d.Out.Send(ctx, event); err != nil {
			return err
		}
	}
	return nil
}
