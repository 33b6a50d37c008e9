// Package dialogue follows what a reader and its cards say. It names frames and
// decodes their fields, puts messages together, notes breaches of protocol,
// marks enciphered traffic and masks card numbers.
package dialogue

import (
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
)

// A Follower reads each frame in the light of those before. Its zero value is
// ready. A lost frame costs a name or a message at most.
type Follower struct {
	NoRedact bool // leave card numbers and track data as they are

	frames    uint64
	previous  heard    // the frame before, if it was clean
	activated nfc.Tech // of the last card, if it was of Type A or B
	cipher    cipherState

	card    *card  // the one last heard
	uid     []byte // from the cascade levels so far
	atqa    uint16
	asked   []byte    // the part of a UID in the last ANTICOLLISION
	request request   // the last of ISO/IEC 15693
	links   [16]*link // ISO/IEC 14443-4, by CID
	targets [16]*link // NFCIP-1, by DID
	logged  link      // of bare LLCP PDUs

	now   nfc.Span
	queue []nfc.Event
	held  []*nfc.Frame // the damaged frames in the queue
}

// heard is what a reply needs to know of its command.
type heard struct {
	name string
	from nfc.Direction
	body []byte // without the CRC
	end  float64
}

// Follow takes the next event, and completes it if it is a frame. It returns
// the events that are ready, in order of time, in a slice that lasts until the
// next call. Events wait while a chain that may need masking is open.
func (d *Follower) Follow(event nfc.Event) []nfc.Event {
	d.now = event.When()
	d.queue = append(d.queue, event)
	switch e := event.(type) {
	case *nfc.Frame:
		d.frame(e)
	case *nfc.FieldChange:
		d.previous, d.cipher = heard{}, plain
		if !e.On {
			d.fieldOff()
		}
	case *nfc.Gap:
		d.previous = heard{}
		d.eachLink(func(l *link) { d.resync(l) })
	}
	return d.release()
}

func (d *Follower) frame(f *nfc.Frame) {
	f.Index = d.frames
	d.frames++
	if f.Enhanced && d.activated != "" && sharesModulation(f) {
		f.Tech = d.activated
	}
	if d.followCipher(f) {
		d.previous = heard{}
		return
	}
	d.redact(f)
	b, clean := body(f), f.Errors == 0
	switch {
	case f.LLCP:
		f.Name = d.readLLCP(&d.logged, f, f.Data, []uint64{f.Index})
	case f.Tech == nfc.A && !f.Enhanced && d.unprotected(f):
		b = f.Data
	case !clean:
	case f.Tech == nfc.V:
		d.vicinity(f, b)
	case len(b) == 0:
	case f.Enhanced:
		d.block(f, b)
	case f.Tech == nfc.F:
		d.feliCa(f, b)
	case f.Tech == nfc.A:
		d.typeA(f, b)
	case f.Tech == nfc.B:
		d.typeB(f, b)
	}
	d.previous = heard{f.Name, f.Direction, b, f.Time + f.Duration}
}

// command is the name of the frame before, if the reader sent it.
func (d *Follower) command() string {
	if d.previous.from != nfc.Reader {
		return ""
	}
	return d.previous.name
}

// body strips the CRC, and an enhanced block's LEN.
func body(f *nfc.Frame) []byte {
	start, end := 0, len(f.Data)-crcOf(f).Size()
	if f.Enhanced {
		start = 2
	}
	if end <= start {
		return nil
	}
	return f.Data[start:end]
}

func crcOf(f *nfc.Frame) crc.Kind {
	if f.Enhanced {
		return crc.Enhanced
	}
	return crc.Of(f.Tech)
}

// sharesModulation reports whether Types A and B may send this frame alike.
func sharesModulation(f *nfc.Frame) bool {
	if f.Direction == nfc.Card {
		return f.Bitrate > nfc.Fc/96
	}
	return f.Bitrate > nfc.Fc/12
}

// send queues a message that the frame f has ended.
func (d *Follower) send(f *nfc.Frame, m *nfc.Message) {
	m.Span, m.Tech = f.Span, f.Tech
	d.queue = append(d.queue, m)
}

func flag(b, mask byte) nfc.Bool { return b&mask != 0 }

func littleEndian(b []byte) (n int) {
	for i, c := range b {
		n |= int(c) << (8 * i)
	}
	return n
}
