package air

import (
	"math"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
)

// Frames of ISO/IEC 14443-3, 6.2.3, each byte least significant bit first:
//
//	short          S b1…b7 E
//	standard       S byte P … byte P E
//	anticollision  a standard frame of seven bytes, split at any bit between
//	               the reader's part and the cards'
const (
	shortBits = 7
	ackBits   = 4 // ACK and NAK of memory cards
	uidBytes  = 5 // UID CLn and BCC
)

func (d *Decoder) typeA(r *Reception, soft []float32, out *Reading) bool {
	if d.enhanced(soft, 0, plainBytes, out) {
		return true
	}
	if last := len(soft)/9*9 - 1; r.Coding == BPSK && last > 0 {
		// Above 106 kbit/s a card inverts its last parity bit.
		d.soft = append(d.soft[:0], soft...)
		soft = d.soft
		soft[last] = -soft[last]
	}
	basic := r.ETU == 128 // only this rate has frames with no CRC
	d.data = parityBytes.unpack(d.data[:0], soft)
	whole, spare := len(d.data), len(soft)%9
	wrong := parityFaults(soft)
	out.Data, out.Bits = d.data, 8*whole
	if whole > 0 {
		out.Fit = 1 - float32(wrong)/float32(whole)/2
	}

	switch {
	case spare <= 1 && crc.A.Valid(d.data): // a stray last bit is the card's regulator settling
		if out.Checked = true; wrong > 0 && !d.mend(soft, parityBytes, crc.A, out) {
			out.Errors = nfc.BadParity
		}
	case basic && out.Direction == nfc.Card && spare == 0 && wrong == 0 && whole >= 4 && crc.B.Valid(d.data): // Topaz
		out.Checked = true
	case basic && out.Direction == nfc.Card && spare > 0 && spare <= 3 && d.afterFalseStart(soft[spare:], out):
		out.Checked = true
	case basic && out.Direction == nfc.Reader && d.bareCommand(r, out):
		return r.SNR >= snrPlausible
	case basic && out.Direction == nfc.Card && !r.Truncated && d.bareReply(r, out):
		return r.SNR >= snrPlausible
	case spare == 0 && d.mend(soft, parityBytes, crc.A, out):
		out.Checked = true
	default:
		if out.Errors = nfc.BadCRC; wrong > 0 {
			out.Errors |= nfc.BadParity
		} else if whole <= uidBytes && mayHidePair(soft, whole) { // a nonce has no CRC to tell
			out.Errors |= nfc.BadCoding
		}
		if spare > 0 {
			d.appendPartial(soft, out)
			out.Errors |= nfc.Truncated
			out.Fit /= 2
		}
		// Enciphered parity is random, so a clear signal in whole bytes is enough.
		clear := spare == 0 && (basic || whole >= 3) && r.SNR >= snrClear
		return whole >= 1 && clear || whole >= 3 && r.SNR >= snrPlausible && (spare == 0 && basic || 4*wrong <= whole)
	}
	if isActiveTarget(out.Data) {
		out.Direction = nfc.Card
	}
	return true
}

// afterFalseStart reports whether the bits after some that impulses feigned are a sound frame.
// With those it would pass for the rest of a UID.
func (d *Decoder) afterFalseStart(soft []float32, out *Reading) bool {
	if d.block = parityBytes.unpack(d.block[:0], soft); parityFaults(soft) > 0 || !crc.A.Valid(d.block) {
		return false
	}
	out.Data, out.Bits = d.block, 8*len(d.block)
	return true
}

// parityFaults counts the bytes with wrong parity.
func parityFaults(soft []float32) (wrong int) {
	for at := 0; at+9 <= len(soft); at += 9 {
		if !parityHolds(soft[at:]) {
			wrong++
		}
	}
	return wrong
}

func parityHolds(soft []float32) bool {
	return oddParity(parityBytes.byteAt(soft, 0)) != math.Signbit(float64(soft[8]))
}

// appendPartial adds the bits after the last whole byte.
func (d *Decoder) appendPartial(soft []float32, out *Reading) {
	spare := len(soft) % 9
	d.data = append(d.data, parityBytes.byteAt(soft, len(soft)-spare)&byte(1<<spare-1))
	out.Data, out.Bits = d.data, out.Bits+spare
}

// bareCommand reads the reader's frames that have no CRC.
func (d *Decoder) bareCommand(r *Reception, out *Reading) bool {
	whole, spare := len(d.data), len(r.Soft)%9
	switch {
	case len(r.Soft) == shortBits:
		if name, _ := nfc.BareFrame(nfc.Reader, []byte{parityBytes.byteAt(r.Soft, 0) & 0x7f}); name == "" && r.SNR < 2*snrClear {
			return false
		}
	case whole < 2 || parityFaults(r.Soft) > 0:
		return false
	default:
		if _, bits := nfc.BareFrame(nfc.Reader, append(d.data, 0)[:whole+min(spare, 1)]); bits != 8*whole+spare {
			return false
		}
	}
	if out.Fit = 1; spare > 0 {
		d.appendPartial(r.Soft, out)
	}
	if whole > 2 && doubt(r.Soft) > maxDoubt {
		out.Errors = nfc.BadCoding
	}
	return true
}

// bareReply reads the card's frames that have no CRC: ACK, ATQA, and a UID or
// the rest of one. Several cards may send those at once.
func (d *Decoder) bareReply(r *Reception, out *Reading) bool {
	soft, spare := d.collide(r), len(r.Soft)%9
	if len(soft) == ackBits {
		d.appendPartial(soft, out)
		out.Fit = 1
		return r.SNR >= snrClear && len(r.Collided) == 0
	}
	// A split byte's parity bit is to be ignored.
	split, rest := max(spare-1, 0), soft[spare:]
	count, collided := (len(soft)+8)/9, len(r.Collided) > 0
	_, bareBits := nfc.BareFrame(nfc.Card, d.data)
	switch {
	case spare == 1 || len(rest) == 0 || count > uidBytes,
		!collided && (parityFaults(rest) > 0 || spare == 0 && bareBits != 8*count),
		// With no BCC to check, a rest looks like any frame that lost some bits.
		(spare > 0 || collided) && r.SNR < snrClear,
		// An ATQA's last four bits are RFU: else this is the tail of a longer frame.
		spare == 0 && count == 2 && d.data[1] > 0x0f && r.SNR < 4*snrClear:
		return false
	}
	if d.data = d.data[:0]; split > 0 {
		d.data = append(d.data, parityBytes.byteAt(soft, 0)<<(8-split))
	}
	d.data = parityBytes.unpack(d.data, rest)
	out.Data, out.Bits, out.Fit = d.data, split+len(rest)/9*8, 1
	if collided {
		n := r.Collided[0] + (9-spare)%9
		out.Errors, out.CollisionAt = nfc.Collision, n/9*8+min(n%9, 7)
	} else if count < uidBytes && mayHidePair(soft, count) {
		out.Errors = nfc.BadCoding
	}
	return true
}

// mayHidePair reports that some bytes may well have two wrong bits in one, which parity misses.
func mayHidePair(soft []float32, count int) bool {
	odds := doubt(soft)
	return odds*odds/float64(2*max(count, 1)) > maxDoubt
}

// isActiveTarget spots an NFCIP-1 response, SB LEN D5, which in active mode is
// sent as a reader sends (NFCIP-1, 12.1).
func isActiveTarget(data []byte) bool {
	return len(data) > 4 && data[0] == 0xf0 && int(data[1]) == len(data)-3 && data[2] == 0xd5
}
