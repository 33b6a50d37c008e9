package framelog

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
)

// maxFrame is the longest that any card takes: 4096 bytes and a CRC_32.
const maxFrame = 4096 + 4

// A guesser tells the technology of frames in a log that has no place for it.
// A frame that shows none is of the same as the one before.
type guesser struct {
	given nfc.Tech
	last  nfc.Tech
	// vicinity says that a right CRC_B means ISO/IEC 15693, which shares it.
	vicinity bool
	// type1 and iCLASS say that the reader's last command was of a family with CRCs of its own.
	type1, iCLASS bool
	selector
}

func (g *guesser) guess(f *nfc.Frame) {
	if f.Direction == nfc.Reader {
		g.type1 = isType1Command(f.Data) && (g.last == nfc.A || g.last == "")
		g.iCLASS = isICLASSCommand(f.Data) && (g.iCLASS || g.last == nfc.V || g.given == nfc.V || hasICLASSCRC(f))
	}
	switch b := f.Data; {
	case g.iCLASS:
		g.last = nfc.V
	case crc.A.Valid(b), isWakeUp(f), g.type1:
		g.last = nfc.A
	case crc.B.Valid(b):
		if f.Direction == nfc.Reader {
			g.vicinity = (g.vicinity || isInventory(b)) && !isREQB(b[:len(b)-2])
		}
		if g.last = nfc.B; g.vicinity {
			g.last = nfc.V
		}
	case crc.F.Valid(b) && int(b[0]) == len(b)-2:
		g.last = nfc.F
	}
	f.Tech = cmp.Or(g.given, g.last, nfc.A)
}

func isREQB(body []byte) bool { return len(body) == 3 && body[0] == 0x05 }

// isInventory goes by the inventory flag and the command code of ISO/IEC 15693.
func isInventory(b []byte) bool { return len(b) > 1 && b[0]&0x04 != 0 && b[1] == 0x01 && b[0] != 0x05 }

func isWakeUp(f *nfc.Frame) bool {
	name, _ := nfc.BareFrame(f.Direction, f.Data)
	return name == "REQA" || name == "WUPA"
}

// isType1Command goes by the code, the size and CRC_B.
func isType1Command(b []byte) bool {
	return (len(b) == 9 && bytes.IndexByte([]byte{0x78, 0x00, 0x01, 0x53, 0x1a}, b[0]) >= 0 ||
		len(b) == 16 && bytes.IndexByte([]byte{0x10, 0x02, 0x54, 0x1b}, b[0]) >= 0) && crc.B.Valid(b)
}

// isICLASSCommand goes by the size that each code has.
func isICLASSCommand(b []byte) bool {
	if len(b) == 0 || crc.B.Valid(b) {
		return false
	}
	sizes := [16][]int{0x0: {1}, 0x1: {9}, 0x4: {4}, 0x5: {9}, 0x6: {4}, 0x7: {12, 14}, 0x8: {2}, 0xa: {1}, 0xc: {1, 4}, 0xe: {1}, 0xf: {1}}
	return slices.Contains(sizes[b[0]&0xf], len(b))
}

// hasICLASSCRC allows for the reader's leaving its command out of the sum.
func hasICLASSCRC(f *nfc.Frame) bool {
	if f.Direction == nfc.Reader {
		return len(f.Data) > 3 && crc.PicoPass.Valid(f.Data[1:])
	}
	return crc.PicoPass.Valid(f.Data)
}

// judge finds the count of bits and checks the CRC, for a log that has only bytes.
func (g *guesser) judge(f *nfc.Frame) {
	if f.Tech == nfc.A && !f.Enhanced {
		g.restoreCRC(f)
	}
	n := len(f.Data)
	_, bits := nfc.BareFrame(f.Direction, f.Data)
	switch f.Bits = 8 * n; {
	case f.Tech == nfc.A && crc.B.Valid(f.Data) && (f.Direction == nfc.Reader && isType1Command(f.Data) || f.Direction == nfc.Card && g.type1):
		if g.type1 = true; f.Direction == nfc.Reader {
			f.Bits-- // its first byte is a short frame
		}
	case f.Tech == nfc.A && bits > 0:
		f.Bits = bits
	case f.Tech == nfc.V && g.iCLASS:
		withCRC := n == 10 || n == 34
		if f.Direction == nfc.Reader {
			withCRC = n == 4 || n == 12
		}
		if withCRC && !hasICLASSCRC(f) {
			f.Errors |= nfc.BadCRC
		}
	case n > 0 && !crc.Of(f.Tech).Valid(f.Data):
		f.Errors |= nfc.BadCRC
	}
}

func sender(isCard bool) nfc.Direction {
	if isCard {
		return nfc.Card
	}
	return nfc.Reader
}
