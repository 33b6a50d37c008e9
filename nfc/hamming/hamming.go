// Package hamming is the modified Hamming code of ISO/IEC 14443-4, 10.4: seven
// bytes and a control byte, which together mend one wrong bit.
package hamming

import "math/bits"

// Sizes in bytes of a sub-block, without and with its control byte.
const (
	DataSize  = 7
	BlockSize = 8
)

// padding is the two ones around the six control bits (10.4.3).
const padding = 0x81

// Encode returns the sub-blocks for data, the last filled up with FF.
func Encode(data []byte) (blocks []byte) {
	for len(data) > 0 {
		block := [BlockSize]byte{0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff}
		data = data[copy(block[:DataSize], data):]
		block[DataSize] = control(&block)<<1 | padding
		blocks = append(blocks, block[:]...)
	}
	return blocks
}

// Correct mends a sub-block in place, and reports whether a bit was wrong. Two
// wrong bits make it worse: the CRC_32 tells (10.4.7).
func Correct(block *[BlockSize]byte) bool {
	syndrome := control(block) ^ block[DataSize]&^padding>>1
	switch {
	case syndrome == 0 || syndrome == 63:
		return false
	case bits.OnesCount8(syndrome) == 1:
		block[DataSize] ^= syndrome << 1
	default:
		n := int(syndrome) - bits.Len8(syndrome) - 1
		block[n/8] ^= 1 << (n % 8)
	}
	return true
}

// control multiplies by matrix A, whose columns are the numbers from 3 to 62
// that are no power of two (10.4.4).
func control(block *[BlockSize]byte) (c byte) {
	column := byte(2)
	for n := range 8 * DataSize {
		if column++; column&(column-1) == 0 {
			column++
		}
		c ^= column * (block[n/8] >> (n % 8) & 1)
	}
	return c
}
