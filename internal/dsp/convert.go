package dsp

import (
	"encoding/binary"
	"math"
)

// The conversions read little-endian samples from src, as many as the
// destination holds, and scale integers to a full scale of 1.

// FromS16 converts real 16-bit samples.
func FromS16(dst []float32, src []byte) {
	n := vectorPart(len(dst))
	fromS16Vector(dst[:n], src[:2*n])
	fromS16Portable(dst[n:], src[2*n:])
}

func fromS16Portable(dst []float32, src []byte) {
	for n := range dst {
		dst[n] = s16(src[2*n:])
	}
}

// FromCS16 splits pairs of 16-bit samples into planes.
func FromCS16(i, q []float32, src []byte) {
	n := vectorPart(len(i))
	fromCS16Vector(i[:n], q[:n], src[:4*n])
	fromCS16Portable(i[n:], q[n:], src[4*n:])
}

func fromCS16Portable(i, q []float32, src []byte) {
	for n := range i {
		i[n], q[n] = s16(src[4*n:]), s16(src[4*n+2:])
	}
}

// FromCS8 splits pairs of signed bytes into planes.
func FromCS8(i, q []float32, src []byte) {
	n := vectorPart(len(i))
	fromCS8Vector(i[:n], q[:n], src[:2*n])
	fromCS8Portable(i[n:], q[n:], src[2*n:])
}

func fromCS8Portable(i, q []float32, src []byte) {
	for n := range i {
		i[n], q[n] = float32(int8(src[2*n]))/128, float32(int8(src[2*n+1]))/128
	}
}

// FromCU8 splits pairs of unsigned bytes, with zero at 127.5, into planes.
func FromCU8(i, q []float32, src []byte) {
	n := vectorPart(len(i))
	fromCU8Vector(i[:n], q[:n], src[:2*n])
	fromCU8Portable(i[n:], q[n:], src[2*n:])
}

func fromCU8Portable(i, q []float32, src []byte) {
	for n := range i {
		i[n], q[n] = (float32(src[2*n])-127.5)/128, (float32(src[2*n+1])-127.5)/128
	}
}

// FromCF32 splits pairs of floats into planes.
func FromCF32(i, q []float32, src []byte) {
	n := vectorPart(len(i))
	fromCF32Vector(i[:n], q[:n], src[:8*n])
	fromCF32Portable(i[n:], q[n:], src[8*n:])
}

func fromCF32Portable(i, q []float32, src []byte) {
	for n := range i {
		i[n], q[n] = f32(src[8*n:]), f32(src[8*n+4:])
	}
}

// MaxSample is the largest magnitude whose sums of squares fit a float32.
const MaxSample = 1e12

// FirstInvalid returns the index of the first value that is NaN or beyond
// ±[MaxSample], or len(x) if there is none.
func FirstInvalid(x []float32) int {
	from := vectorPart(len(x))
	if peakBitsVector(x[:from]) > math.Float32bits(MaxSample) {
		from = 0
	}
	for n := from; n < len(x); n++ {
		if !(x[n] <= MaxSample && x[n] >= -MaxSample) {
			return n
		}
	}
	return len(x)
}

func s16(b []byte) float32 { return float32(int16(binary.LittleEndian.Uint16(b))) / 32768 }
func f32(b []byte) float32 { return math.Float32frombits(binary.LittleEndian.Uint32(b)) }
