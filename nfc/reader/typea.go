package reader

import (
	"encoding/binary"
	"errors"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/framing"
	"github.com/nfctap/nfctap/nfc/internal/iso14443"
	"github.com/nfctap/nfctap/nfc/internal/typea"
)

// frameDelay is when a Type A card answers during anticollision, at the latest.
const frameDelay = 1236

// pollA selects and halts one card after another (ISO/IEC 14443-3, 6.5).
func (r *Reader) pollA(cards *found) error {
	// Cards that were ready take a REQA for an error, and answer only the next.
	return rounds(3*quietRounds, func() error {
		atqa, err := r.request(typea.REQA)
		if err != nil {
			return err
		}
		card, err := r.selectAny(atqa)
		if errors.Is(err, ErrNoAnswer) {
			return ErrDamaged // there was a card, so this is no quiet round
		} else if err != nil {
			return err
		}
		cards.add(card)
		return r.haltA()
	})
}

// request sends REQA or WUPA. The ATQA is 0 if those of several cards differ.
func (r *Reader) request(code byte) (atqa uint16, err error) {
	const requestGuard = 7000 // from one request to the next
	short := framing.Basic(nfc.A).Reader.Bare([]byte{code}, 7)
	f, err := r.hear(Command{Transmission: short, Timeout: requestGuard - slack})
	if err != nil || len(f.Data) != 2 || f.Errors == nfc.Collision {
		return 0, err
	}
	return binary.LittleEndian.Uint16(f.Data), nil
}

// selectAny runs through the cascade levels, with whichever card wins each.
func (r *Reader) selectAny(atqa uint16) (*Card, error) {
	var uid []byte
	for level := 1; level <= 3; level++ {
		c, err := r.anticollision(level)
		if err != nil {
			return nil, err
		}
		sak, err := r.selectLevel(level, c)
		if err != nil {
			return nil, err
		}
		more := sak&typea.SAKCascade != 0
		if uid = append(uid, c.Part(more)...); !more {
			return &Card{
				Tech: nfc.A, UID: uid, Product: typea.Product(atqa, sak), sak: sak,
				ISODEP: sak&typea.SAKISODEP != 0, NFCDEP: sak&typea.SAKNFCDEP != 0,
			}, nil
		}
	}
	return nil, ErrDamaged
}

// anticollision finds UID CLn of one card. At each collision it follows those
// that sent a 1, which is how a collided bit is read (6.5.3.1).
func (r *Reader) anticollision(level int) (c typea.Cascade, err error) {
	format := framing.Basic(nfc.A).Reader
	for bits := 0; ; {
		f, err := r.hear(Command{Transmission: format.Bare(c.Anticollision(level, bits), 16+bits), Timeout: frameDelay})
		if err != nil {
			return c, err
		}
		// The receiver knows no BCC in the rest of a UID, so its errors count for nothing.
		whole, fits := c.Complete(bits, f.Data)
		collided := bits/8*8 + f.CollisionAt
		switch {
		case fits && f.Errors == nfc.Collision && collided >= bits && collided < 32:
			c, bits = whole, collided+1
		case fits && f.Errors != nfc.Collision && whole[4] == whole.BCC():
			return whole, nil
		default:
			return c, ErrDamaged
		}
	}
}

func (r *Reader) selectLevel(level int, c typea.Cascade) (sak byte, err error) {
	b, err := r.ask(framing.Basic(nfc.A), c.Select(level), frameDelay)
	switch {
	case errors.Is(err, ErrDamaged) && c[0] == typea.CascadeTag && level < 3:
		return typea.SAKCascade, nil // cards that share this level may differ in their SAK
	case err != nil:
		return 0, err
	case len(b) != 1:
		return 0, ErrDamaged
	}
	return b[0], nil
}

// selectA wakes a card whose UID is known, and selects it.
func (r *Reader) selectA(card *Card) error {
	// A card that is awake takes the first WUPA for an error, and falls back.
	err := retry(2, func() error {
		_, err := r.request(typea.WUPA)
		return err
	})
	for level, c := range typea.Cascades(card.UID) {
		if err == nil {
			_, err = r.selectLevel(level+1, c)
		}
	}
	return err
}

// haltA gets no answer from a card that obeys.
func (r *Reader) haltA() error {
	_, err := r.ask(framing.Basic(nfc.A), []byte{typea.HLTA, 0}, millisecond)
	return unlessFault(err)
}

// activateA sends RATS, and then PPS if that gains anything (ISO/IEC 14443-4, 5).
func (l *Link) activateA(card *Card) error {
	r := l.reader
	if err := r.selectA(card); err != nil {
		return err
	}
	b, err := r.ask(l.formats, []byte{iso14443.RATS, fsdi << 4}, iso14443.ActivationTime)
	if err != nil {
		return err
	}
	ats, err := iso14443.ParseATS(b)
	if err != nil {
		return ErrDamaged
	}
	l.adopt(ats.Protocol)
	rates := ats.Rates.Fastest(iso14443.UpTo(r.MaxBitrate))
	if rates == (iso14443.RatePair{}) {
		return nil
	}
	l.proposed = l.formats.WithRates(rates)
	if b, err = r.ask(l.formats, rates.PPS(0), iso14443.ActivationTime); err != nil {
		return err
	} else if len(b) != 1 || b[0] != iso14443.PPSS {
		return ErrDamaged
	}
	l.formats = l.proposed
	return nil
}
