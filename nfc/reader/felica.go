package reader

import (
	"bytes"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/felica"
	"github.com/nfctap/nfctap/nfc/internal/framing"
)

// pollF polls until rounds bring nothing new. The cards cannot be silenced, so
// all answer each time, in slots of their own choice (NFCIP-1, 11.2.2.3).
func (r *Reader) pollF(cards *found) error {
	if err := r.switchOn(); err != nil {
		return err
	}
	r.pause = feliCaWaking
	for round, calm := 0, 0; round < maxRounds && calm < quietRounds; round++ {
		heard, err := r.slotsF(felica.AnySystem)
		if err != nil {
			return err
		}
		known := len(*cards)
		for _, id := range heard {
			cards.add(&Card{Tech: nfc.F, UID: id.IDm, Product: id.Product(), NFCDEP: id.IsTarget(), identity: id})
		}
		if calm++; len(*cards) > known {
			calm = 0
		}
	}
	return nil
}

// slotsF polls once, with all the slots that there can be.
func (r *Reader) slotsF(system uint16) (heard []felica.Identity, err error) {
	formats, poll := framing.Basic(nfc.F), felica.Poll{System: system, Slots: 16}
	frames, err := r.send(Command{
		Transmission: formats.Reader.Seal(poll.Bytes()), Slotted: true,
		Timeout: felica.SlotDelay + felica.SlotTime*float64(poll.Slots),
	})
	for _, f := range frames {
		if id, ok := felica.ParseIdentity(bytes.Clone(formats.Card.Open(f))); ok {
			heard = append(heard, id)
		}
	}
	return heard, err
}
