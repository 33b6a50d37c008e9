// Package crc computes the check sums that end NFC frames.
package crc

import (
	"encoding/binary"
	"hash/crc32"
	"math/bits"

	"github.com/nfctap/nfctap/nfc"
)

// A Kind is one of the standards' CRCs.
type Kind uint8

// The 16-bit CRCs share the polynomial x^16 + x^12 + x^5 + 1.
const (
	A        Kind = iota // CRC_A: ISO/IEC 14443-3, Annex B
	B                    // CRC_B, and the CRC of ISO/IEC 15693
	F                    // FeliCa, and NFCIP-1 above 106 kbit/s
	Enhanced             // CRC_32: ISO/IEC 14443-4, 7.1.4
	PicoPass             // iCLASS and PicoPass; a reader's leaves out the command byte
)

// Of returns the CRC of a technology's standard frames.
func Of(tech nfc.Tech) Kind {
	switch tech {
	case nfc.A:
		return A
	case nfc.F:
		return F
	default:
		return B
	}
}

// Size is the length of the CRC in bytes.
func (k Kind) Size() int {
	if k == Enhanced {
		return 4
	}
	return 2
}

// Append returns data followed by its CRC, in the order of transmission.
func (k Kind) Append(data []byte) []byte {
	sum := k.sum(data)
	return append(data[:len(data):len(data)], sum[:k.Size()]...)
}

// Valid reports whether frame is at least one byte followed by its CRC.
func (k Kind) Valid(frame []byte) bool {
	n := len(frame) - k.Size()
	if n < 1 {
		return false
	}
	sum := k.sum(frame[:n])
	return string(sum[:k.Size()]) == string(frame[n:])
}

func (k Kind) sum(data []byte) (sum [4]byte) {
	switch k {
	case A:
		binary.LittleEndian.PutUint16(sum[:], lsbFirst(0x6363, data))
	case B:
		binary.LittleEndian.PutUint16(sum[:], ^lsbFirst(0xffff, data))
	case PicoPass:
		binary.LittleEndian.PutUint16(sum[:], lsbFirst(0xe012, data))
	case F:
		var r uint16
		for _, b := range data {
			r = step(r, bits.Reverse8(b))
		}
		binary.BigEndian.PutUint16(sum[:], bits.Reverse16(r))
	case Enhanced:
		binary.LittleEndian.PutUint32(sum[:], crc32.ChecksumIEEE(data))
	}
	return sum
}

func lsbFirst(r uint16, data []byte) uint16 {
	for _, b := range data {
		r = step(r, b)
	}
	return r
}

func step(r uint16, b byte) uint16 { return r>>8 ^ table[byte(r)^b] }

var table = func() (t [256]uint16) {
	const reflected = 0x8408
	for i := range t {
		r := uint16(i)
		for range 8 {
			r = r>>1 ^ reflected*(r&1)
		}
		t[i] = r
	}
	return t
}()
