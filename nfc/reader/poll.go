package reader

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/felica"
	"github.com/nfctap/nfctap/nfc/internal/iso14443"
)

// A Card is one that [Reader.Poll] found.
type Card struct {
	Tech    nfc.Tech
	UID     []byte // or PUPI or IDm; most significant byte first for V
	Product string // a guess
	ISODEP  bool   // it can be connected to
	NFCDEP  bool   // it is an NFCIP-1 target in passive mode
	Active  bool   // it is one in active mode, which [Reader.PollActive] found

	sak      byte
	protocol iso14443.Protocol // of Type B
	identity felica.Identity
}

const (
	// maxRounds bounds the anticollision of one technology, and so its cards.
	maxRounds = 64
	// quietRounds is how many must go unanswered before no card is left.
	quietRounds = 3
)

// found collects cards, each once.
type found []*Card

func (f *found) add(c *Card) {
	if !slices.ContainsFunc(*f, func(old *Card) bool { return bytes.Equal(old.UID, c.UID) }) {
		*f = append(*f, c)
	}
}

// Poll resets the field and finds the cards of these technologies, or of all
// four if none is given. The field stays on until [Reader.Close].
func (r *Reader) Poll(techs ...nfc.Tech) (cards []*Card, err error) {
	if len(techs) == 0 {
		techs = []nfc.Tech{nfc.A, nfc.B, nfc.F, nfc.V}
	}
	if r.fieldOn {
		if err := r.Close(); err != nil {
			return nil, err
		}
	}
	for _, tech := range techs {
		var some found
		switch tech {
		case nfc.A:
			err = r.pollA(&some)
		case nfc.B:
			err = r.pollB(&some)
		case nfc.F:
			err = r.pollF(&some)
		case nfc.V:
			err = r.pollV(&some)
		default:
			err = fmt.Errorf("%q is no technology: use A, B, F or V", tech)
		}
		if cards = append(cards, some...); err != nil {
			break
		}
	}
	return cards, err
}

// rounds repeats a step of anticollision until it has gone unanswered often enough.
func rounds(enough int, step func() error) error {
	for round, quiet := 0, 0; round < maxRounds && quiet < enough; round++ {
		switch err := step(); {
		case errors.Is(err, ErrNoAnswer):
			quiet++
		case err == nil || isFault(err):
			quiet = 0
		default:
			return err
		}
	}
	return nil
}
