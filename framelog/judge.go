package framelog

import (
	"cmp"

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
}

func (g *guesser) guess(f *nfc.Frame) {
	switch b := f.Data; {
	case crc.A.Valid(b), isWakeUp(f):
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

// judge finds the count of bits and checks the CRC, for a log that has only bytes.
func judge(f *nfc.Frame) {
	if _, bits := nfc.BareFrame(f.Direction, f.Data); f.Tech == nfc.A && bits > 0 {
		f.Bits = bits
	} else if f.Bits = 8 * len(f.Data); f.Bits > 0 && !crc.Of(f.Tech).Valid(f.Data) {
		f.Errors |= nfc.BadCRC
	}
}

func sender(isCard bool) nfc.Direction {
	if isCard {
		return nfc.Card
	}
	return nfc.Reader
}
