// Package console does the work of the reader's commands, in a field of its own or
// in a daemon's, and prints what came of it.
package console

import (
	"cmp"
	"context"
	"io"
	"math/rand/v2"
	"time"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/nfc/dialogue"
	"github.com/nfctap/nfctap/nfc/reader"
	"github.com/nfctap/nfctap/report"
	"github.com/nfctap/nfctap/station"
	"github.com/nfctap/nfctap/station/sweep"
	"github.com/nfctap/nfctap/station/virtualfield"
)

// A Console is a reader, near or far.
type Console interface {
	// List prints the cards, each with its NDEF message. One card's fault does not hide the others.
	List(techs []nfc.Tech) error
	// Exchange sends APDUs to the card with a UID, or else to the first that takes them.
	Exchange(uid []byte, commands [][]byte) error
	// ExchangeData does the same with an NFCIP-1 target.
	ExchangeData(uid []byte, onlyActive bool, data [][]byte) error
	// Send sends frames as they are, and prints them with their answers.
	Send(frames []air.Transmission, timeout time.Duration) error
	// Sweep tests a card's receiver. With an error it returns the results so far.
	Sweep(uid []byte, parameters []string) ([]*sweep.Result, error)
}

// A Session is a reader whose dialogue is decoded as a sniffer's is. What is
// printed comes from the decoder, and so is masked.
type Session struct {
	reader.Reader
	Follower dialogue.Follower
	Print    report.Printer
	Log      io.Writer // for notes
	// Plain, if set, gets each APDU as two lines of hex, in place of Print.
	Plain io.Writer
	// Frames prints the whole dialogue, and not only the result.
	Frames bool

	now func() nfc.Span
	// wanted names the messages that are the result.
	wanted string
}

// OnCards does the work among virtual cards.
func (s *Session) OnCards(ctx context.Context, config virtualfield.Config, work func(Console) error) error {
	field, err := virtualfield.New(ctx, config, s.MaxBitrate, s.sniff)
	if err != nil {
		return err
	}
	s.now, s.Random = field.Now, rand.New(rand.NewPCG(config.Seed, 2))
	return s.hold(field, work)
}

// OnRadio does the work in the field of a transmitting radio.
func (s *Session) OnRadio(ctx context.Context, radio *station.Station, work func(Console) error) error {
	running, stop := context.WithCancel(ctx)
	ended := make(chan error)
	go func() { ended <- radio.Run(running, nil) }()
	s.now = radio.Now
	err := radio.Hold(running, s.sniff, func(t reader.Transceiver) error { return s.hold(t, work) })
	stop()
	return cmp.Or(<-ended, err)
}

// hold switches the field off, whatever became of the work.
func (s *Session) hold(t reader.Transceiver, work func(Console) error) error {
	s.Transceiver = t
	return cmp.Or(work(s), s.Close(), s.flush())
}

func (s *Session) sniff(e nfc.Event) error { return s.show(s.Follower.Follow(e)) }

// flush shows what the decoder holds back.
func (s *Session) flush() error { return s.show(s.Follower.Flush()) }

func (s *Session) show(events []nfc.Event) (err error) {
	for _, event := range events {
		m, isMessage := event.(*nfc.Message)
		switch isResult := isMessage && m.Name == s.wanted && m.Field("joined") == nil; {
		case s.Frames, isResult && (s.Plain == nil || m.Name != "APDU"):
			err = s.Print(event, report.Origin{})
		case isResult:
			err = printExchange(s.Plain, m)
		}
		if err != nil {
			break
		}
	}
	return err
}
