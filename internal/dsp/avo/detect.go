package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const lessThan = U8(1) // a predicate of VCMPPS

func (w width) survey() {
	const toneParts = 6
	w.kernel("survey", "func(dst [][8]float32, src, basis []float32, length int, perLength float32)")
	dst, src := base("dst"), base("src")
	length := Load(Param("length"), GP64())
	each("dst", 1, nil, func(Register) {
		var acc [lanes]VecVirtual
		for k := range acc {
			acc[k] = w.zero()
		}
		basis, left, first := base("basis"), GP64(), w.vector()
		MOVQ(length, left)
		VBROADCASTSS(src, first)
		Label("samples")
		v := w.load(src)
		VSUBPS(first, v, v)
		VADDPS(v, acc[0], acc[0])
		VFMADD231PS(v, v, acc[1])
		for part := range toneParts {
			VFMADD231PS(basis.Offset(part*4*w.lanes), v, acc[2+part])
		}
		ADDQ(U8(4*w.lanes), src.Base)
		ADDQ(U32(toneParts*4*w.lanes), basis.Base)
		SUBQ(U8(w.lanes), left)
		JG(LabelRef("samples"))

		cell, mean, energy := w.sums(acc), XMM(), XMM()
		VMOVUPS(cell, dst)
		perLength, _ := Param("perLength").Resolve()
		VMULSS(perLength.Addr, cell.AsX(), mean)
		VMOVSHDUP(cell.AsX(), energy)
		VFNMADD231SS(mean, cell.AsX(), energy)
		VADDSS(first.AsX(), mean, mean)
		VMOVSS(mean, dst)
		VMOVSS(energy, dst.Offset(4))
		ADDQ(U8(vectorSize), dst.Base)
	})
}

// digest takes two runs at a time, and finishes one in each half of a vector.
func digest() {
	avx2.kernel("digest", "func(dst [][4]float32, src []float32, length int, weights *[12]float32)")
	dst, runs, length := base("dst"), [2]Mem{base("src"), {Base: GP64()}}, Load(Param("length"), GP64())
	var outer, inner, scale = YMM(), YMM(), YMM()
	each("dst", 2, func() {
		weights := Mem{Base: Load(Param("weights"), GP64())}
		for k, v := range []VecVirtual{outer, inner, scale} {
			VBROADCASTF128(weights.Offset(16*k), v)
		}
	}, func(Register) {
		LEAQ(at(runs[0], length, 4), runs[1].Base)
		var first, sums, squares [2]VecVirtual
		for k, run := range runs {
			first[k], sums[k], squares[k] = YMM(), avx2.zero(), avx2.zero()
			VBROADCASTSS(run, first[k])
		}
		n := GP64()
		XORQ(n, n)
		Label("samples")
		for k, run := range runs {
			v := avx2.load(at(run, n, 4))
			VSUBPS(first[k], v, v)
			VADDPS(v, sums[k], sums[k])
			VFMADD231PS(v, v, squares[k])
		}
		ADDQ(U8(lanes), n)
		CMPQ(n, length)
		JL(LabelRef("samples"))
		LEAQ(at(runs[1], length, 4), runs[0].Base)

		// Two butterflies make the sum, cosine and sine of the four phases' sums.
		parts, energy, other, sum := addHalves(sums[0], sums[1]), addHalves(squares[0], squares[1]), YMM(), YMM()
		VPSHUFD(U8(0x1b), parts, other)
		VFMADD231PS(outer, other, parts)
		VPSHUFD(U8(0xb1), parts, other)
		VFMADD213PS(other, inner, parts)
		VPSHUFD(U8(0), parts, sum)
		VMULPS(scale, parts, parts)
		VPSHUFD(U8(0), parts, other)
		across(VADDPS, energy)
		VFNMADD231PS(sum, other, energy)
		VBLENDPS(U8(0xf0), first[1], first[0], first[0])
		VADDPS(first[0], other, other)
		VBLENDPS(U8(0x11), other, parts, parts)
		VBLENDPS(U8(0x88), energy, parts, parts)
		VMOVUPS(parts, dst)
		ADDQ(U8(vectorSize), dst.Base)
	})
}

