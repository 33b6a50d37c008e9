// Package typea holds the codes and the UID cascade of ISO/IEC 14443-3 Type A.
package typea

import "slices"

// The commands of Type A, and the codes within them (ISO/IEC 14443-3, 6.4 and 6.5).
const (
	REQA       = 0x26
	WUPA       = 0x52
	HLTA       = 0x50 // then 00
	SelectNVB  = 0x70 // all of UID CLn follows
	CascadeTag = 0x88
)

// The bits of SAK.
const (
	SAKCascade = 0x04
	SAKISODEP  = 0x20
	SAKNFCDEP  = 0x40
)

// SEL is the code of a cascade level, from 1 to 3.
func SEL(level int) byte { return byte(0x91 + 2*level) }

// Level undoes [SEL]. It is 0 for any other code.
func Level(sel byte) int { return slices.Index([]byte{SEL(1), SEL(2), SEL(3)}, sel) + 1 }

// A Cascade is UID CLn and its BCC.
type Cascade [5]byte

// CascadeBits is the size of a [Cascade].
const CascadeBits = 40

// Cascades splits a UID of 4, 7 or 10 bytes over its levels (6.5.4).
func Cascades(uid []byte) (levels []Cascade) {
	for ; len(uid) > 4; uid = uid[3:] {
		levels = append(levels, Cascade{CascadeTag, uid[0], uid[1], uid[2]})
	}
	levels = append(levels, Cascade{uid[0], uid[1], uid[2], uid[3]})
	for i := range levels {
		levels[i][4] = levels[i].BCC()
	}
	return levels
}

// BCC is what the last byte should be.
func (c Cascade) BCC() byte { return c[0] ^ c[1] ^ c[2] ^ c[3] }

// Part is this level's share of the UID. More says that another level follows.
func (c Cascade) Part(more bool) []byte {
	if more {
		return c[1:4]
	}
	return c[:4]
}

// First clears all but the first bits.
func (c Cascade) First(bits int) (first Cascade) {
	if n := copy(first[:], c[:(bits+7)/8]); bits%8 != 0 {
		first[n-1] &= 1<<(bits%8) - 1
	}
	return first
}

// Anticollision is the command that sends the first bits.
func (c Cascade) Anticollision(level, bits int) []byte {
	first := c.First(bits)
	return append([]byte{SEL(level), byte(2+bits/8)<<4 | byte(bits%8)}, first[:(bits+7)/8]...)
}

// ParseAnticollision undoes [Cascade.Anticollision], for a command that
// nfc.BareFrame has named so.
func ParseAnticollision(b []byte) (known Cascade, bits int) {
	copy(known[:], b[2:])
	bits = 8*int(b[1]>>4-2) + int(b[1]&7)
	return known.First(bits), bits
}

// Rest is a card's answer to the first bits. A split byte keeps its place.
func (c Cascade) Rest(bits int) []byte {
	c[bits/8] &^= 1<<(bits%8) - 1
	return c[bits/8:]
}

// Complete joins the first bits and the rest, if that has the right length.
func (c Cascade) Complete(bits int, rest []byte) (whole Cascade, ok bool) {
	if len(rest) != len(c)-bits/8 {
		return c, false
	}
	whole = c.First(bits)
	for i, b := range rest {
		whole[bits/8+i] |= b
	}
	return whole, true
}

// Select is the SELECT command.
func (c Cascade) Select(level int) []byte { return append([]byte{SEL(level), SelectNVB}, c[:]...) }

// Product is a guess from a card's ATQA and its last SAK.
func Product(atqa uint16, sak byte) string {
	switch sak {
	case 0x00:
		return "MIFARE Ultralight or NTAG"
	case 0x08:
		return "MIFARE Classic 1K"
	case 0x09:
		return "MIFARE Mini"
	case 0x10:
		return "MIFARE Plus 2K"
	case 0x11:
		return "MIFARE Plus 4K"
	case 0x18:
		return "MIFARE Classic 4K"
	case SAKISODEP:
		if atqa == 0x0344 {
			return "MIFARE DESFire"
		}
		return "ISO/IEC 14443-4 card"
	case SAKISODEP | 0x08:
		return "smart card with MIFARE Classic 1K"
	case SAKISODEP | 0x18:
		return "smart card with MIFARE Classic 4K"
	case SAKNFCDEP:
		return "NFCIP-1 target"
	case SAKNFCDEP | SAKISODEP:
		return "NFCIP-1 target with ISO/IEC 14443-4"
	}
	return "Type A card"
}
