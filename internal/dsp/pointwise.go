package dsp

import "math"

// Magnitude writes |i + jq| to dst.
func Magnitude(dst, i, q []float32) {
	n := vectorPart(len(dst))
	magnitudeVector(dst[:n], i[:n], q[:n])
	for ; n < len(dst); n++ {
		dst[n] = float32(math.Sqrt(float64(float32(i[n]*i[n]) + float32(q[n]*q[n]))))
	}
}

// Halve writes the mean of each pair of src to dst, which may be src itself.
func Halve(dst, src []float32) {
	n := vectorPart(len(dst))
	halveVector(dst[:n], src[:2*n])
	for ; n < len(dst); n++ {
		dst[n] = (src[2*n] + src[2*n+1]) / 2
	}
}
