// Package apdu reads the commands and responses of ISO/IEC 7816-4, and of the
// applications that a [Catalog] describes.
package apdu

import "cmp"

// A Command is a command APDU. Data aliases the input.
type Command struct {
	CLA, INS, P1, P2 byte
	Data             []byte
	Ne               int // the most bytes expected; 0 without Le
	Extended         bool

	lc, le []byte
}

// Parse reads a command with short or extended lengths (5.2).
func Parse(b []byte) (c Command, ok bool) {
	if len(b) < 4 {
		return c, false
	}
	c, b = Command{CLA: b[0], INS: b[1], P1: b[2], P2: b[3]}, b[4:]
	width := 1
	if len(b) >= 3 && b[0] == 0 {
		c.Extended, width, b = true, 2, b[1:]
	}
	if len(b) > width {
		c.lc, b = b[:width], b[width:]
		nc := bigEndian(c.lc)
		if nc == 0 || nc > len(b) {
			return c, false
		}
		c.Data, b = b[:nc], b[nc:]
	}
	if len(b) == width {
		c.le, c.Ne, b = b, cmp.Or(bigEndian(b), 1<<(8*width)), nil
	}
	return c, len(b) == 0
}

// Name is the instruction's name, or empty. It knows no application: a [Session] does.
func (c Command) Name() string {
	x := exchange{Session: new(Session), command: []byte{c.CLA, c.INS, c.P1, c.P2}, apdu: c}
	if !x.asWrapped() {
		x.asAPDU()
	}
	if x.known == nil && c.CLA&0x80 != 0 {
		x.known = x.Catalog.named("EMV").command(x.command, c.Data)
	}
	if x.known == nil {
		return ""
	}
	return x.known.Name
}
