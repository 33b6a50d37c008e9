package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// resample has a loop of its own for the common filter of one vector.
func resample() {
	const phaseBits = 7
	avx2.kernel("resample", "func(dst, src, bank []float32, taps int, at, stride int64)")
	dst, src, bank := base("dst"), base("src"), base("bank")
	taps := Load(Param("taps"), GP64())
	position, stride := Load(Param("at"), GP64()), Load(Param("stride"), GP64())
	fraction := GP64()
	MOVQ(U32(32), fraction)
	outputs := func(n Register, short bool) {
		var acc [lanes]VecVirtual
		for k := range acc {
			acc[k] = YMM()
			sample, row := GP64(), GP64()
			SHRXQ(fraction, position, sample)
			if short {
				RORXL(U8(32-phaseBits-3), position.(GPVirtual).As32(), row.As32())
				ANDL(U32((1<<phaseBits-1)<<3), row.As32())
			} else {
				MOVL(position.(GPVirtual).As32(), row.As32())
				SHRL(U8(32-phaseBits), row.As32())
				IMULQ(taps, row)
			}
			ADDQ(stride, position)
			VMOVUPS(at(src, sample, 4), acc[k])
			VMULPS(at(bank, row, 4), acc[k], acc[k])
			if short {
				continue
			}
			end, v, more := GP64(), YMM(), fmt.Sprint("taps", k)
			LEAQ(Mem{Base: row, Index: taps, Scale: 1, Disp: -lanes}, end)
			Label(more)
			ADDQ(U8(lanes), sample)
			ADDQ(U8(lanes), row)
			VMOVUPS(at(src, sample, 4), v)
			VFMADD231PS(at(bank, row, 4), v, acc[k])
			CMPQ(row, end)
			JL(LabelRef(more))
		}
		VMOVUPS(avx2.sums(acc), at(dst, n, 4))
	}
	each("dst", lanes, nil, func(n Register) {
		CMPQ(taps, U8(lanes))
		JNE(LabelRef("long"))
		outputs(n, true)
		JMP(LabelRef("stored"))
		Label("long")
		outputs(n, false)
		Label("stored")
	})
}

// filter is resample for a stride of one or two whole samples, and eight taps.
func filter() {
	avx2.kernel("filter", "func(dst, src []float32, taps *[8]float32, stride int)")
	dst, src, stride := base("dst"), base("src"), Load(Param("stride"), GP64())
	var taps [lanes]VecVirtual
	outputs := func(from Mem) VecVirtual {
		sums := [2]VecVirtual{avx2.zero(), avx2.zero()}
		for k, tap := range taps {
			VFMADD231PS(from.Offset(4*k), tap, sums[k%2])
		}
		VADDPS(sums[1], sums[0], sums[0])
		return sums[0]
	}
	each("dst", lanes, func() {
		weights := Mem{Base: Load(Param("taps"), GP64())}
		for k := range taps {
			taps[k] = YMM()
			VBROADCASTSS(weights.Offset(4*k), taps[k])
		}
	}, func(n Register) {
		v := outputs(src)
		ADDQ(U8(vectorSize), src.Base)
		CMPQ(stride, U8(1))
		JE(LabelRef("store"))
		VSHUFPS(U8(0x88), outputs(src), v, v)
		VPERMPD(U8(0xd8), v, v)
		ADDQ(U8(vectorSize), src.Base)
		Label("store")
		VMOVUPS(v, at(dst, n, 4))
	})
}

// halfBand uses the symmetry of the taps, and several sums to hide latency.
func (w width) halfBand() {
	const taps = 32
	w.kernel("halfBand", fmt.Sprintf("func(dst, even, middle []float32, taps *[%d]float32)", taps))
	dst, even, middle := base("dst"), base("even"), base("middle")
	weights, half := Mem{Base: Load(Param("taps"), GP64())}, w.vector()
	each("dst", w.lanes, func() { broadcast(half, "half", F32(0.5)) }, func(n Register) {
		acc := []VecVirtual{w.vector(), w.zero(), w.zero(), w.zero()}
		VMULPS(at(middle, n, 4), half, acc[0])
		from := func(k int) VecVirtual { return w.load(at(even, n, 4).Offset(4 * k)) }
		if w.lanes > lanes { // nearly every such load would straddle two cache lines
			whole := [...]VecVirtual{from(0), from(w.lanes), from(2 * w.lanes)}
			from = func(k int) VecVirtual {
				v := w.vector()
				VALIGND(U8(k%w.lanes), whole[k/w.lanes], whole[k/w.lanes+1], v)
				return v
			}
		}
		for k := range taps / 2 {
			v, weight := from(k), w.vector()
			VADDPS(from(taps-1-k), v, v)
			VBROADCASTSS(weights.Offset(4*k), weight)
			VFMADD231PS(v, weight, acc[k%len(acc)])
		}
		VADDPS(acc[1], acc[0], acc[0])
		VADDPS(acc[3], acc[2], acc[2])
		VADDPS(acc[2], acc[0], acc[0])
		VMOVUPS(acc[0], at(dst, n, 4))
	})
}
