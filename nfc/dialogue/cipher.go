package dialogue

import "github.com/nfctap/nfctap/nfc"

// MIFARE Classic authenticates with AUTH, a plain nonce of four bytes, and the
// reader's enciphered eight. From those on, parity and CRC are enciphered too.
type cipherState uint8

const (
	plain cipherState = iota
	challenged
	enciphered
)

const nonceBits, answerBits = 32, 64

func isAuth(f *nfc.Frame) bool {
	return f.Direction == nfc.Reader && f.Errors == 0 && len(f.Data) == 4 && f.Data[0]&^1 == 0x60
}

// followCipher reports whether the frame is enciphered, and then marks it so.
func (d *Follower) followCipher(f *nfc.Frame) bool {
	// A wake-up or a right CRC shows that the session is over.
	inClear := f.Errors == 0 && f.Corrected == 0 && (f.Bits == 7 || f.Bits >= 24 && f.Bits != 40)
	switch {
	case f.Tech != nfc.A || f.Bitrate > nfc.Fc/96 || f.Enhanced:
		return false
	case isAuth(f):
		d.cipher = challenged
		return false
	case d.cipher == challenged && f.Direction == nfc.Card && f.Bits == nonceBits:
		f.Errors &^= nfc.BadCRC
		return false
	case inClear:
		d.cipher = plain
	case d.cipher == challenged && f.Direction == nfc.Reader && f.Bits == answerBits:
		d.cipher = enciphered
	}
	if d.cipher != enciphered {
		return false
	}
	if f.Unmended != nil { // the CRC held by chance
		f.Data, f.Unmended, f.Corrected = f.Unmended, nil, 0
	}
	f.Encrypted, f.Errors = true, f.Errors&^(nfc.BadCRC|nfc.BadParity|nfc.BadCoding)
	return true
}
