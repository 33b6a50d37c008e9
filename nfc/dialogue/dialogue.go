// Package dialogue follows what a reader and its cards say. It names frames and
// decodes their fields, puts messages together, notes breaches of protocol,
// marks enciphered traffic, masks card numbers and says how each tap ended.
package dialogue

import (
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/apdu"
)

// A Follower reads each frame in the light of those before. Its zero value is
// ready. A lost frame costs a name or a message at most.
//
// Frames are masked before they are dissected, so no field, summary or message
// can show what the masked bytes do not.
type Follower struct {
	NoRedact bool          // leave card numbers, track data and PINs as they are
	Catalog  *apdu.Catalog // the applications to know; nil for the built-in ones

	frames    uint64
	cipher    cipher
	redactor  redactor
	dissector dissector
}

// Follow takes the next event. It returns the events that are ready, in order
// of time, in a slice that lasts until the next call. A frame is complete once
// it has been returned: it waits while those to come may show that it needs
// masking, and all later events wait behind it.
func (d *Follower) Follow(event nfc.Event) []nfc.Event {
	d.dissector.catalog, d.redactor.scout.catalog = d.Catalog, d.Catalog
	switch e := event.(type) {
	case *nfc.Frame:
		e.Index = d.frames
		d.frames++
		d.cipher.follow(e)
	case *nfc.FieldChange:
		d.cipher = plain
	}
	if d.NoRedact {
		return d.dissector.read(event)
	}
	return d.dissector.read(d.redactor.take(event)...)
}

// Holding reports whether events wait.
func (d *Follower) Holding() bool { return len(d.redactor.queue) > 0 }

// Flush returns the events that wait, masked as if the worst were to follow.
// Call it when nothing has come for long.
func (d *Follower) Flush() []nfc.Event { return d.dissector.read(d.redactor.release(true)...) }

// End is [Follower.Flush] for the end of the input. It also closes the taps that are under way.
func (d *Follower) End() []nfc.Event {
	d.Flush()
	return d.dissector.end()
}
