package dialogue

import (
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/apdu"
	"github.com/nfctap/nfctap/nfc/internal/fields"
	"github.com/nfctap/nfctap/nfc/internal/framing"
	"github.com/nfctap/nfctap/nfc/internal/iso15693"
)

// A dissector holds all that is known of the dialogue. Its methods are in a
// file for each standard.
type dissector struct {
	catalog *apdu.Catalog
	// watch, if set, is shown each payload, and then no fields, messages or taps are made.
	watch func(passage)
	flows int // counts those that were begun
	// isTrial says that the frame is damaged, so that its CRC tells nothing.
	isTrial bool

	previous  heard    // the frame before
	asked     heard    // the reader's last frame
	activated nfc.Tech // of the last card, if it was of Type A or B
	selection selection
	request   iso15693.Request // the last, which outlasts the EOFs after it
	custom    customCommand    // what that is, if it is a maker's own
	// fieldKnown says that the input reports the field, so that no reset goes unseen.
	fieldKnown bool

	// blockless is the technology whose card in play is known not to speak ISO/IEC 14443-4.
	blockless nfc.Tech
	speaks    *family // what it speaks, if that is known
	secured   bool    // its frames may end in a MAC
	sector    int     // of a Type 2 tag

	cards   []*card // those heard since the field came on
	card    *card   // the one last heard, until it leaves
	tag     tag
	links   [16]*link // ISO/IEC 14443-4, by CID
	link    *link     // the last of those to be used
	targets [16]*link // NFCIP-1, by DID
	logged  peers     // of bare LLCP PDUs

	turn   turn
	taps   taps
	cases  cases
	now    nfc.Span
	events []nfc.Event
}

// heard is what a frame needs to know of an earlier one. It has no name if it
// was damaged.
type heard struct {
	mark
	name    string
	tech    nfc.Tech
	bitrate int
	from    nfc.Direction
	body    []byte
	role    role
	command *command
	family  *family
}

// A frame is one that is being dissected.
type frame struct {
	*nfc.Frame
	fields.Builder
}

// read completes the frames among the events, and adds those of cards, messages and taps.
func (d *dissector) read(events ...nfc.Event) []nfc.Event {
	clear(d.events)
	d.events = d.events[:0]
	for _, event := range events {
		d.now, d.events, d.turn = event.When(), append(d.events, event), turn{}
		switch e := event.(type) {
		case *nfc.Frame:
			f := frame{Frame: e}
			if d.watch == nil {
				f.Builder = fields.Of(&e.Meaning, e.Data, 0)
			}
			d.frame(f)
		case *nfc.FieldChange:
			if d.fieldKnown = true; !e.On {
				d.fieldOff()
			}
		case *nfc.Gap:
			d.gap()
		case *nfc.Undecoded:
			d.taps.overhear(e.Span)
		}
		d.taps.expire(d.now.Time)
		d.closeTaps()
	}
	return d.events
}

// end adds the taps that the end of the input closes to the events last returned.
func (d *dissector) end() []nfc.Event {
	d.taps.end(d.now.Time + d.now.Duration)
	d.closeTaps()
	return d.events
}

func (d *dissector) frame(f frame) {
	if f.Enhanced && d.activated != "" && sharesModulation(f.Frame) {
		f.Tech = d.activated
	}
	b, intact := d.dissect(f)
	turn := &d.turn
	if f.Direction == nfc.Reader && turn.role == roleUnknown {
		turn.role = roleOf(f.Frame)
	}
	if f.Direction == nfc.Reader && (turn.role == rolePoll || turn.role == roleFarewell) {
		d.abandon(d.link, false)
	}
	if d.watch == nil {
		d.track(f.Frame)
	}
	h := heard{mark: markOf(f.Frame), tech: f.Tech, bitrate: f.Bitrate, from: f.Direction, role: turn.role}
	if intact {
		h.name, h.body, h.command, h.family = f.Name, b, turn.command, turn.family
	}
	if d.previous = h; f.Direction == nfc.Reader {
		d.asked = h
	}
}

// dissect returns the frame without its CRC, and whether that can be trusted.
func (d *dissector) dissect(f frame) (b []byte, intact bool) {
	b = framing.Body(f.Frame)
	switch {
	case f.Encrypted:
		d.token(f)
	case f.LLCP:
		f.Name, d.turn.role = d.llcp(&d.logged, f, f.Builder, f.payload(b)), roleCommand
	case f.Tech == nfc.A && !f.Enhanced && d.bare(f):
		b = f.Data
	case f.Errors != 0:
		f.Name = d.guess(f.Frame)
		return nil, false
	case f.Tech == nfc.V:
		b = d.vicinity(f, b)
	case len(b) == 0:
	case f.Enhanced:
		f.Int("len", littleEndian(f.Data[:framing.LENSize]), f.Data[:framing.LENSize])
		d.block(f, b)
	case f.Tech == nfc.F:
		d.feliCa(f, b)
	case f.Tech == nfc.A:
		d.typeA(f, b)
	case f.Tech == nfc.B:
		d.typeB(f, b)
	}
	return b, true
}

// gap forgets what was under way.
func (d *dissector) gap() {
	d.taps.lose()
	d.abandon(d.link, false)
	d.previous, d.asked = heard{}, heard{}
	d.forgetFamily()
	for i := range d.links {
		d.links[i].resync()
		d.targets[i].resync()
	}
}

// command is the name of the frame before, if the reader sent it.
func (d *dissector) command() string {
	if d.previous.from != nfc.Reader {
		return ""
	}
	return d.previous.name
}

// delay is the time from the end of the reader's last frame, in carrier cycles.
func (d *dissector) delay(f frame) float64 { return (f.Time - d.asked.end) * nfc.Fc }

// send adds a message that these bytes carried.
func (d *dissector) send(m *nfc.Message, carried payload) {
	m.Frames, m.Redacted = carried.frames(), carried.redacted()
	d.events = append(d.events, m)
}

// sharesModulation reports whether Types A and B may send this frame alike.
func sharesModulation(f *nfc.Frame) bool {
	if f.Direction == nfc.Card {
		return f.Bitrate > nfc.Fc/96
	}
	return f.Bitrate > nfc.Fc/12
}

func littleEndian(b []byte) (n int) {
	for i, c := range b {
		n |= int(c) << (8 * i)
	}
	return n
}
