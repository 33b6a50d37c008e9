package dialogue

import "github.com/nfctap/nfctap/nfc"

// A cipher is how far MIFARE Classic's authentication has got: AUTH, a plain
// nonce of four bytes, and the reader's enciphered eight. From those on, parity
// and CRC are enciphered too.
type cipher uint8

const (
	plain cipher = iota
	requested
	challenged // all that follows is enciphered
)

const nonceBits = 32

func isAuth(f *nfc.Frame) bool {
	return f.Direction == nfc.Reader && f.Errors == 0 && len(f.Data) == 4 && f.Data[0]&^1 == 0x60
}

// follow marks the frame if it is enciphered.
func (c *cipher) follow(f *nfc.Frame) {
	// A wake-up, its answer or a right CRC shows that the session is over.
	inClear := f.Errors == 0 && f.Corrected == 0 && (f.Bits == 7 || f.Bits >= 16 && f.Bits != 40)
	switch {
	case f.Tech != nfc.A || f.Bitrate > nfc.Fc/96 || f.Enhanced:
	case isAuth(f) && (inClear || *c == plain):
		*c = requested
	case *c == requested && f.Direction == nfc.Card && f.Bits == nonceBits:
		unmend(f)
		f.Errors &^= nfc.BadCRC
		*c = challenged
	case inClear || *c == plain:
		*c = plain
	case *c == requested && f.Direction == nfc.Card: // a refusal, or a damaged nonce
	default:
		unmend(f)
		f.Encrypted, f.Errors = true, f.Errors&^(nfc.BadCRC|nfc.BadParity|nfc.BadCoding)
		*c = challenged
	}
}

// token names the two enciphered frames that end the authentication.
func (d *dissector) token(f frame) {
	switch {
	case d.previous.name == "nonce" && f.Bits == 2*nonceBits:
		f.Name = "token AB"
		f.Bytes("cryptogram", f.Data)
	case d.previous.name == "token AB" && f.Bits == nonceBits:
		f.Name = "token BA"
		f.Bytes("cryptogram", f.Data)
	}
}

// unmend undoes the mending of a frame whose CRC held by chance.
func unmend(f *nfc.Frame) {
	if f.Unmended != nil {
		f.Data, f.Unmended, f.Corrected = f.Unmended, nil, 0
	}
}
