package dialogue

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/nfctap/nfctap/nfc"
)

const cascadeTag = 0x88

func isSEL(code byte) bool { return code == 0x93 || code == 0x95 || code == 0x97 }

// unprotected reads the Type A frames that have no CRC (ISO/IEC 14443-3, 6.4
// and 6.5), and reports whether f is one.
func (d *Follower) unprotected(f *nfc.Frame) bool {
	b, command := f.Data, d.command()
	switch reader := f.Direction == nfc.Reader; {
	case len(b) == 0 || f.Errors&(nfc.Truncated|nfc.BadCoding) != 0:
		return false
	case reader && f.Bits == 7:
		f.Name = map[byte]string{0x26: "REQA", 0x52: "WUPA"}[b[0]]
		d.uid = nil
	case reader && len(b) >= 2 && isSEL(b[0]) && b[1] < 0x70 && f.Errors == 0:
		f.Name, d.asked = "ANTICOLLISION", b[2:]
		f.Add("level", nfc.Int(b[0]-0x91)/2)
		f.Add("known_bits", nfc.Int(max(f.Bits-16, 0)))
	case reader:
		return false
	case command == "ANTICOLLISION" && f.Errors == nfc.BadCRC && len(b) < 5 && completesUID(d.asked, b):
		// Split between two bytes, the rest looks like any frame but for its BCC.
		f.Name, f.Errors = "UID", 0
	case command == "ANTICOLLISION" && len(b) <= 5 && (len(b) == 5 || f.Errors&nfc.BadCRC == 0):
		f.Name = "UID"
		if f.Bits == 40 && f.Errors != nfc.Collision {
			f.Add("uid", nfc.Bytes(b[:4]))
			if f.Errors &^= nfc.BadCRC; !checkBCC(f, b) {
				f.Errors |= nfc.BadParity
			}
		}
	case f.Bits == 4 && b[0] == 0xa:
		f.Name = "ACK"
	case f.Bits == 4:
		f.Name = "NAK"
		f.Add("code", nfc.Int(b[0]))
	case f.Bits == 16 && len(b) == 2:
		f.Name, d.atqa = "ATQA", uint16(littleEndian(b))
		f.Add("atqa", nfc.Bytes{b[1], b[0]})
		f.Add("uid_size", 4+3*nfc.Int(b[0]>>6))
	case command == "AUTH" && f.Bits == nonceBits:
		f.Name = "nonce"
		f.Add("nonce", nfc.Bytes(b))
	default:
		return false
	}
	return true
}

func completesUID(known, rest []byte) bool {
	uid := slices.Concat(known, rest)
	return len(uid) == 5 && uid[0]^uid[1]^uid[2]^uid[3] == uid[4]
}

func checkBCC(f *nfc.Frame, b []byte) bool {
	want := b[0] ^ b[1] ^ b[2] ^ b[3]
	if b[4] != want {
		f.Warn("ISO/IEC 14443-3, 6.5.3", "BCC is %02x, not %02x", b[4], want)
	}
	return b[4] == want
}

// typeA reads the Type A frames that have a CRC.
func (d *Follower) typeA(f *nfc.Frame, b []byte) {
	switch {
	case len(b) >= 4 && b[0] == 0xf0 && int(b[1]) == len(b)-1 && b[2]&^1 == 0xd4:
		d.nfcip(f, b[2:])
	case f.Direction == nfc.Reader:
		d.typeACommand(f, b)
	default:
		d.typeAReply(f, b)
	}
}

func (d *Follower) typeACommand(f *nfc.Frame, b []byte) {
	switch {
	case len(b) == 7 && isSEL(b[0]) && b[1] == 0x70:
		f.Name = "SELECT"
		level := int(b[0]-0x91) / 2
		f.Add("level", nfc.Int(level))
		f.Add("uid", nfc.Bytes(b[2:6]))
		checkBCC(f, b[2:])
		d.activated = nfc.A
		if known := 3 * (level - 1); len(d.uid) < known {
			d.uid = nil // a level was lost
		} else if b[2] == cascadeTag && level < 3 {
			d.uid = append(d.uid[:known], b[3:6]...)
		} else {
			d.uid = append(d.uid[:known], b[2:6]...)
		}
	case len(b) == 2 && b[0] == 0x50 && b[1] == 0:
		f.Name = "HLTA"
		if c := d.cardOf(nfc.A); c != nil && c.State == nfc.Identified {
			d.report(c, nfc.Left)
		}
	case len(b) == 2 && b[0] == 0xe0:
		f.Name, d.activated = "RATS", nfc.A
		f.Add("fsd", nfc.Int(frameSize(b[1]>>4)))
		f.Add("cid", nfc.Int(b[1]&0xf))
	case b[0]>>4 == 0xd && (len(b) == 2 && b[1] == 0x01 || len(b) == 3 && b[1] == 0x11):
		f.Name = "PPS"
		f.Add("cid", nfc.Int(b[0]&0xf))
		if len(b) == 3 {
			f.Add("reader_bitrate", nfc.Int(bitrate(b[2]&3)))
			f.Add("card_bitrate", nfc.Int(bitrate(b[2]>>2&3)))
		}
	case isAuth(f):
		f.Name = "AUTH"
		f.Add("key", nfc.Text(rune('A'+b[0]&1)))
		f.Add("block", nfc.Int(b[1]))
	case !d.type2Command(f, b):
		d.block(f, b)
	}
}

