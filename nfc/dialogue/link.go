package dialogue

import (
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/apdu"
	"github.com/nfctap/nfctap/nfc/internal/iso14443"
)

// A link is a session of ISO/IEC 14443-4 or of NFCIP-1's transport protocol.
// Its arrays go by sender: the reader, then the card.
type link struct {
	card     *card
	tech     nfc.Tech
	limit    [2]int  // the agreed size; 0 if not heard
	bitrate  [2]int  // likewise
	wait     float64 // FWT or RWT in carrier cycles; 0 if not heard
	extended byte    // multiplies wait, for one reply
	chain    chain
	data     [2]flow // what the chains of each side hold, one after another

	// These are of ISO/IEC 14443-4 alone.
	application
	negotiation
	session    apdu.Session
	understood bool // an exchange had a known form

	target // NFCIP-1 alone
}

func side(from nfc.Direction) int {
	if from == nfc.Card {
		return 1
	}
	return 0
}

// openLink puts a new link in a slot. The card of the old one leaves, unless it is c.
func (d *dissector) openLink(slot **link, tech nfc.Tech, c *card) *link {
	if *slot != nil && (*slot).card != c {
		d.closeLink(slot)
	}
	if *slot = d.newLink(tech, c); c != nil {
		(*slot).session.Product = c.Product
	}
	(*slot).chain.fromStart = true
	return *slot
}

func (d *dissector) newLink(tech nfc.Tech, c *card) *link {
	return &link{card: c, tech: tech, session: apdu.Session{Catalog: d.catalog}}
}

func (d *dissector) hasLink() bool { return d.links != [16]*link{} }

func (d *dissector) closeLink(slot **link) {
	l := *slot
	if l == nil {
		return
	}
	if d.abandon(l, false); l == d.link {
		d.link = nil
	}
	d.report(l.card, nfc.Left)
	*slot = nil
}

// resync forgets what was under way. The link may be nil.
func (l *link) resync() {
	if l != nil {
		l.chain, l.application, l.negotiation, l.bitrate, l.last = chain{}, application{}, negotiation{}, [2]int{}, lastPDU{}
		l.session.Miss()
	}
}

func (l *link) setRates(rates iso14443.RatePair) {
	l.bitrate = [2]int{rates.Reader.Bitrate(), rates.Card.Bitrate()}
}

// allowed is the time that the card has for its next reply, in carrier cycles, or 0 if that is not known.
func (l *link) allowed() float64 {
	return min(l.wait*float64(max(l.extended, 1)), iso14443.MaxWaitingTime)
}

// use tells the tap whose frame this is, and how long its reply may take.
func (d *dissector) use(l *link) {
	d.turn.card, d.turn.wait = l.card, l.allowed()/nfc.Fc
}
