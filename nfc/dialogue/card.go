package dialogue

import (
	"bytes"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/iso14443"
)

// maxCards bounds the cards that are followed in one field. The oldest then leaves.
const maxCards = 64

// A card is followed from its UID until the field goes off.
type card struct {
	nfc.CardChange
	asleep   bool              // halted or deselected, so that only a wake-up reaches it
	isoDEP   bool              // its ATQB offers ISO/IEC 14443-4
	sak      byte              // its last
	protocol iso14443.Protocol // from ATQB
	visit    *visit            // nil between visits
}

// The states of a target (NFCIP-1, 11.2.1.7), which are also a Type A card's.
// A star marks those that fall back to SLEEP.
const (
	stateSense      = "SENSE"
	stateResolution = "RESOLUTION"
	stateSelected   = "SELECTED"
	stateSleep      = "SLEEP"
)

// state says which state the frame leaves its card in.
func (f frame) state(name string, fromSleep bool) {
	if fromSleep {
		name += "*"
	}
	f.Text("target_state", name, nil)
}

// find returns nil for a card that has not been heard.
func (d *dissector) find(tech nfc.Tech, uid []byte) *card {
	for _, c := range d.cards {
		if c.Tech == tech && bytes.Equal(c.UID, uid) {
			return c
		}
	}
	return nil
}

// identify makes a card the current one, and reports it if it has just come.
func (d *dissector) identify(f frame, uid []byte, product string) *card {
	c := d.find(f.Tech, uid)
	if c == nil {
		if len(d.cards) == maxCards {
			d.report(d.cards[0], nfc.Left)
			d.cards = slices.Delete(d.cards, 0, 1)
		}
		c = newCard(f, uid, product)
		d.cards = append(d.cards, c)
	}
	if d.card = c; c.State == nfc.Left {
		c.ReaderBitrate, c.CardBitrate = f.Bitrate, f.Bitrate
		d.tag.forget()
		d.report(c, nfc.Identified)
	}
	return c
}

// newCard is one that has yet to be reported.
func newCard(f frame, uid []byte, product string) *card {
	return &card{CardChange: nfc.CardChange{
		Tech: f.Tech, UID: bytes.Clone(uid), State: nfc.Left, Product: product, ReaderBitrate: f.Bitrate, CardBitrate: f.Bitrate,
	}}
}

// report takes a nil card, for one whose UID was not heard.
func (d *dissector) report(c *card, state nfc.CardState) {
	if c == nil || c.State == nfc.Left && state == nfc.Left {
		return
	}
	c.Span, c.State = d.now, state
	d.events = append(d.events, new(c.CardChange))
	if state != nfc.Left {
		return
	}
	if d.taps.leave(c.visit); c == d.card {
		d.card = nil
	}
}

// sleep reports a card that was halted or deselected.
func (d *dissector) sleep(c *card) {
	if c != nil {
		c.asleep = true
		d.report(c, nfc.Left)
	}
}

// current returns the card last heard if it is of this technology.
func (d *dissector) current(tech nfc.Tech) *card {
	if d.card == nil || d.card.Tech != tech {
		return nil
	}
	return d.card
}

func (d *dissector) setRates(c *card, rates iso14443.RatePair) {
	if c != nil {
		c.ReaderBitrate, c.CardBitrate = rates.Reader.Bitrate(), rates.Card.Bitrate()
		d.report(c, nfc.Activated)
	}
}

func (f frame) rates(rates iso14443.RatePair, from []byte) {
	f.Int("reader_bitrate", rates.Reader.Bitrate(), from)
	f.Int("card_bitrate", rates.Card.Bitrate(), from)
}

// fieldOff ends all but the links of active NFCIP-1, which drops the field
// between frames.
func (d *dissector) fieldOff() {
	active := (isTransport(d.asked.name) || isTransport(d.previous.name)) && slices.ContainsFunc(d.targets[:], func(l *link) bool { return l != nil && l.activeMode })
	if !active {
		d.abandon(d.link, false)
		d.taps.giveUp("the field went off", d.now.Time)
	}
	for i, target := range d.targets {
		if d.closeLink(&d.links[i]); target == nil || !target.activeMode {
			d.closeLink(&d.targets[i])
		}
	}
	for _, c := range d.cards {
		d.report(c, nfc.Left)
	}
	d.cards, d.selection, d.sector = nil, selection{}, 0
	d.forgetFamily()
	if !active {
		d.previous, d.asked = heard{}, heard{}
		d.taps.leave(d.taps.stranger)
	}
}
