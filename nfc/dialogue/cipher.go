package dialogue

import "github.com/nfctap/nfctap/nfc"

// MIFARE Classic authenticates with AUTH, a plain nonce of four bytes, and the
// reader's enciphered eight. From those on, parity and CRC are enciphered too.
type cipherState uint8

const (
	plain cipherState = iota
	requested
	challenged // all that follows is enciphered
)

const nonceBits = 32

func isAuth(f *nfc.Frame) bool {
	return f.Direction == nfc.Reader && f.Errors == 0 && len(f.Data) == 4 && f.Data[0]&^1 == 0x60
}

// followCipher reports whether the frame is enciphered, and then marks it so.
func (d *Follower) followCipher(f *nfc.Frame) bool {
	// A wake-up, its answer or a right CRC shows that the session is over.
	inClear := f.Errors == 0 && f.Corrected == 0 && (f.Bits == 7 || f.Bits >= 16 && f.Bits != 40)
	switch {
	case f.Tech != nfc.A || f.Bitrate > nfc.Fc/96 || f.Enhanced:
		return false
	case isAuth(f) && (inClear || d.cipher == plain):
		d.cipher = requested
		return false
	case d.cipher == requested && f.Direction == nfc.Card && f.Bits == nonceBits:
		unmend(f)
		f.Errors &^= nfc.BadCRC
		d.cipher = challenged
		return false
	case inClear:
		d.cipher = plain
	case d.cipher == requested && f.Direction == nfc.Card:
		return false // a refusal, or a damaged nonce
	}
	if d.cipher == plain {
		return false
	}
	unmend(f)
	f.Encrypted, f.Errors = true, f.Errors&^(nfc.BadCRC|nfc.BadParity|nfc.BadCoding)
	d.cipher = challenged
	return true
}

// unmend undoes the mending of a frame whose CRC held by chance.
func unmend(f *nfc.Frame) {
	if f.Unmended != nil {
		f.Data, f.Unmended, f.Corrected = f.Unmended, nil, 0
	}
}
