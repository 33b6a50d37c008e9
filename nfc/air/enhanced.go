package air

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
	"github.com/nfctap/nfctap/nfc/hamming"
)

// A frame with error correction (ISO/IEC 14443-4, 10) is SYNC, which may be
// suppressed, and then LEN, prologue, INF and CRC_32 in Hamming sub-blocks.
var enhancedSync = [...]byte{0x55, 0x55, 0x74, 0x74, 0x74, 0x74}

// maxSyncFaults lets random bits pass for SYNC less than once in 10^9.
const maxSyncFaults = 4

// hasSync reports whether SYNC starts at bit at.
func hasSync(soft []float32, at int, l layout) bool {
	faults := 0
	for n, want := range enhancedSync {
		if faults += bits.OnesCount8(l.byteAt(soft, at+n*l.stride) ^ want); faults > maxSyncFaults {
			return false
		}
	}
	return true
}

// MayBeEnhanced reports whether the first bits of an Unframed [Reception], 64 of
// them, can open a frame with error correction.
func MayBeEnhanced(soft []float32) bool {
	zeros := func(bits []float32) bool { return !slices.ContainsFunc(bits, func(s float32) bool { return s > 0 }) }
	if hasSync(soft, -1, plainBytes) || zeros(soft[:SOFLow]) && soft[SOFLow] > 0 && soft[SOFLow+1] > 0 {
		return true
	}
	for at := 0; at+CharacterBits <= len(soft); at += CharacterBits {
		if soft[at] > 0 || soft[at+CharacterBits-1] < 0 {
			return false
		}
	}
	return true
}

// enhanced reads a frame with error correction that starts at bit at. Without
// SYNC it takes a right CRC_32 to believe in one.
func (d *Decoder) enhanced(soft []float32, at int, l layout, out *Reading) bool {
	synced := hasSync(soft, at, l)
	if synced {
		at += len(enhancedSync) * l.stride
	}
	d.block = d.block[:0]
	size, corrected := hamming.DataSize, 0
	for ; len(d.block) < size && at < len(soft); at += hamming.BlockSize * l.stride {
		var sub [hamming.BlockSize]byte
		for n := range sub {
			sub[n] = l.byteAt(soft, at+n*l.stride)
		}
		if hamming.Correct(&sub) {
			corrected++
		}
		if d.block = append(d.block, sub[:hamming.DataSize]...); len(d.block) > hamming.DataSize {
			continue
		}
		size = max(int(binary.LittleEndian.Uint16(d.block))+crc.Enhanced.Size(), hamming.DataSize)
		if fits := size*l.stride <= len(soft); size > MaxFrame || !fits && !synced {
			if !synced {
				return false
			}
			size = MaxFrame
		}
	}
	block := d.block[:min(size, len(d.block))]
	valid := crc.Enhanced.Valid(block)
	if !valid && (!synced || len(block) == 0) {
		return false
	}
	out.Data, out.Bits, out.Corrected, out.Used = block, 8*len(block), corrected, min(at, len(soft))
	out.Enhanced, out.Checked, out.Fit = true, valid, 1
	if !valid {
		if out.Errors = nfc.BadCRC; len(block) < size {
			out.Errors |= nfc.Truncated
		}
	}
	return true
}
