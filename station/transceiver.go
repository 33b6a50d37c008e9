package station

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/reader"
)

const (
	// leadIn is the carrier before a command, in which the receiver finds its levels.
	leadIn = 10000
	// settling is the quiet after which a frame is known to be whole.
	settling = 0.6 * millisecond
	// usualLatency and maxLatency are from sending a sample to receiving it.
	usualLatency, maxLatency = 20 * millisecond, 250 * millisecond
)

// Level is the carrier's, as a share of full scale.
var Level = math.Pow(10, mod.CarrierDB/20.0)

// ErrOtherField says why the field stays off (NFCIP-1, 11.1.1).
var ErrOtherField = errors.New("another reader's field is on: switch it off, or move away")

var (
	errNoEcho  = errors.New("the radio does not hear its own command: check the antennas and the gains")
	errTooLong = errors.New("the card may take longer than can be recorded: lower the sample rate")
)

// A transceiver is a holder's [reader.Transceiver].
type transceiver struct {
	*Station
	ctx   context.Context // as a Transceiver's calls have none
	sniff func(nfc.Event) error
}

func (t *transceiver) Field(on bool, quiet float64) error {
	if !on {
		t.carrier.set(0)
		_, err := t.await(t.carrier.lastOff() + t.samples(quiet))
		return err
	}
	// Let our own last field die away, then listen for another.
	if _, err := t.await(t.carrier.lastOff() + t.samples(usualLatency)); err != nil {
		return err
	}
	defer t.ear.close()
	events, err := t.hear(t.ear.open(), t.samples(quiet+usualLatency))
	if err != nil {
		return err
	}
	for _, event := range events {
		if field, ok := event.(*nfc.FieldChange); ok && field.On {
			return ErrOtherField
		}
	}
	t.carrier.set(complex64(complex(Level, 0)))
	return nil
}

// Transceive times the replies from the echo of the command, so that the radio's
// latency does not count. It decodes ever longer windows until they are settled.
func (t *transceiver) Transceive(c reader.Command) ([]*nfc.Frame, error) {
	return t.TransceiveShaped(c, mod.Compliant(&c.Transmission))
}

// HasActiveMode is for [reader.Reader.HasActiveMode].
func (t *transceiver) HasActiveMode() bool { return t.isPatient }

// TransceiveShaped implements [Shaper].
func (t *transceiver) TransceiveShaped(c reader.Command, shape mod.Shape) ([]*nfc.Frame, error) {
	if c.Active && !t.isPatient {
		return nil, reader.ErrNoActiveMode
	}
	if err := c.Validate(); err != nil {
		return nil, err
	}
	command := mod.Modulate(&c.Transmission, shape)
	start := t.ear.open()
	defer t.ear.close()
	sent := max(t.carrier.queue(Render(command, max(c.Guard, leadIn), Level, t.rate), c.Active)-start, 0)
	for wait := 5 * millisecond; ; wait *= 2 {
		length := sent + t.samples(wait)
		events, err := t.hear(start, length)
		if err != nil {
			return nil, err
		}
		frames := framesOf(events)
		echo := slices.IndexFunc(frames, func(f *nfc.Frame) bool { return f.Direction == nfc.Reader })
		if echo < 0 && wait > maxLatency {
			return nil, errNoEcho
		}
		if echo < 0 {
			continue
		}
		if replies, ok := t.replies(c, frames[echo:], length); ok {
			return replies, t.report(start+t.skipped.Load(), frames[echo:])
		}
	}
}

// replies picks them from the frames that begin with c's echo, in a window of
// some length. It reports false if a longer window could change them.
func (t *transceiver) replies(c reader.Command, frames []*nfc.Frame, length int64) (replies []*nfc.Frame, ok bool) {
	deadline, settled := int64(frames[0].End)+t.samples(c.Timeout), length-t.samples(settling)
	for _, f := range frames[1:] {
		if int64(f.Start) > deadline {
			break
		}
		if replies = append(replies, f); int64(f.End) > settled {
			return nil, false
		}
		if !c.Slotted {
			return replies, true
		}
	}
	// A reply shows as a frame only once some of its bytes are in.
	return replies, deadline+t.samples(2*millisecond) < settled
}

// report gives sniff copies of a window's frames, in their place in the stream.
func (t *transceiver) report(start int64, frames []*nfc.Frame) error {
	if t.sniff == nil {
		return nil
	}
	for _, f := range frames {
		placed := *f
		placed.Data, placed.Time = slices.Clone(f.Data), f.Time+float64(start)/t.rate
		placed.Start, placed.End = f.Start+uint64(start), f.End+uint64(start)
		if err := t.sniff(&placed); err != nil {
			return err
		}
	}
	return nil
}

// hear decodes the first samples of the open window, once they are in.
func (t *transceiver) hear(start, length int64) ([]nfc.Event, error) {
	if length > maxWindow {
		return nil, errTooLong
	}
	window, err := t.await(start + length)
	if err != nil {
		return nil, err
	}
	return Decode(t.ctx, window[:length], t.rate)
}

// await returns the window when so many samples have been received in all.
func (t *transceiver) await(count int64) ([]complex64, error) {
	for {
		if window, heard := t.ear.heard(); heard >= count {
			return window, t.ctx.Err()
		}
		select {
		case <-t.ear.news:
		case <-t.stopped:
			return nil, ErrStopped
		case <-t.ctx.Done():
			return nil, t.ctx.Err()
		}
	}
}

func framesOf(events []nfc.Event) (frames []*nfc.Frame) {
	for _, event := range events {
		if f, ok := event.(*nfc.Frame); ok {
			frames = append(frames, f)
		}
	}
	return frames
}
