package reader

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/nfc/internal/framing"
	"github.com/nfctap/nfctap/nfc/internal/iso14443"
)

// fsdi announces frames of up to 4096 bytes. An older card reads it as 256.
const fsdi = 12

// A Link is a card's session of ISO/IEC 14443-4. It uses no CID, so a reader
// has one at a time.
type Link struct {
	reader   *Reader
	formats  framing.Pair
	proposed framing.Pair // those that the card may have changed to
	fsc      int
	fwt      float64
	number   byte
}

// Connect activates a card whose ISODEP is set, at the fastest rates that both
// sides allow.
func (r *Reader) Connect(card *Card) (l *Link, err error) {
	if !card.ISODEP {
		return nil, fmt.Errorf("the card %x does not speak ISO/IEC 14443-4", card.UID)
	}
	err = r.activate(func() error {
		l = &Link{reader: r, formats: framing.Basic(card.Tech), proposed: framing.Basic(card.Tech)}
		activate := l.activateA
		if card.Tech == nfc.B {
			activate = l.activateB
		}
		err := activate(card)
		if err == nil {
			err = l.negotiate()
		}
		if isFault(err) {
			return cmp.Or(l.abandon(), err)
		}
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("activating %x: %w", card.UID, err)
	}
	return l, nil
}

// activate tries an activation. A card that has lost step may need its power
// cut, but that comes last: a phone then changes its UID, and targets drop out.
func (r *Reader) activate(try func() error) error {
	err := retry(attempts, try)
	if !isFault(err) || r.dids != 0 {
		return err
	}
	if err := r.Close(); err != nil {
		return err
	}
	return retry(attempts, try)
}

func (l *Link) adopt(p iso14443.Protocol) {
	l.fsc, l.fwt, l.reader.pause = iso14443.FrameSize(p.FSCI), iso14443.WaitingTime(p.FWI), p.GuardTime()
}

// Bitrates are the bit/s of the reader and of the card.
func (l *Link) Bitrates() (reader, card int) {
	return l.formats.Reader.Bitrate(), l.formats.Card.Bitrate()
}

// negotiate asks for what only S(PARAMETERS) can set.
func (l *Link) negotiate() error {
	if allowed := iso14443.UpTo(l.reader.MaxBitrate); allowed.Fastest() > iso14443.MaxBasicRate {
		err := l.change(iso14443.RatesRequest, func(offer iso14443.Parameters) iso14443.Parameters {
			rates := offer.Rates(allowed)
			l.proposed = l.formats.WithRates(rates)
			return iso14443.Parameters{Reader: iso14443.Rates(1 << rates.Reader).Bytes(), Card: iso14443.Rates(1 << rates.Card).Bytes()}
		})
		if err != nil {
			return err
		}
	}
	if !l.reader.ErrorCorrection {
		return nil
	}
	return l.change(iso14443.FormatRequest, func(offer iso14443.Parameters) iso14443.Parameters {
		l.proposed = l.formats
		l.proposed.Reader.Enhanced, l.proposed.Card.Enhanced = offer.Enhanced()
		return iso14443.Parameters{
			Reader: iso14443.Frames(l.proposed.Reader.Enhanced), ReaderOptions: l.suppress(&l.proposed.Reader, offer.ReaderOptions),
			Card: iso14443.Frames(l.proposed.Card.Enhanced), CardOptions: l.suppress(&l.proposed.Card, offer.CardOptions),
		}
	})
}

// suppress gives a format the framing options that both sides want, and returns the
// value that selects them. A frame must keep something to start by, so of all three SYNC stays.
func (l *Link) suppress(format *framing.Format, offer []byte) []byte {
	if len(offer) != 1 || !format.Enhanced {
		return nil
	}
	if format.Suppress = air.Suppression(offer[0]) & l.reader.Suppress & format.Suppressible(); format.Suppress == air.NoStartStop|air.NoSOF|air.NoSync {
		format.Suppress &^= air.NoSync
	}
	if format.Suppress == 0 {
		return nil
	}
	return []byte{byte(format.Suppress)}
}

// change asks what the card offers, and activates what choose proposes (10.5).
func (l *Link) change(request byte, choose func(offer iso14443.Parameters) iso14443.Parameters) error {
	var offer iso14443.Parameters
	err := retry(attempts, func() (err error) {
		offer, err = l.parameters(iso14443.Parameters{Function: request})
		return err
	})
	if errors.Is(err, ErrNoAnswer) || err == nil && offer.Function != request+1 {
		return nil // it does not have this
	} else if err != nil {
		return err
	}
	activation := choose(offer)
	if activation.Function = request + 2; l.proposed == l.formats {
		return nil
	}
	answer, err := l.parameters(activation)
	if err == nil && answer.Function == activation.Function+1 {
		l.formats = l.proposed
	}
	return err
}

func (l *Link) parameters(p iso14443.Parameters) (iso14443.Parameters, error) {
	answer, err := l.ask(iso14443.Block{Kind: iso14443.SParameters, INF: p.Bytes()}, iso14443.ActivationTime)
	if err == nil && answer.Kind != iso14443.SParameters {
		err = ErrDamaged
	}
	return iso14443.ParseParameters(answer.INF), err
}

// Close deselects the card. The field stays on.
func (l *Link) Close() error {
	return retry(quietRounds, func() error {
		answer, err := l.ask(iso14443.Block{Kind: iso14443.SDeselect}, iso14443.ActivationTime)
		if err == nil && answer.Kind != iso14443.SDeselect {
			return ErrDamaged
		}
		return err
	})
}

// abandon deselects a card that may or may not have taken the last proposal.
func (l *Link) abandon() error {
	err := l.Close()
	if isFault(err) && l.formats != l.proposed {
		l.formats = l.proposed
		err = l.Close()
	}
	return unlessFault(err)
}
