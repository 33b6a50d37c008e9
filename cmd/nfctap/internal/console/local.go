package console

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/nfc/reader"
	"github.com/nfctap/nfctap/report"
	"github.com/nfctap/nfctap/station"
	"github.com/nfctap/nfctap/station/sweep"
)

const noCards = "nfctap: no cards found"

// List implements [Console].
func (s *Session) List(techs []nfc.Tech) (faults error) {
	s.wanted = "NDEF"
	cards, err := s.Poll(techs...)
	if err != nil {
		return err
	}
	for _, card := range cards {
		if err := s.printCard(card); err != nil {
			return err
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
	targets, err := s.PollActive(techs...)
	for _, target := range targets {
		err = cmp.Or(err, s.printCard(target))
	}
	if err == nil && len(cards)+len(targets) == 0 {
		fmt.Fprintln(s.Log, noCards)
	}
	return cmp.Or(err, faults)
}

func (s *Session) printCard(card *reader.Card) error {
	if s.Frames {
		return nil
	}
	return s.Print(&nfc.CardChange{Span: s.now(), Tech: card.Tech, UID: card.UID, State: nfc.Identified, Product: card.Product}, report.Origin{})
}

// ExchangeData implements [Console].
func (s *Session) ExchangeData(uid []byte, onlyActive bool, data [][]byte) error {
	tech, responses, err := station.ExchangeData(&s.Reader, uid, onlyActive, data)
	var masked []uint32
	if !s.Follower.NoRedact {
		masked = station.MaskResponses(data, responses)
	}
	return cmp.Or(s.flush(), s.printData(s.now(), tech, data, responses, masked), err)
}

// printData prints each exchange with a target as a message, or as two lines of hex.
func (s *Session) printData(at nfc.Span, tech nfc.Tech, data, responses [][]byte, masked []uint32) (err error) {
	for i, response := range responses[:min(len(data), len(responses))] {
		m := &nfc.Message{Span: at, Tech: tech, Direction: nfc.Reader, Name: "DEP", Data: data[i], Response: response, Frames: []uint64{}}
		m.Summary, m.Redacted = fmt.Sprintf("bytes: %d sent, %d received", len(m.Data), len(response)), slices.Contains(masked, uint32(i))
		if s.Plain != nil && !s.Frames {
			err = cmp.Or(err, printExchange(s.Plain, m))
		} else {
			err = cmp.Or(err, s.Print(m, report.Origin{}))
		}
	}
	return err
}

// Send implements [Console].
func (s *Session) Send(frames []air.Transmission, timeout time.Duration) error {
	s.Frames = s.Frames || s.Plain == nil // the sniffer's frames have their times
	heard, err := station.SendFrames(&s.Reader, frames, timeout, s.Follower.NoRedact)
	if s.Frames {
		return err
	}
	return cmp.Or(printFrames(s.Plain, heard), err)
}

// printFrames writes a line for each frame that was sent, and one for its answer.
func printFrames(w io.Writer, frames []*nfc.Frame) error {
	var text strings.Builder
	for k, f := range frames {
		notes := slices.Concat([]string{f.Name}, f.Errors.Names())
		if f.Bits != 8*len(f.Data) {
			notes = append(notes, fmt.Sprint(f.Bits, " bits"))
		}
		if f.Redacted {
			notes = append(notes, "redacted")
		}
		arrow := map[nfc.Direction]string{nfc.Reader: ">", nfc.Card: "<"}[f.Direction]
		fmt.Fprintln(&text, strings.TrimSpace(fmt.Sprintf("%s %x  %s", arrow, f.Data, strings.TrimPrefix(strings.Join(notes, "; "), "; "))))
		if f.Direction == nfc.Reader && (k+1 == len(frames) || frames[k+1].Direction == nfc.Reader) {
			text.WriteString("< no answer\n")
		}
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// Sweep implements [Console].
func (s *Session) Sweep(uid []byte, parameters []string) (results []*sweep.Result, err error) {
	card, err := sweep.Choose(&s.Reader, uid)
	if err != nil {
		return nil, err
	}
	err = sweep.Run(&s.Reader, card, parameters, func(r *sweep.Result) error {
		results = append(results, r)
		return nil
	})
	return results, err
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
