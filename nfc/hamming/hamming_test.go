package hamming

import "testing"

// The columns that Figure 32 of ISO/IEC 14443-4 Amendment 4 prints.
func TestColumnsOfMatrixA(t *testing.T) {
	for bit, column := range map[int]byte{0: 0b000011, 1: 0b000101, 2: 0b000110, 3: 0b000111, 53: 0b111100, 54: 0b111101, 55: 0b111110} {
		data := make([]byte, DataSize)
		data[bit/8] = 1 << (bit % 8)
		if got := Encode(data)[DataSize]; got != 0x81|column<<1 {
			t.Errorf("d%d gives control byte %08b", bit+1, got)
		}
	}
}

func TestCorrectsAnyOneBit(t *testing.T) {
	want := [BlockSize]byte(Encode([]byte{6, 0, 0x0a, 1, 1}))
	if block := want; Correct(&block) || want[5] != 0xff || want[6] != 0xff {
		t.Fatalf("a sound block: %x", want)
	}
	for bit := range 8 * BlockSize {
		block := want
		block[bit/8] ^= 1 << (bit % 8)
		isPadding := bit == 56 || bit == 63
		if Correct(&block) == isPadding || [DataSize]byte(block[:]) != [DataSize]byte(want[:]) {
			t.Errorf("bit %d: %x", bit, block)
		}
	}
}
