package air

import (
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
)

// Two families use a standard's modulation, with frames of their own.

// topaz reads a command to a Type 1 tag, whose bytes came as frames of their own: the
// first of seven bits, and the others of eight. It ends in CRC_B.
func (d *Decoder) topaz(r *Reception, out *Reading) bool {
	const zero = -2 * maxCost // the eighth bit, which is not sent
	d.soft = append(append(append(d.soft[:0], r.Soft[:shortBits]...), zero), r.Soft[shortBits:]...)
	d.whole(d.soft, plainBytes, crc.B, out)
	out.Bits, out.Fit = out.Bits-1, 1
	return out.Checked || r.SNR >= snrClear
}

// picoPassBare gives the length of each command of PicoPass that has no CRC, by the low half
// of its first byte. The high half holds options and parity.
var picoPassBare = map[byte]int{
	0x0: 1, // HALT
	0x1: 9, // SELECT, with a serial number
	0x5: 9, // CHECK, with a nonce and a MAC
	0x8: 2, // READCHECK
	0xa: 1, // ACTALL
	0xc: 1, // IDENTIFY
	0xe: 1, // ACT
	0xf: 1, // DETECT
}

// isPicoPass reports a sound frame of iCLASS or PicoPass, and marks one that its CRC confirms.
// A reader's CRC leaves out the command byte.
func isPicoPass(r *Reception, out *Reading) bool {
	data := out.Data
	if len(data) == 0 || len(r.Soft) != 8*len(data) || r.Truncated {
		return false
	}
	if out.Direction == nfc.Card {
		out.Checked = crc.PicoPass.Valid(data)
		return out.Checked
	}
	if out.Checked = crc.PicoPass.Valid(data[1:]); out.Checked {
		return true
	}
	// With a bit in doubt, this may as well be a damaged frame of ISO/IEC 15693.
	return r.Coding == OneOf4 && picoPassBare[data[0]&0x0f] == len(data) && r.SNR >= 2*snrClear && doubt(r.Soft) < maxDoubt/100
}
