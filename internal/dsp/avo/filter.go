package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func survey() {
	const toneParts = 6
	kernel("survey", "func(dst [][8]float32, src, basis []float32, length int, perLength float32)")
	dst, src := base("dst"), base("src")
	length := Load(Param("length"), GP64())
	each("dst", 1, nil, func(Register) {
		var acc [lanes]VecVirtual
		for k := range acc {
			acc[k] = zero()
		}
		basis, left, first, v := base("basis"), GP64(), YMM(), YMM()
		MOVQ(length, left)
		VBROADCASTSS(src, first)
		Label("samples")
		VMOVUPS(src, v)
		VSUBPS(first, v, v)
		VADDPS(v, acc[0], acc[0])
		VFMADD231PS(v, v, acc[1])
		for part := range toneParts {
			VFMADD231PS(basis.Offset(part*vectorSize), v, acc[2+part])
		}
		ADDQ(U8(vectorSize), src.Base)
		ADDQ(U32(toneParts*vectorSize), basis.Base)
		SUBQ(U8(lanes), left)
		JG(LabelRef("samples"))

		cell, mean, energy := sums(acc), XMM(), XMM()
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

// resample has a loop of its own for the common filter of one vector.
func resample() {
	const phaseBits = 7
	kernel("resample", "func(dst, src, bank []float32, taps int, at, stride int64)")
	dst, src, bank := base("dst"), base("src"), base("bank")
	taps := Load(Param("taps"), GP64())
	position, stride := Load(Param("at"), GP64()), Load(Param("stride"), GP64())
	outputs := func(n Register, short bool) {
		var acc [lanes]VecVirtual
		for k := range acc {
			acc[k] = YMM()
			sample, row := GP64(), GP64()
			MOVQ(position, sample)
			SHRQ(U8(32), sample)
			MOVL(position.(GPVirtual).As32(), row.As32())
			SHRL(U8(32-phaseBits), row.As32())
			ADDQ(stride, position)
			if short {
				SHLL(U8(3), row.As32())
			} else {
				IMULQ(taps, row)
			}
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
		VMOVUPS(sums(acc), at(dst, n, 4))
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

// halfBand uses the symmetry of the taps, and several sums to hide latency.
func halfBand() {
	const taps = 32
	kernel("halfBand", fmt.Sprintf("func(dst, even, middle []float32, taps *[%d]float32)", taps))
	dst, even, middle := base("dst"), base("even"), base("middle")
	weights, half := Mem{Base: Load(Param("taps"), GP64())}, YMM()
	each("dst", lanes, func() { broadcast(half, "half", F32(0.5)) }, func(n Register) {
		acc := []VecVirtual{YMM(), zero(), zero(), zero()}
		VMULPS(at(middle, n, 4), half, acc[0])
		for k := range taps / 2 {
			v, w := YMM(), YMM()
			VMOVUPS(at(even, n, 4).Offset(4*k), v)
			VADDPS(at(even, n, 4).Offset(4*(taps-1-k)), v, v)
			VBROADCASTSS(weights.Offset(4*k), w)
			VFMADD231PS(v, w, acc[k%len(acc)])
		}
		VADDPS(acc[1], acc[0], acc[0])
		VADDPS(acc[3], acc[2], acc[2])
		VADDPS(acc[2], acc[0], acc[0])
		VMOVUPS(acc[0], at(dst, n, 4))
	})
}
