// Package reader is the reader's side of the standards: it finds cards of all
// four technologies, talks to them over ISO/IEC 14443-4 and NFCIP-1, and reads
// their NDEF messages. It has no goroutines and does no I/O of its own. Times
// are in carrier cycles.
package reader

import (
	"errors"
	"math/rand/v2"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/nfc/internal/framing"
)

// A Transceiver makes the field and hears the cards. Any error of its own ends
// what the reader is doing, so that is also the way to cancel.
type Transceiver interface {
	// Field switches the carrier. Before it comes on, no other may have been
	// heard for the quiet time; if one is, that is an error (NFCIP-1, 11.1.1).
	// After it goes off, the quiet time passes.
	Field(on bool, quiet float64) error
	// Transceive sends a command. It returns the first frame that begins in
	// time, as the receiver reports it, damaged or not; or none.
	Transceive(Command) ([]*nfc.Frame, error)
}

// A Command is a frame to send, and its timing.
type Command struct {
	air.Transmission
	Guard   float64 // the least time since the last frame, or since the field came on
	Timeout float64 // from its end, within which a reply begins
	Slotted bool    // wait out the time, and return all frames
	// Active says that the field goes off after the frame, and that the target
	// answers with its own (NFCIP-1, 11.3).
	Active bool
}

// The faults of a card.
var (
	ErrNoAnswer = errors.New("the card does not answer: hold it still in the field")
	ErrDamaged  = errors.New("the card's answers are damaged: move it closer, or lower the bit rate")
	ErrProtocol = errors.New("the card breaks the protocol")
)

// ErrNoActiveMode is a transceiver's, for a command of NFCIP-1's active mode.
var ErrNoActiveMode = errors.New("a radio is too slow for NFCIP-1's active mode: use the passive mode")

// isFault tells the faults of the air, which are worth another try, from the transceiver's.
func isFault(err error) bool { return errors.Is(err, ErrNoAnswer) || errors.Is(err, ErrDamaged) }

// A Reader drives one [Transceiver]. It is not safe for concurrent use.
type Reader struct {
	Transceiver Transceiver
	// MaxBitrate is the most bit/s to agree on. Zero stays at the rate of activation.
	MaxBitrate int
	// ErrorCorrection asks for frames with error correction, where a card has them.
	ErrorCorrection bool
	// Suppress is the framing that those frames are to leave out, where a card offers that.
	Suppress air.Suppression
	// Random, if set, picks the reader's waiting times and NFCID3s, so that a dialogue can be repeated.
	Random *rand.Rand

	fieldOn bool
	pause   float64 // a longer guard, for the next command
	dids    uint16  // those of the NFCIP-1 targets that are active
}

const (
	millisecond = nfc.Fc / 1e3
	// attempts bounds the tries of an activation, or of a command with no recovery of its own.
	attempts = 6
	// slack is added to each waiting time, for a radio's clock and filters.
	slack = 4096
)

// Close switches the field off, which ends all links.
func (r *Reader) Close() error {
	const reset = 5.1 * millisecond // after which all cards have lost power
	r.fieldOn, r.dids = false, 0
	return r.Transceiver.Field(false, reset)
}

// switchOn makes sure of a field, and of the time that cards need in it.
func (r *Reader) switchOn() error {
	if r.fieldOn {
		return nil
	}
	const initialDelay, waitingTime = 4096 + 128, 512 // TIDT, TRFW
	if err := r.Transceiver.Field(true, initialDelay+waitingTime*float64(r.random()%4)); err != nil {
		return err
	}
	r.fieldOn, r.pause = true, 5.1*millisecond
	return nil
}

func (r *Reader) random() byte {
	if r.Random != nil {
		return byte(r.Random.Uint32())
	}
	return byte(rand.Uint32())
}

// guard is the least time from a card's frame to the next command.
func guard(tech nfc.Tech) float64 {
	switch tech {
	case nfc.A:
		return 1172 + 128
	case nfc.B:
		return 10*128 + 512
	}
	return 4192 // t2 of ISO/IEC 15693, which is ample for FeliCa
}

// send returns the cards' frames.
func (r *Reader) send(c Command) ([]*nfc.Frame, error) {
	if !c.Active {
		if err := r.switchOn(); err != nil {
			return nil, err
		}
		c.Guard = guard(c.Tech)
	}
	c.Guard, c.Timeout, r.pause = max(c.Guard, r.pause), c.Timeout+slack, 0
	return r.Transceiver.Transceive(c)
}

// hear returns the one frame that answers c.
func (r *Reader) hear(c Command) (*nfc.Frame, error) {
	frames, err := r.send(c)
	switch {
	case err != nil:
		return nil, err
	case len(frames) == 0:
		return nil, ErrNoAnswer
	}
	return frames[0], nil
}

// ask sends a command with its CRC, and returns the answer without.
func (r *Reader) ask(formats framing.Pair, command []byte, timeout float64) ([]byte, error) {
	return r.open(formats.Card, Command{Transmission: formats.Reader.Seal(command), Timeout: timeout})
}

func (r *Reader) open(format framing.Format, c Command) ([]byte, error) {
	f, err := r.hear(c)
	if err != nil {
		return nil, err
	}
	if body := format.Open(f); body != nil {
		return body, nil
	}
	return nil, ErrDamaged
}

// retry does something until the air lets it succeed, at most so many times.
func retry(times int, do func() error) (err error) {
	for range times {
		if err = do(); !isFault(err) {
			break
		}
	}
	return err
}

// unlessFault drops a fault of the air.
func unlessFault(err error) error {
	if isFault(err) {
		return nil
	}
	return err
}