func (d *Follower) typeAReply(f *nfc.Frame, b []byte) {
	switch command, asked := d.command(), d.previous.body; {
	case command == "SELECT" && len(b) == 1:
		d.sak(f, b[0])
	case command == "RATS":
		d.ats(f, b, asked[1])
	case command == "PPS" && len(b) == 1:
		f.Name = "PPS response"
		f.Add("cid", nfc.Int(b[0]&0xf))
		if l := d.links[b[0]&0xf]; l != nil && len(asked) == 3 {
			d.setRates(l.card, asked[2]&3, asked[2]>>2&3)
		}
	case d.type2Reply(f, b):
	case command != "" || d.links != [16]*link{} || d.cardOf(nfc.A) == nil:
		d.block(f, b)
	}
}

func (d *Follower) sak(f *nfc.Frame, sak byte) {
	const cascade, isoDEP, nfcDEP = 0x04, 0x20, 0x40
	f.Name = "SAK"
	f.Add("complete", !flag(sak, cascade))
	if sak&cascade != 0 {
		return
	}
	f.Add("iso_dep", flag(sak, isoDEP))
	f.Add("nfc_dep", flag(sak, nfcDEP))
	if d.uid == nil {
		d.card = nil
		return
	}
	f.Summary = fmt.Sprintf("UID %x", d.uid)
	product := productsBySAK[sak]
	if sak == isoDEP && d.atqa == 0x0344 {
		product = "MIFARE DESFire"
	}
	// A card that is selected anew has left its protocol.
	for i, l := range d.links {
		if l != nil && (i == 0 || l.card != nil && bytes.Equal(l.card.UID, d.uid)) {
			d.closeLink(&d.links[i])
		}
	}
	d.identify(f, d.uid, cmp.Or(product, "Type A card"))
	d.card.memoryOnly = sak&(isoDEP|nfcDEP) == 0
}

var productsBySAK = map[byte]string{
	0x00: "MIFARE Ultralight or NTAG", 0x08: "MIFARE Classic 1K", 0x09: "MIFARE Mini", 0x10: "MIFARE Plus 2K",
	0x11: "MIFARE Plus 4K", 0x18: "MIFARE Classic 4K", 0x20: "ISO/IEC 14443-4 card",
	0x28: "smart card with MIFARE Classic 1K", 0x38: "smart card with MIFARE Classic 4K",
	0x40: "NFCIP-1 target", 0x60: "NFCIP-1 target with ISO/IEC 14443-4",
}

// ats reads TL T0 [TA] [TB] [TC] and the historical bytes (ISO/IEC 14443-4, 5.2).
func (d *Follower) ats(f *nfc.Frame, b []byte, rats byte) {
	f.Name = "ATS"
	if int(b[0]) != len(b) {
		f.Warn("ISO/IEC 14443-4, 5.2", "TL is %d, not %d", b[0], len(b))
	}
	t0, abc, rest := byte(0x02), [3]byte{0x00, 0x40, 0x02}, b[1:] // the defaults
	if len(rest) > 0 {
		t0, rest = rest[0], rest[1:]
	}
	for i := range abc {
		if t0&(0x10<<i) == 0 {
			continue
		}
		if len(rest) == 0 {
			f.Warn("ISO/IEC 14443-4, 5.2", "T0 announces more bytes than there are")
			break
		}
		abc[i], rest = rest[0], rest[1:]
	}
	f.Add("fsc", nfc.Int(frameSize(t0&0xf)))
	f.Add("bitrates", nfc.Bytes{abc[0]})
	f.Add("fwi", nfc.Int(abc[1]>>4))
	f.Add("sfgi", nfc.Int(abc[1]&0xf))
	f.Add("cid_supported", flag(abc[2], 2))
	f.Add("nad_supported", flag(abc[2], 1))
	f.Add("historical", nfc.Bytes(rest))
	l := d.openLink(&d.links[rats&0xf], d.cardOf(nfc.A))
	l.limit, l.wait = [2]int{frameSize(t0 & 0xf), frameSize(rats >> 4)}, waitingTime(abc[1]>>4)
	d.report(l.card, nfc.Activated)
}
