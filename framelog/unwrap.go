package framelog

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
)

// An unwrapper makes events of a capture's packets.
type unwrapper struct {
	techs   guesser
	emit    func(nfc.Event) error
	origin  time.Time
	seconds float64
	// selecting says that the reader's last frame had no CRC by design.
	selecting bool
	blocks    numberer
	// initiator holds the flags of the first LLCP packet, whose sender is taken for the reader.
	initiator []byte
	// foreign is the link type of a packet that was not NFC's; events counts the others.
	foreign linkType
	events  int
}

func (u *unwrapper) unwrap(p packet) (err error) {
	if u.origin.IsZero() {
		if u.origin = p.at; p.at.UTC().Year() == 1970 { // time from the start of a recording
			u.origin = time.Unix(0, 0)
		}
	}
	u.seconds = max(u.seconds, p.at.Sub(u.origin).Seconds())
	d := p.detail
	if d == nil {
		d = new(detail)
	}
	f := &nfc.Frame{Span: nfc.Span{Start: d.Start, End: d.End, Time: u.seconds, Duration: max(d.Duration, 0)}}
	var event nfc.Event
	switch p.link {
	case linkISO14443:
		event, err = u.iso14443(f, p.data)
	case linkLLCP:
		event, err = u.llcp(f, p.data)
	case linkUpperPDU:
		event = upperPDU(f, p.data, p.detail != nil)
	}
	if event == nil {
		u.foreign = p.link
		return err
	}
	if event == nfc.Event(f) {
		if len(f.Data) > maxFrame {
			return errors.New("the frame is longer than any card's")
		}
		if f.LLCP {
			d.Bits = new(8 * len(f.Data))
		}
		if err := d.complete(f, &u.techs); err != nil {
			return err
		}
	}
	u.events++
	return u.emit(event)
}

// finish fails if the capture had packets, but none of NFC.
func (u *unwrapper) finish(err error) error {
	if err == nil && u.events == 0 && !u.origin.IsZero() {
		return fmt.Errorf("its link type is %d: only ISO 14443 (%d), NFC LLCP (%d) and exported FeliCa PDUs (%d) can be read",
			u.foreign, linkISO14443, linkLLCP, linkUpperPDU)
	}
	return err
}

func (u *unwrapper) iso14443(f *nfc.Frame, b []byte) (nfc.Event, error) {
	if len(b) < 4 || b[0] != 0 || b[1] < eventReaderNoCRC {
		return nil, errors.New("the packet has no ISO 14443 pseudo-header")
	}
	event := b[1]
	if event == eventFieldOn || event == eventFieldOff {
		return &nfc.FieldChange{Span: f.Span, On: event == eventFieldOn}, nil
	}
	if f.Direction, f.Data = sender(event&1 != 0), b[4:]; len(f.Data) < int(be.Uint16(b[2:])) {
		f.Errors = nfc.Truncated
	}
	if event < eventReader {
		u.blocks.renumber(f)
		u.restoreCRC(f)
	}
	return f, nil
}

// restoreCRC appends the CRC that a capture has dropped. Short frames of Type A
// had none while the card was being selected, nor has an ACK; a block did.
func (u *unwrapper) restoreCRC(f *nfc.Frame) {
	b := f.Data
	name, _ := nfc.BareFrame(f.Direction, b)
	if f.Direction == nfc.Reader {
		if u.selecting = isWakeUp(f) || name == "ANTICOLLISION"; isREQB(b) {
			u.techs.last = nfc.B
		}
	}
	u.techs.guess(f)
	if f.Tech != nfc.A || !u.selecting && name != "ACK" {
		f.Data = crc.Of(f.Tech).Append(b)
	}
}

func (u *unwrapper) llcp(f *nfc.Frame, b []byte) (nfc.Event, error) {
	if len(b) < 2 {
		return nil, errors.New("the packet has no LLCP pseudo-header")
	}
	if u.initiator == nil {
		u.initiator = b[1:2]
	}
	f.Tech, f.Direction, f.Data, f.LLCP = u.techs.given, sender((b[1]^u.initiator[0])&1 != 0), b[2:], true
	return f, nil
}

// upperPDU returns nil for another dissector's packet, unless nfctap wrote it.
func upperPDU(f *nfc.Frame, b []byte, ours bool) nfc.Event {
	var dissector string
	for tag := uint16(1); tag != 0; {
		if len(b) < 4 || len(b)-4 < int(be.Uint16(b[2:])) {
			return nil
		}
		value := b[4:][:be.Uint16(b[2:])]
		if tag, b = be.Uint16(b), b[4+len(value):]; tag == tagDissector {
			dissector = string(bytes.TrimRight(value, "\x00"))
		}
	}
	switch {
	case dissector == "felica" && len(b) > 0 && len(b) < 255:
		f.Tech, f.Direction, f.Data = nfc.F, sender(b[0]&1 != 0), crc.F.Append(append([]byte{byte(len(b) + 1)}, b...))
	case ours:
		f.Data = b
	default:
		return nil
	}
	return f
}
