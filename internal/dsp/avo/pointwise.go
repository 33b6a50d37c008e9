package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func conversions() {
	avx2.kernel("fromS16", "func(dst []float32, src []byte)")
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
	avx2.kernel("peakBits", "func(x []float32) uint32")
	x, length, n, result := base("x"), Load(Param("x").Len(), GP64()), GP64(), GP32()
	XORL(result, result)
	TESTQ(length, length)
	JZ(LabelRef("done"))
	mask, peak, v := YMM(), avx2.zero(), YMM()
	broadcast(mask, "magnitudeMask", U32(0x7fffffff))
	XORQ(n, n)
	Label("next")
	VPAND(at(x, n, 4), mask, v)
	VPMAXSD(v, peak, peak)
	ADDQ(U8(lanes), n)
	CMPQ(n, length)
	JL(LabelRef("next"))
	greatest(peak)
	VMOVD(peak.AsX(), result)
	VZEROUPPER()
	Label("done")
	Store(result, ReturnIndex(0))
	RET()
}

// integerPairs widens each pair to a lane, and shifts its two parts out.
func integerPairs(name string, bits uint8, unsigned bool) {
	avx2.kernel(name, "func(i, q []float32, src []byte)")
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
	avx2.kernel(name, "func(i, q []float32, src []"+sourceType+")")
	i, q, src := base("i"), base("q"), base("src")
	each("i", lanes, nil, func(n Register) {
		even, odd := phases(at(src, n, 8))
		VMOVUPS(even, at(i, n, 4))
		VMOVUPS(odd, at(q, n, 4))
	})
}

func pointwise() {
	avx2.kernel("magnitude", "func(dst, i, q []float32)")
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

	avx2.kernel("combine", "func(dst, x, y []float32, a, b, c float32)")
	dst, x, y := base("dst"), base("x"), base("y")
	var a, b, c VecVirtual
	each("dst", lanes, func() { a, b, c = avx2.spread("a"), avx2.spread("b"), avx2.spread("c") }, func(n Register) {
		v := avx2.load(at(x, n, 4))
		VFMADD213PS(c, a, v)
		VFMADD231PS(at(y, n, 4), b, v)
		VMOVUPS(v, at(dst, n, 4))
	})

	avx2.kernel("subtract", "func(dst, src, cos, sin, time []float32, ramp *[4]float32)")
	dst, x = base("dst"), base("src")
	waves, times := [2]Mem{base("cos"), base("sin")}, base("time")
	var ramp [4]VecVirtual
	each("dst", lanes, func() {
		fields := Mem{Base: Load(Param("ramp"), GP64())}
		for k := range ramp {
			ramp[k] = YMM()
			VBROADCASTSS(fields.Offset(4*k), ramp[k])
		}
	}, func(n Register) {
		v := avx2.load(at(x, n, 4))
		for k, wave := range waves {
			amplitude := avx2.load(at(times, n, 4))
			VFMADD213PS(ramp[k], ramp[2+k], amplitude)
			VFNMADD231PS(at(wave, n, 4), amplitude, v)
		}
		VMOVUPS(v, at(dst, n, 4))
	})

	avx2.kernel("halve", "func(dst, src []float32)")
	dst, src, half := base("dst"), base("src"), YMM()
	each("dst", lanes, func() { broadcast(half, "half", F32(0.5)) }, func(n Register) {
		even, odd := phases(at(src, n, 8))
		VADDPS(odd, even, even)
		VMULPS(half, even, even)
		VMOVUPS(even, at(dst, n, 4))
	})
}

// rotate keeps two rotors and takes them in turn, since each step of one waits
// for the step before.
func (w width) rotate() {
	type pair struct{ re, im VecVirtual }
	multiply := func(a, b pair) pair {
		p := pair{w.vector(), w.vector()}
		VMULPS(a.re, b.re, p.re)
		VMULPS(a.re, b.im, p.im)
		VFNMADD231PS(a.im, b.im, p.re)
		VFMADD231PS(a.im, b.re, p.im)
		return p
	}
	w.kernel("rotate", "func(di, dq, i, q []float32, r *[18]float32)")
	di, dq, i, q := base("di"), base("dq"), base("i"), base("q")
	var now, next, leap pair
	each("i", w.lanes, func() {
		r := Mem{Base: Load(Param("r"), GP64())}
		now, leap = pair{w.vector(), w.vector()}, pair{w.vector(), w.vector()}
		VBROADCASTSS(r.Offset(2*vectorSize), leap.re)
		VBROADCASTSS(r.Offset(2*vectorSize+4), leap.im)
		if w.lanes == lanes {
			now = pair{w.load(r), w.load(r.Offset(vectorSize))}
		} else {
			VBROADCASTF32X8(r, now.re)
			VBROADCASTF32X8(r.Offset(vectorSize), now.im)
			upper := multiply(now, leap)
			VINSERTF32X8(U8(1), upper.re.AsY(), now.re, now.re)
			VINSERTF32X8(U8(1), upper.im.AsY(), now.im, now.im)
			leap = multiply(leap, leap)
		}
		next, leap = multiply(now, leap), multiply(leap, leap)
	}, func(n Register) {
		mixed := multiply(pair{w.load(at(i, n, 4)), w.load(at(q, n, 4))}, now)
		VMOVUPS(mixed.re, at(di, n, 4))
		VMOVUPS(mixed.im, at(dq, n, 4))
		later := multiply(now, leap)
		VMOVAPS(next.re, now.re)
		VMOVAPS(next.im, now.im)
		VMOVAPS(later.re, next.re)
		VMOVAPS(later.im, next.im)
	})
}
