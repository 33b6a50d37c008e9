package nfc

import "github.com/nfctap/nfctap/nfc/internal/typea"

// BareFrame knows the Type A frames that have no CRC by their bytes (ISO/IEC
// 14443-3, 6.4 and 6.5). It returns the name and the number of bits of the one
// that data would be, or 0 bits if it can be none. A caller that has counted the
// bits compares the two.
//
// The rest of a UID that the reader began is left out: only its command tells
// it from a damaged frame.
func BareFrame(from Direction, data []byte) (name string, bits int) {
	switch n := len(data); {
	case from == Reader && n == 1:
		return shortFrame(data[0]), 7
	case from == Reader && n >= 2 && typea.Level(data[0]) > 0:
		whole, spare := int(data[1]>>4), int(data[1]&0xf) // NVB
		if bits = 8*whole + spare; whole >= 2 && whole < 7 && spare < 8 && n == (bits+7)/8 {
			return "ANTICOLLISION", bits
		}
	case from == Card && n == 1 && data[0] == 0xa:
		return "ACK", 4
	case from == Card && n == 1:
		return "NAK", 4
	case from == Card && n == 2:
		return "ATQA", 16
	case from == Card && n == len(typea.Cascade{}) && typea.Cascade(data).BCC() == data[4]:
		return "UID", typea.CascadeBits
	}
	return "", 0
}

// shortFrame has no name for a proprietary code.
func shortFrame(code byte) string {
	switch code {
	case typea.REQA:
		return "REQA"
	case typea.WUPA:
		return "WUPA"
	}
	return ""
}
