package sweep

import (
	"errors"
	"math/rand/v2"

	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/nfc/reader"
	"github.com/nfctap/nfctap/station"
)

// A trial stands between a reader and its transceiver, and reshapes commands.
type trial struct {
	station.Shaper
	reader *reader.Reader
	card   *reader.Card
	link   *reader.Link // nil if the card has none
	random *rand.Rand

	mode     air.Mode         // of the last command
	reshape  func(*mod.Shape) // or nil
	answered bool             // the last command that was reshaped
}

// Transceive reshapes only the first block on a link, so that the link recovers in the usual shape.
func (t *trial) Transceive(c reader.Command) ([]*nfc.Frame, error) {
	if t.mode = c.Mode; t.reshape == nil {
		return t.Shaper.Transceive(c)
	}
	shape := mod.Compliant(&c.Transmission)
	shape.PSK.Seed = t.random.Uint64()
	if t.reshape(&shape); t.link != nil {
		t.reshape = nil
	}
	frames, err := t.TransceiveShaped(c, shape)
	t.answered = len(frames) > 0 // even if it is damaged on its way back
	return frames, err
}

// begin activates the card, and finds the mode that it listens in.
func (t *trial) begin() (err error) {
	if !t.card.ISODEP {
		return t.reader.Address(t.card)
	}
	if t.link, err = t.reader.Connect(t.card); err != nil {
		return err
	}
	return t.link.Present()
}

func (t *trial) end() error {
	if t.link == nil {
		return nil
	}
	return t.link.Close()
}

// answers reports whether the card answers a shape two times in three.
func (t *trial) answers(reshape func(*mod.Shape)) (bool, error) {
	for yes, no := 0, 0; ; {
		ok, err := t.once(reshape)
		if ok {
			yes++
		} else {
			no++
		}
		if err != nil || yes == 2 || no == 2 {
			return yes == 2, err
		}
	}
}

func (t *trial) once(reshape func(*mod.Shape)) (ok bool, err error) {
	t.reshape = reshape
	if t.link == nil {
		err = t.reader.Address(t.card)
		ok = err == nil
	} else {
		_, err = t.link.Exchange(t.command())
		ok = t.answered
	}
	if t.reshape = nil; !errors.Is(err, reader.ErrNoAnswer) && !errors.Is(err, reader.ErrDamaged) && !errors.Is(err, reader.ErrProtocol) {
		return ok, err
	}
	if t.link == nil {
		return false, nil
	}
	// A long pause may have cost the card its power.
	if err := t.reader.Close(); err != nil {
		return false, err
	}
	return false, t.begin()
}

// command is a SELECT by a random name, which no card has. ISO/IEC 10373-6 tests PSK with 1 kB.
func (t *trial) command() []byte {
	apdu, size := []byte{0x00, 0xa4, 0x04, 0x00, 16}, 16
	if t.mode.Coding.BitsPerSymbol() > 1 {
		size = 1024 - 7
		apdu = append(apdu[:4], 0, byte(size>>8), byte(size))
	}
	for range size {
		apdu = append(apdu, byte(t.random.Uint32()))
	}
	return apdu
}
