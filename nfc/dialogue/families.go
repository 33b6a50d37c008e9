package dialogue

import (
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/fields"
)

// families is the command sets that stand in frames by themselves, with no
// transport protocol. The first that claims a command reads it and its reply.
// Those within ISO/IEC 14443-4 are package apdu's.
var families = [...]*family{&ecp, &type1, &type2, &st25tb, &cryptoRF, &iCLASS}

// A family is a command set, in a file of its own.
type family struct {
	product  string // of a card that is known by nothing else
	commands []command
	// claims reports whether the dialogue lets a frame with this code and size be the family's.
	claims func(d *dissector, f frame, c *command) bool
	// command and reply add what layouts cannot say. They may be nil.
	command func(d *dissector, f frame, b []byte)
	reply   func(d *dissector, f frame, b, asked []byte)
	// ignored is the bits of the first byte that are no part of the code.
	ignored byte
	// mac is the size of one that may follow any frame after an authentication.
	mac int
}

// A command is known by its code and its size without the CRC, which is 0 for any.
type command struct {
	code        byte
	size        int
	name        string
	data, reply fields.Layout // after the code; of the whole reply
	role        role
}

// familyCommand reads a reader's frame, if a family claims it.
func (d *dissector) familyCommand(f frame, b []byte) bool {
	for _, family := range families {
		for i := range family.commands {
			c := &family.commands[i]
			if b[0]&^family.ignored != c.code {
				continue
			}
			signed := d.secured && family.mac > 0 && len(b) == c.size+family.mac
			if c.size != 0 && len(b) != c.size && !signed || !family.claims(d, f, c) {
				continue
			}
			if f.Name, d.turn.role, d.turn.command, d.turn.family = c.name, c.role, c, family; signed {
				b = f.cutMAC(b, family.mac)
			}
			if f.Read(c.data, b[1:]); family.command != nil {
				family.command(d, f, b)
			}
			return true
		}
	}
	return false
}

// familyReply reads the reply to a family's command, which shows that the card is of it.
func (d *dissector) familyReply(f frame, b []byte) bool {
	c, family := d.previous.command, d.previous.family
	if c == nil || d.command() == "" || family == &ecp {
		return false
	}
	if d.establish(f.Tech, family); d.taps.stranger == nil || d.taps.stranger.product == "" {
		d.turn.product = family.product
	}
	if f.Name = c.name + " response"; c.size > 0 && len(d.previous.body) > c.size && len(b) >= family.mac {
		b = f.cutMAC(b, family.mac)
	}
	if f.Read(c.reply, b); family.reply != nil {
		family.reply(d, f, b, d.previous.body)
	}
	return true
}

func (f frame) cutMAC(b []byte, size int) []byte {
	f.Bytes("mac", b[len(b)-size:])
	return b[:len(b)-size]
}

// establish notes that the card in play speaks no ISO/IEC 14443-4, but this family, which may be nil.
func (d *dissector) establish(tech nfc.Tech, family *family) {
	if d.blockless, d.speaks = tech, family; d.links[0] != nil && d.links[0].tech == tech {
		d.closeLink(&d.links[0])
	}
}

// forgetFamily is for when another card may have come.
func (d *dissector) forgetFamily() { d.blockless, d.speaks, d.secured = "", nil, false }

// inFamily reports whether the card in play has answered a command of the family that has c.
func (d *dissector) inFamily(c *command) bool {
	if d.speaks == nil {
		return false
	}
	for i := range d.speaks.commands {
		if c == &d.speaks.commands[i] {
			return true
		}
	}
	return false
}

// name gives the current card a more exact product.
func (d *dissector) name(f frame, product string, from []byte) {
	f.Text("product", product, from)
	if c := d.current(f.Tech); c != nil {
		c.Product = product
	} else {
		d.turn.product = product
	}
}

// refuse marks a card's frame as its refusal of the command before.
func (d *dissector) refuse(f frame, why string) {
	f.Refused, f.Summary, d.turn.refusal = true, why, why
}
