package dialogue

import (
	"bytes"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/ndef"
)

// A card is followed from its UID until it leaves.
type card struct {
	nfc.CardChange
	memoryOnly bool // its SAK offers no transport protocol
	memory     ndef.Memory
	frameSize  int     // from ATQB
	wait       float64 // likewise
}

// identify makes a card the current one, and reports it unless it is already.
func (d *Follower) identify(f *nfc.Frame, uid []byte, product string) {
	if c := d.card; c != nil && c.State != nfc.Left && c.Tech == f.Tech && bytes.Equal(c.UID, uid) {
		return
	}
	d.card = &card{CardChange: nfc.CardChange{
		Tech: f.Tech, UID: bytes.Clone(uid), Product: product, ReaderBitrate: f.Bitrate, CardBitrate: f.Bitrate,
	}}
	d.report(d.card, nfc.Identified)
}

func (d *Follower) report(c *card, state nfc.CardState) {
	if c == nil || c.State == nfc.Left {
		return
	}
	c.Span, c.State = d.now, state
	d.queue = append(d.queue, new(c.CardChange))
	if state == nfc.Left && c == d.card {
		d.card = nil
	}
}

// cardOf returns the current card if it is of this technology.
func (d *Follower) cardOf(tech nfc.Tech) *card {
	if d.card == nil || d.card.Tech != tech {
		return nil
	}
	return d.card
}

// setRates reports new rates, given as powers of two above fc/128.
func (d *Follower) setRates(c *card, reader, card byte) {
	if c == nil {
		return
	}
	c.ReaderBitrate, c.CardBitrate = bitrate(reader), bitrate(card)
	d.report(c, nfc.Activated)
}

func bitrate(exponent byte) int { return (int(nfc.Fc)<<exponent + 64) / 128 }

// fieldOff ends all but the links of active NFCIP-1, which drops the field
// between frames.
func (d *Follower) fieldOff() {
	for i := range d.links {
		d.closeLink(&d.links[i])
		if t := d.targets[i]; t != nil && !t.activeMode {
			d.closeLink(&d.targets[i])
		}
	}
	d.report(d.card, nfc.Left)
	d.uid, d.atqa = nil, 0
}

// store notes what a frame showed of a tag's memory, and sends its NDEF message
// once that is whole.
func (d *Follower) store(f *nfc.Frame, m *ndef.Memory, layout ndef.Layout, offset int, data []byte) {
	if message, frames := m.Store(layout, offset, data, f.Index); message != nil {
		d.send(f, &nfc.Message{Name: "NDEF", Direction: f.Direction, Data: message, Frames: frames, Meaning: ndef.Describe(message)})
	}
}

// memoryOf is that of the current card, or of one whose UID was not heard.
func (d *Follower) memoryOf(tech nfc.Tech) *ndef.Memory {
	if d.cardOf(tech) == nil {
		d.card = &card{CardChange: nfc.CardChange{Tech: tech, State: nfc.Left}} // so never reported
	}
	return &d.card.memory
}
