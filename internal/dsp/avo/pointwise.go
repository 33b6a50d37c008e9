package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func conversions() {
	kernel("fromS16", "func(dst []float32, src []byte)")
	dst, src, scale := base("dst"), base("src"), YMM()
	each("dst", lanes, func() { broadcast(scale, "scale16", F32(1.0/32768)) }, func(n Register) {
		v := YMM()
		VPMOVSXWD(at(src, n, 2), v)
		VCVTDQ2PS(v, v)
		VMULPS(scale, v, v)
		VMOVUPS(v, at(dst, n, 4))
	})

	integerPairs("fromCS16", 16, false)
	integerPairs("fromCS8", 8, false)
	integerPairs("fromCU8", 8, true)
	split("fromCF32", "byte")
	split("split", "float32")

	// A NaN's magnitude, read as an integer, is above that of any number.
	kernel("peakBits", "func(x []float32) uint32")
	x, length, n, result := base("x"), Load(Param("x").Len(), GP64()), GP64(), GP32()
	XORL(result, result)
	TESTQ(length, length)
	JZ(LabelRef("done"))
	mask, peak, v := YMM(), zero(), YMM()
	broadcast(mask, "magnitudeMask", U32(0x7fffffff))
	XORQ(n, n)
	Label("next")
	VPAND(at(x, n, 4), mask, v)
	VPMAXSD(v, peak, peak)
	ADDQ(U8(lanes), n)
	CMPQ(n, length)
	JL(LabelRef("next"))
	VPERM2F128(U8(1), peak, peak, v)
	VPMAXSD(v, peak, peak)
	for _, order := range []uint8{0x4e, 0xb1} {
		VPSHUFD(U8(order), peak, v)
		VPMAXSD(v, peak, peak)
	}
	VMOVD(peak.AsX(), result)
	VZEROUPPER()
	Label("done")
	Store(result, ReturnIndex(0))
	RET()
}

// integerPairs widens each pair to a lane, and shifts its two parts out.
func integerPairs(name string, bits uint8, unsigned bool) {
	kernel(name, "func(i, q []float32, src []byte)")
	planes, src, scale, offset := []Mem{base("i"), base("q")}, base("src"), YMM(), YMM()
	each("i", lanes, func() {
		broadcast(scale, name+"Scale", F32(1/float32(int(1)<<(bits-1))))
		if unsigned {
			broadcast(offset, "unsignedZero", F32(127.5))
		}
	}, func(n Register) {
		pairs := YMM()
		if bits == 16 {
			VMOVDQU(at(src, n, 4), pairs)
		} else {
			VPMOVZXWD(at(src, n, 2), pairs)
		}
		for k, plane := range planes {
			v := YMM()
			VPSLLD(U8(32-bits*uint8(k+1)), pairs, v)
			if unsigned {
				VPSRLD(U8(32-bits), v, v)
				VCVTDQ2PS(v, v)
				VSUBPS(offset, v, v)
			} else {
				VPSRAD(U8(32-bits), v, v)
				VCVTDQ2PS(v, v)
			}
			VMULPS(scale, v, v)
			VMOVUPS(v, at(plane, n, 4))
		}
	})
}

func split(name, sourceType string) {
	kernel(name, "func(i, q []float32, src []"+sourceType+")")
	i, q, src := base("i"), base("q"), base("src")
	each("i", lanes, nil, func(n Register) {
		even, odd := phases(at(src, n, 8))
		VMOVUPS(even, at(i, n, 4))
		VMOVUPS(odd, at(q, n, 4))
	})
}

func pointwise() {
	kernel("magnitude", "func(dst, i, q []float32)")
	dst, i, q := base("dst"), base("i"), base("q")
	each("dst", lanes, nil, func(n Register) {
		a, b := YMM(), YMM()
		VMOVUPS(at(i, n, 4), a)
		VMOVUPS(at(q, n, 4), b)
		VMULPS(a, a, a)
		VMULPS(b, b, b)
		VADDPS(b, a, a)
		VSQRTPS(a, a)
		VMOVUPS(a, at(dst, n, 4))
	})

	kernel("halve", "func(dst, src []float32)")
	dst, src, half := base("dst"), base("src"), YMM()
	each("dst", lanes, func() { broadcast(half, "half", F32(0.5)) }, func(n Register) {
		even, odd := phases(at(src, n, 8))
		VADDPS(odd, even, even)
		VMULPS(half, even, even)
		VMOVUPS(even, at(dst, n, 4))
	})
}

func rotate() {
	kernel("rotate", "func(di, dq, i, q []float32, r *[18]float32)")
	di, dq, i, q := base("di"), base("dq"), base("i"), base("q")
	cos, sin, leapCos, leapSin := YMM(), YMM(), YMM(), YMM()
	multiply := func(a, b, c, d VecVirtual) (re, im VecVirtual) {
		re, im = YMM(), YMM()
		VMULPS(a, c, re)
		VMULPS(a, d, im)
		VFNMADD231PS(b, d, re)
		VFMADD231PS(b, c, im)
		return re, im
	}
	each("i", lanes, func() {
		r := Mem{Base: Load(Param("r"), GP64())}
		VMOVUPS(r, cos)
		VMOVUPS(r.Offset(vectorSize), sin)
		VBROADCASTSS(r.Offset(2*vectorSize), leapCos)
		VBROADCASTSS(r.Offset(2*vectorSize+4), leapSin)
	}, func(n Register) {
		a, b := YMM(), YMM()
		VMOVUPS(at(i, n, 4), a)
		VMOVUPS(at(q, n, 4), b)
		re, im := multiply(a, b, cos, sin)
		VMOVUPS(re, at(di, n, 4))
		VMOVUPS(im, at(dq, n, 4))
		re, im = multiply(cos, sin, leapCos, leapSin)
		VMOVAPS(re, cos)
		VMOVAPS(im, sin)
	})
}
