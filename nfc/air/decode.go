package air

import (
	"bytes"
	"math"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
)

// A Reception is what a demodulator made of one frame.
type Reception struct {
	Mode
	// Soft holds the log-likelihood ratio of each bit, positive for 1. They run
	// from after the start of communication, SOF or SYNC to before the end.
	Soft []float32
	// Unframed marks NRZ or BPSK read on a steady clock from its first 0 on,
	// with no SOF or characters looked for.
	Unframed bool
	// NoSOF marks characters that were read with no SOF before them.
	NoSOF bool
	// Bytewise marks Miller code whose bytes came as frames of their own, as for Topaz.
	Bytewise bool
	// Collided lists the bits in which both values were sent.
	Collided []int
	// Truncated says that the frame's end was not seen.
	Truncated bool
	// SNR is the square of half the distance between the two levels, over the
	// variance around them. Noise alone, read as bits, gives about 2.
	SNR float32
	// Depth is how far the modulation swings, as a share of the carrier.
	Depth float32
}

// A Reading is a frame as one framer saw it. Its slices belong to the
// [Decoder] until its next call.
type Reading struct {
	nfc.Frame
	// Checked says that a CRC confirms the frame.
	Checked bool
	// Fit, from 0 to 1, is how well the bits keep to the frame format.
	Fit float32
	// Used is how many bits belong to the frame, if an Unframed one ran on.
	Used int
}

// Least SNRs at which a frame is believed with no CRC to confirm it.
const (
	snrPlausible = 5  // if its format is right too
	snrClear     = 16 // on its own: one bit in 30,000 is wrong
)

// maxDoubt bounds the chance that a frame with no CRC passes with wrong bits.
const maxDoubt = 0.02

// A Decoder reads frames from bits. It reuses its buffers; its zero value is ready.
type Decoder struct {
	// NoMending leaves frames with a wrong CRC as they were heard.
	NoMending bool

	data, unmended, block []byte
	soft                  []float32
	trials                []trial
}

// Decode reads a frame, all but its Span. It reports false for bits that are
// more likely noise, or another mode misread, than a damaged frame.
func (d *Decoder) Decode(r *Reception) (Reading, bool) {
	out := Reading{Used: len(r.Soft)}
	out.Bitrate = r.Bitrate()
	var ok bool
	switch r.Coding {
	case Miller:
		if out.Tech, out.Direction = nfc.A, nfc.Reader; r.Bytewise {
			ok = d.topaz(r, &out)
		} else {
			ok = d.typeA(r, r.Soft, &out)
		}
	case Manchester:
		out.Tech, out.Direction = nfc.A, nfc.Card
		ok = d.typeA(r, r.Soft, &out)
	case NRZ:
		out.Tech, out.Direction = nfc.B, nfc.Reader
		ok = d.typeB(r, &out)
	case BPSK:
		out.Tech, out.Direction = nfc.B, nfc.Card
		ok = d.typeB(r, &out)
	case PSK8, PSK16:
		out.Tech, out.Direction = nfc.A, nfc.Reader
		ok = d.psk(r, &out)
	case FeliCa:
		ok = d.feliCa(r, &out)
	case OneOf4, OneOf256:
		out.Tech, out.Direction = nfc.V, nfc.Reader
		ok = d.vicinity(r, &out)
	case OneSubcarrier, TwoSubcarriers:
		out.Tech, out.Direction = nfc.V, nfc.Card
		ok = d.vicinity(r, &out)
	}
	if out.Checked {
		out.Fit = 1
	} else if r.Truncated && out.Errors != nfc.Collision {
		out.Errors |= nfc.Truncated
	}
	return out, ok
}

// whole reads the whole bytes of a frame that ends in a 16-bit CRC, and mends
// them if it can.
func (d *Decoder) whole(soft []float32, l layout, kind crc.Kind, out *Reading) {
	d.data = l.unpack(d.data[:0], soft)
	out.Data, out.Bits = d.data, 8*len(d.data)
	if out.Checked = kind.Valid(d.data) || d.mend(soft, l, kind, out); !out.Checked {
		out.Errors |= nfc.BadCRC
	}
}

// feliCa reads LEN, the payload and the CRC (NFCIP-1, 11.2.2.2).
func (d *Decoder) feliCa(r *Reception, out *Reading) bool {
	d.whole(r.Soft, feliCaBytes, crc.F, out)
	if len(out.Data) < 2 || out.Data[0] < 2 {
		return false
	}
	// Both sides modulate alike. Replies have the odd code after their command's.
	if out.Tech, out.Direction, out.Fit = nfc.F, nfc.Reader, 1; out.Data[1]%2 == 1 {
		out.Direction = nfc.Card
	}
	return true
}

// vicinity reads a frame of ISO/IEC 15693-3, or a reader's lone EOF.
func (d *Decoder) vicinity(r *Reception, out *Reading) bool {
	if out.Fit = 1; len(r.Soft) == 0 {
		return out.Direction == nfc.Reader && !r.Truncated
	}
	d.data = plainBytes.unpack(d.data[:0], r.Soft)
	if out.Data, out.Bits = d.data, 8*len(d.data); !crc.B.Valid(d.data) && isPicoPass(r, out) {
		return true
	}
	if d.whole(r.Soft, plainBytes, crc.B, out); len(r.Soft)%8 != 0 && !out.Checked {
		out.Errors |= nfc.Truncated
		out.Fit = 0.5
	}
	if !out.Checked && len(r.Collided) > 0 {
		d.data = plainBytes.unpack(d.data[:0], d.collide(r))
		out.Errors, out.CollisionAt = nfc.Collision, r.Collided[0]
	}
	// A faint frame that is read out of step can give only ones, and 32 of those pass the CRC.
	if r.SNR < 2*snrClear && bytes.Count(out.Data, []byte{0xff}) == len(out.Data) {
		return false
	}
	return out.Checked || len(out.Data) >= 3 && r.SNR >= snrPlausible
}

// psk reads bytes with no parity, after which up to two zeros fill the symbol.
func (d *Decoder) psk(r *Reception, out *Reading) bool {
	if d.enhanced(r.Soft, 0, plainBytes, out) {
		return true
	}
	d.data = plainBytes.unpack(d.data[:0], r.Soft)
	out.Data, out.Bits, out.Fit = d.data, 8*len(d.data), 1
	if !eitherType(out) {
		out.Errors |= nfc.BadCRC
	}
	return len(d.data) > 0
}

// eitherType lets the CRC decide where Types A and B share a modulation.
func eitherType(out *Reading) bool {
	switch {
	case crc.A.Valid(out.Data):
		out.Tech, out.Checked = nfc.A, true
	case crc.B.Valid(out.Data):
		out.Tech, out.Checked = nfc.B, true
	}
	return out.Checked
}

// collide returns the bits with those that collided read as 1.
func (d *Decoder) collide(r *Reception) []float32 {
	d.soft = append(d.soft[:0], r.Soft...)
	for _, n := range r.Collided {
		d.soft[n] = abs(d.soft[n]) + 1
	}
	return d.soft
}

// doubt sums the odds against each bit: about the number of wrong ones.
func doubt(soft []float32) (odds float64) {
	for _, s := range soft {
		odds += math.Exp(-math.Abs(float64(s)))
	}
	return odds
}
