// Package protocol holds the blocks that say what frames mean.
package protocol

import (
	"context"
	"time"

	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/apdu"
	"github.com/nfctap/nfctap/nfc/dialogue"
)

// patience bounds how long frames are held for masking when the air falls silent.
const patience = 2 * time.Second

// Decoder names frames, decodes their fields, and adds events for cards, messages
// and taps. It changes the frames, so nothing else may read its input.
type Decoder struct {
	In       graph.In[nfc.Event]
	Out      graph.Out[nfc.Event]
	NoRedact bool `yaml:"no_redact" help:"leave card numbers, track data and PINs unmasked"`
	// Applications names a file for [ReadApplications].
	Applications string `yaml:"applications" help:"a YAML file of your own applications and commands"`

	catalog *apdu.Catalog
}

// Validate reads the file of applications.
func (d *Decoder) Validate() (err error) {
	if d.catalog == nil {
		d.catalog, err = ReadApplications(d.Applications)
	}
	return err
}

// Run implements [graph.Block].
func (d *Decoder) Run(ctx context.Context) error {
	follower := dialogue.Follower{NoRedact: d.NoRedact, Catalog: d.catalog}
	for ended := false; !ended; {
		wait, cancel := ctx, func() {}
		if follower.Holding() {
			wait, cancel = context.WithTimeout(ctx, patience)
		}
		event, ok := d.In.Receive(wait)
		ended = !ok && (wait.Err() == nil || ctx.Err() != nil)
		cancel()
		var ready []nfc.Event
		switch {
		case ok:
			ready = follower.Follow(event)
		case ended:
			ready = follower.End()
		default:
			ready = follower.Flush()
		}
		for _, event := range ready {
			if err := d.Out.Send(ctx, event); err != nil {
				return err
			}
		}
	}
	return nil
}
