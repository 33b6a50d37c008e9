package console

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/reader"
	"github.com/nfctap/nfctap/report"
)

const noCards = "nfctap: no cards found"

// List implements [Console].
func (s *Session) List(techs []nfc.Tech) (faults error) {
	s.wanted = "NDEF"
	cards, err := s.Poll(techs...)
	if err != nil {
		return err
	}
	if len(cards) == 0 {
		fmt.Fprintln(s.Log, noCards)
	}
	for _, card := range cards {
		if !s.Frames {
			found := &nfc.CardChange{Span: s.now(), Tech: card.Tech, UID: card.UID, State: nfc.Identified, Product: card.Product}
			if err := s.Print(found, report.Origin{}); err != nil {
				return err
			}
		}
		_, err := s.ReadNDEF(card)
		if err != nil && !errors.Is(err, reader.ErrNoAnswer) && !errors.Is(err, reader.ErrDamaged) && !errors.Is(err, reader.ErrProtocol) {
			return err
		}
		faults = errors.Join(faults, err)
		if err := s.flush(); err != nil {
			return err
		}
	}
	return faults
}

// Exchange implements [Console].
func (s *Session) Exchange(uid []byte, commands [][]byte) error {
	s.wanted = "APDU"
	card, err := s.choose(uid)
	if err != nil {
		return err
	}
	link, err := s.Connect(card)
	if err != nil {
		return err
	}
	for i, command := range commands {
		if _, err := link.Exchange(command); err != nil {
			return fmt.Errorf("APDU %d: %w", i+1, err)
		}
	}
	return link.Close()
}

func (s *Session) choose(uid []byte) (*reader.Card, error) {
	cards, err := s.Poll(nfc.A, nfc.B)
	if err != nil {
		return nil, err
	}
	for _, card := range cards {
		if uid == nil && card.ISODEP || bytes.Equal(card.UID, uid) {
			return card, nil
		}
	}
	if uid != nil {
		return nil, fmt.Errorf("no card of Type A or B has the UID %x: list them with nfctap poll", uid)
	}
	return nil, errors.New("no card in the field speaks ISO/IEC 14443-4")
}

func printExchange(w io.Writer, m *nfc.Message) error {
	summary := m.Summary
	if m.Redacted {
		summary += "; redacted"
	}
	_, err := fmt.Fprintf(w, "> %x\n< %x  %s\n", m.Data, m.Response, summary)
	return err
}
