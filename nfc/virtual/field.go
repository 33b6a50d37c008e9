// Package virtual is the cards' side of the standards, as state machines: a
// reader's frame goes in, and the cards' frames and their delays come out. It
// has no goroutines and does no I/O. Times are in carrier cycles.
package virtual

import (
	"cmp"
	"fmt"
	"math/rand/v2"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

// MaxCards bounds the cards in one field.
const MaxCards = 32

// A Reply is a card's frame.
type Reply struct {
	air.Transmission
	Delay float64 // from the end of the reader's frame
	// Active says that the target sends with a field of its own, which comes on
	// at Delay (NFCIP-1, 11.3).
	Active bool
}

// A machine is the state of one card.
type machine interface {
	// hear returns nil if the card keeps silent.
	hear(*nfc.Frame) *Reply
	powerOff()
}

// A Field holds cards. It is not safe for concurrent use.
type Field struct {
	cards      []machine
	tolerances [][]tolerance // of each
}

// NewField checks the descriptions. The seed decides the cards' choices of slots.
func NewField(cards []Card, seed uint64) (*Field, error) {
	if len(cards) > MaxCards {
		return nil, fmt.Errorf("a field holds %d cards, not %d", MaxCards, len(cards))
	}
	f, random := new(Field), rand.New(rand.NewPCG(seed, 0))
	for i, c := range cards {
		m, err := c.build(random)
		tolerances, fault := c.tolerances()
		if err = cmp.Or(err, fault); err != nil {
			return nil, fmt.Errorf("card %d: %w", i+1, err)
		}
		f.cards, f.tolerances = append(f.cards, m), append(f.tolerances, tolerances)
	}
	return f, nil
}

// Hear gives all cards a frame of the reader's, as a receiver reports it. Their
// replies may overlap.
func (f *Field) Hear(frame *nfc.Frame) []Reply { return f.HearMeasured(frame, nil) }

// HearMeasured is [Field.Hear] with the measurements of the frame's waveform. A card
// does not notice a frame that is beyond what it accepts.
func (f *Field) HearMeasured(frame *nfc.Frame, waveform []*nfc.Measurement) []Reply {
	heard, first := make([]*Reply, len(f.cards)), (*Reply)(nil)
	for i, card := range f.cards {
		if !f.understands(i, waveform) {
			continue
		}
		if heard[i] = card.hear(frame); heard[i] != nil && (first == nil || heard[i].Delay < first.Delay) {
			first = heard[i]
		}
	}
	var replies []Reply
	for i, reply := range heard {
		// An active target keeps silent if another's field came first (NFCIP-1, 11.1.2).
		if target, active := f.cards[i].(*activeTarget); active && reply != nil && reply.Delay > first.Delay {
			target.yield()
		} else if reply != nil {
			replies = append(replies, *reply)
		}
	}
	return replies
}

// PowerOff resets the cards that live on the reader's field.
func (f *Field) PowerOff() {
	for _, card := range f.cards {
		card.powerOff()
	}
}
