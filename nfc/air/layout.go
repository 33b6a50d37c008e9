package air

import (
	"math"
	"math/bits"
)

// A layout says where the bytes lie in a frame's bits.
type layout struct {
	stride   int  // bits on the air for each byte
	lead     int  // of those, how many come before the data
	msbFirst bool // else least significant bit first
}

var (
	plainBytes  = layout{stride: 8}
	parityBytes = layout{stride: 9}
	characters  = layout{stride: CharacterBits, lead: 1}
	feliCaBytes = layout{stride: 8, msbFirst: true}
)

// byteAt reads the byte whose first bit on the air is soft[at]. Bits outside
// the frame read as 1, like an idle line.
func (l layout) byteAt(soft []float32, at int) (b byte) {
	for k := range 8 {
		var zero byte // from the sign, since a branch on data is mispredicted
		if n := at + l.lead + k; uint(n) < uint(len(soft)) {
			zero = byte(math.Float32bits(soft[n]) >> 31)
		}
		b |= (zero ^ 1) << k
	}
	if l.msbFirst {
		return bits.Reverse8(b)
	}
	return b
}

// unpack appends the whole bytes of soft to data.
func (l layout) unpack(data []byte, soft []float32) []byte {
	for at := 0; at+l.stride <= len(soft); at += l.stride {
		data = append(data, l.byteAt(soft, at))
	}
	return data
}

// mask is the data bit that bit n on the air carries, or 0 if it is no data.
func (l layout) mask(n int) byte {
	k := n%l.stride - l.lead
	switch {
	case k < 0 || k > 7:
		return 0
	case l.msbFirst:
		return 0x80 >> k
	}
	return 1 << k
}

// pack appends the bits that send data.
func (l layout) pack(line []bool, data []byte) []bool {
	for _, b := range data {
		for n := range l.stride {
			switch mask := l.mask(n); {
			case mask != 0:
				line = append(line, b&mask != 0)
			case l == parityBytes:
				line = append(line, oddParity(b))
			default:
				line = append(line, n > 0) // start bit 0, stop bit 1
			}
		}
	}
	return line
}

// oddParity is the bit that makes the number of ones odd.
func oddParity(b byte) bool { return bits.OnesCount8(b)%2 == 0 }
