package air

import (
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
)

// typeB reads characters of a start bit, a byte and a stop bit, between SOF and
// EOF (ISO/IEC 14443-3, 7.1). From fc/8 on a Type A reader sends them too.
func (d *Decoder) typeB(r *Reception, out *Reading) bool {
	if r.Unframed {
		return d.unframed(r, out)
	}
	if d.enhanced(r.Soft, 0, characters, out) {
		return true
	}
	// In noise an EOF can pass for a last character 00, even with a CRC_A that holds.
	d.data = characters.unpack(d.data[:0], r.Soft)
	if n := len(d.data) - 1; r.Truncated && n > 2 && d.data[n] == 0 {
		shorter, untried := *r, *out
		shorter.Soft, shorter.Truncated = r.Soft[:n*CharacterBits], false
		if d.framed(&shorter, out) && out.Checked {
			return true
		}
		*out = untried
	}
	return d.framed(r, out)
}

// framed reads the characters of a frame that has no error correction.
func (d *Decoder) framed(r *Reception, out *Reading) bool {
	d.data = characters.unpack(d.data[:0], r.Soft)
	out.Data, out.Bits = d.data, 8*len(d.data)
	if shared := r.Coding == NRZ && r.ETU <= 8; shared && !eitherType(out) && d.mend(r.Soft, characters, crc.A, out) {
		out.Tech, out.Checked = nfc.A, true
	}
	if !out.Checked {
		d.whole(r.Soft, characters, crc.B, out)
	}
	if len(d.data) < 2 {
		return false
	}
	var broken int
	for at := 0; at+CharacterBits <= len(r.Soft); at += CharacterBits {
		if r.Soft[at] > 0 || r.Soft[at+CharacterBits-1] < 0 {
			broken++
		}
	}
	if out.Checked {
		// An idle line reads as FF FF FF FF and sparse pulses as FF 00 FF, whose CRCs are right.
		doubtful := d.data[0] == 0xff && (r.SNR < snrClear || r.Truncated)
		// A card may leave out its EOF (7.10.3.3). Three bytes need that, or a clear signal, to vouch for them.
		isWhole := !r.Truncated || r.Coding == BPSK && r.ETU == 128 && broken == 0 && r.SNR >= 2*snrPlausible
		return 2*broken < len(d.data) && (len(d.data) > 4 || !doubtful) && (len(d.data) > 3 || isWhole && r.SNR >= snrPlausible)
	}
	if r.NoSOF && broken > 0 { // nothing says that these are characters
		return false
	}
	if broken > 0 {
		out.Errors |= nfc.BadCoding
	}
	out.Fit = 1 - float32(broken)/float32(len(d.data))
	return out.Fit > 0.7 && r.SNR >= snrPlausible && (!r.Truncated || len(d.data) >= 3 && r.SNR >= snrClear)
}

// unframed reads a Type A card's BPSK, or a frame with error correction whose
// framing is partly suppressed (ISO/IEC 14443-4, 10.5). It tries each allowed
// form, and so needs no knowledge of the S(PARAMETERS) that chose one.
func (d *Decoder) unframed(r *Reception, out *Reading) bool {
	switch {
	case d.enhanced(r.Soft, SOFLow+SOFHigh, plainBytes, out), // no start and stop bits
		d.enhanced(r.Soft, 0, characters, out),  // no SOF
		d.enhanced(r.Soft, -1, plainBytes, out): // neither: SYNC's first bit looks idle
		return true
	case r.Coding != BPSK || r.ETU == 128 || len(r.Soft) == 0:
		return false
	}
	out.Tech = nfc.A
	return d.typeA(r, r.Soft[1:], out) // after the start bit
}