func cusum() {
	avx2.kernel("cusum", "func(since []int32, values [][8]float32, state *[40]float32, alarm float32)")
	since, values, state := base("since"), base("values"), Mem{Base: Load(Param("state"), GP64())}
	var fields [5]VecVirtual
	var alarm, zero, one VecVirtual
	each("since", 1, func() {
		for k := range fields {
			fields[k] = avx2.load(state.Offset(k * vectorSize))
		}
		alarm, zero, one = avx2.spread("alarm"), avx2.zero(), YMM()
		broadcast(one, "one", U32(1))
	}, func(n Register) {
		scale, offset, evidence, age, sum := fields[0], fields[1], fields[2], fields[3], fields[4]
		step, mask, goesOn := avx2.load(values), YMM(), YMM()
		ADDQ(U8(vectorSize), values.Base)
		VADDPS(step, sum, sum)
		VFMSUB213PS(offset, scale, step)
		VADDPS(step, evidence, evidence)
		VPADDD(one, age, age)
		VCMPPS(lessThan, evidence, alarm, mask)
		VCMPPS(lessThan, evidence, zero, goesOn)
		VPANDN(goesOn, mask, goesOn)
		VPAND(age, mask, mask)
		VPAND(goesOn, evidence, evidence)
		VPAND(goesOn, age, age)
		greatest(mask)
		VMOVD(mask.AsX(), at(since, n, 4))
		for k := 2; k < len(fields); k++ {
			VMOVUPS(fields[k], state.Offset(k*vectorSize))
		}
	})
}

// dip returns the first of count places, a multiple of the lanes, or count.
func (w width) dip() {
	const span = 8
	w.kernel("dip", "func(x []float32, count int, share, least, slack float32) int")
	x, count, n, found := base("x"), Load(Param("count"), GP64()), GP64(), GP64()
	XORQ(n, n)
	TESTQ(count, count)
	JZ(LabelRef("done"))
	share, least, slack, perSpan, ripple := w.spread("share"), w.spread("least"), w.spread("slack"), w.vector(), w.vector()
	broadcast(perSpan, "perSpan", F32(1.0/span))
	broadcast(ripple, "ripple", F32(0.4))
	value := func(k int) Mem { return at(x, n, 4).Offset(4 * k) }
	tree := func(op func(...Op)) VecVirtual {
		var v [span / 2]VecVirtual
		for k := range v {
			v[k] = w.load(value(2 * k))
			op(value(2*k+1), v[k], v[k])
		}
		op(v[1], v[0], v[0])
		op(v[3], v[2], v[2])
		op(v[2], v[0], v[0])
		return v[0]
	}
	less := func(a, b VecVirtual, bits GPVirtual) {
		if w.lanes == lanes {
			VCMPPS(lessThan, b, a, a)
			VMOVMSKPS(a, bits.As32())
			return
		}
		mask := K()
		VCMPPS(lessThan, b, a, mask)
		KMOVW(mask, bits.As32())
	}

	Label("next")
	level, lack, limit, deep := tree(VADDPS), w.vector(), w.vector(), GP64()
	VMULPS(perSpan, level, level)
	VMULPS(share, level, lack)
	VMAXPS(least, lack, lack)
	VADDPS(level, level, limit)
	VSUBPS(lack, limit, limit)
	pair := w.load(value(span + 1))
	VADDPS(value(span+2), pair, pair)
	less(pair, limit, deep)
	TESTQ(deep, deep)
	JZ(LabelRef("onward"))

	depth, sag := w.load(value(span+1)), tree(VMINPS)
	VMINPS(value(span+2), depth, depth)
	VMINPS(value(span+3), depth, depth)
	VSUBPS(depth, level, depth)
	VFMADD213PS(slack, ripple, depth)
	VSUBPS(sag, level, sag)
	less(sag, depth, found)
	ANDQ(deep, found)
	JNZ(LabelRef("found"))

	Label("onward")
	ADDQ(U8(w.lanes), n)
	CMPQ(n, count)
	JL(LabelRef("next"))
	JMP(LabelRef("leave"))
	Label("found")
	BSFQ(found, found)
	ADDQ(found, n)
	Label("leave")
	VZEROUPPER()
	Label("done")
	Store(n, ReturnIndex(0))
	RET()
}
