package dialogue

import (
	"bytes"

	"github.com/nfctap/nfctap/nfc"
)

// Limits of one chain. The longest APDU has 65544 bytes.
const maxChain, maxParts = 1 << 17, 1 << 13

// A chain joins the information of one sender's blocks or PDUs.
type chain struct {
	joined payload
	head   head // what is known of the bytes before joined
	flow   flow

	last, beforeLast numbered
	fromStart        bool // the link's activation was heard
	movedOn          bool // the reader has asked for the block after the last
	missed           bool // an acknowledgement showed that a block was not heard
}

// numbered is an I-block, or a PDU of information.
type numbered struct {
	from   nfc.Direction
	number byte
	period byte // of the numbers
	more   bool
	payload
	// standsAlone says that it has the form of a whole message.
	standsAlone bool
}

// repeats allows for a copy that was masked more than the other.
func (b numbered) repeats(old numbered) bool {
	return b.from == old.from && b.number == old.number && b.more == old.more && len(b.data) == len(old.data) &&
		(bytes.Equal(b.data, old.data) || b.redacted() || old.redacted())
}

func (b numbered) next() byte { return (b.number + 1) % b.period }

// acknowledged notes that one side asks for the next block of the other's chain.
// A card names the block that it got, and a reader the one that it wants.
func (c *chain) acknowledged(by nfc.Direction, number byte) {
	switch last := c.last; {
	case last.from == "" || last.from == by:
		c.missed = true
	case by == nfc.Card:
		c.missed = c.missed || !last.more || number != last.number
	case number != last.number || c.movedOn: // else it wants the last one again
		c.missed, c.movedOn = c.missed || !last.more || number != last.next(), true
	}
}

// join adds a block to its chain, and returns the chain if the block ends it.
func (d *dissector) join(c *chain, f frame, b numbered) (whole payload, h head, ok bool) {
	// An initiator that lost the reply sends its own PDU again.
	answered := b.from == nfc.Reader && c.last.from == nfc.Card && c.last.number == b.number
	if !c.missed && (b.repeats(c.last) || answered && b.repeats(c.beforeLast)) {
		f.Bool("retransmission", true, nil)
		d.turn.role = roleRetry
		return whole, h, false
	}
	goesOn := c.last.from == b.from && c.last.more && b.number == c.last.next() && !c.missed
	switch {
	case !goesOn:
		h = c.judgeHead(b)
		c.joined, c.head, c.flow = payload{}, h, flow{}
	case len(c.joined.data) > maxChain || len(c.joined.pieces) >= maxParts:
		c.joined, c.head = payload{}, headLost
	}
	c.last, c.beforeLast, c.movedOn, c.missed = b, c.last, false, false
	if d.turn.partial = b.more; goesOn && b.from == nfc.Reader {
		d.turn.role = roleSequel
	}
	if b.more {
		c.joined.append(b.payload)
		d.carry(&c.flow, b.payload, h, chained)
		return whole, h, false
	}
	if goesOn || h != headKnown { // else the layer above sees it all
		d.carry(&c.flow, b.payload, h, last)
	}
	if whole = b.payload; len(c.joined.pieces) > 0 {
		c.joined.append(b.payload)
		whole, c.joined = c.joined, payload{}
	}
	return whole, c.head, true
}

// judgeHead says whether a block that continues no chain is the first of its own.
func (c *chain) judgeHead(b numbered) head {
	last := c.last
	same, reply := last.from == b.from, last.from == nfc.Reader && b.from == nfc.Card
	switch {
	case c.missed, same && last.more, reply && !last.more && b.number != last.number:
		return headLost
	case b.standsAlone:
		return headKnown
	case last.from == "" && (!c.fromStart || b.number != 0), last.from != "" && !reply && b.number != last.next():
		return headUnsure
	}
	return headKnown
}
