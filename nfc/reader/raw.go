package reader

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/nfc/internal/felica"
	"github.com/nfctap/nfctap/nfc/internal/framing"
	"github.com/nfctap/nfctap/nfc/internal/iso14443"
)

// feliCaWaking is how long those cards take after the field has come on.
const feliCaWaking = 20.4 * millisecond

// Raw sends a frame as it is, and returns the first that begins within a time, damaged or
// not. That is nil if none does. The field stays on, so frames can make up a dialogue.
func (r *Reader) Raw(frame air.Transmission, timeout float64) (*nfc.Frame, error) {
	if !r.fieldOn && frame.Tech == nfc.F {
		if err := r.switchOn(); err != nil {
			return nil, err
		}
		r.pause = feliCaWaking
	}
	reply, err := r.hear(Command{Transmission: frame, Timeout: timeout})
	if errors.Is(err, ErrNoAnswer) {
		return nil, nil
	}
	return reply, err
}

// Address calls a card of Type A, B or F that [Reader.Poll] found, with the commands of
// anticollision, and checks that this very card answers. It begins no protocol.
func (r *Reader) Address(card *Card) error {
	switch card.Tech {
	case nfc.A:
		if err := r.selectA(card); err != nil {
			return err
		}
		return r.haltA()
	case nfc.B: // other cards may answer WUPB too, but none HLTB
		if _, err := r.ask(framing.Basic(nfc.B), iso14443.REQB{WakeUp: true}.Bytes(), atqbTime); unlessFault(err) != nil {
			return err
		}
		_, err := r.ask(framing.Basic(nfc.B), append([]byte{iso14443.HLTB}, card.UID...), iso14443.WaitingTime(card.protocol.FWI))
		return err
	case nfc.F:
		return retry(2, func() error { // another card may take the same slot
			heard, err := r.slotsF(felica.AnySystem)
			if err == nil && !slices.ContainsFunc(heard, func(id felica.Identity) bool { return bytes.Equal(id.IDm, card.UID) }) {
				return ErrNoAnswer
			}
			return err
		})
	}
	return fmt.Errorf("a card of Type %s cannot be addressed", card.Tech)
}
