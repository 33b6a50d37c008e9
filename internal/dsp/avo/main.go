// Command avo writes the x86 kernels of package dsp. Their portable twins there
// say what each computes.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const (
	lanes      = 8
	vectorSize = 4 * lanes
)

func main() {
	ConstraintExpr("amd64")
	conversions()
	pointwise()
	rotate()
	survey()
	resample()
	halfBand()
	Generate()
}

func kernel(name, signature string) {
	TEXT(name+"Vector", NOSPLIT, signature)
	Pragma("noescape")
}

func base(slice string) Mem { return Mem{Base: Load(Param(slice).Base(), GP64())} }

// at addresses element n of an array whose elements are size bytes long.
func at(array Mem, n Register, size uint8) Mem { return array.Idx(n, size) }

// each runs setup, then body for every step values of a slice, and returns. On
// an empty slice it runs no vector instruction, since the CPU may have none.
func each(slice string, step int, setup func(), body func(n Register)) {
	length, n := Load(Param(slice).Len(), GP64()), GP64()
	TESTQ(length, length)
	JZ(LabelRef("done"))
	if setup != nil {
		setup()
	}
	XORQ(n, n)
	Label("next")
	body(n)
	ADDQ(U8(step), n)
	CMPQ(n, length)
	JL(LabelRef("next"))
	VZEROUPPER()
	Label("done")
	RET()
}

var constants = map[string]Mem{}

func broadcast(to Register, name string, value Constant) {
	if _, ok := constants[name]; !ok {
		constants[name] = ConstData(name, value)
	}
	VBROADCASTSS(constants[name], to)
}

func zero() VecVirtual {
	v := YMM()
	VXORPS(v, v, v)
	return v
}

// sums adds up the lanes of eight vectors, into one lane each.
func sums(v [lanes]VecVirtual) VecVirtual {
	// Shuffles and adds: VHADDPS is slow on most CPUs.
	pair := func(a, b VecVirtual, low, high uint8) VecVirtual {
		l, h := YMM(), YMM()
		VSHUFPS(U8(low), b, a, l)
		VSHUFPS(U8(high), b, a, h)
		VADDPS(l, h, l)
		return l
	}
	quad := func(v []VecVirtual) VecVirtual {
		return pair(pair(v[0], v[1], 0x44, 0xee), pair(v[2], v[3], 0x44, 0xee), 0x88, 0xdd)
	}
	a, b := quad(v[:4]), quad(v[4:])
	crossed := YMM()
	VPERM2F128(U8(0x21), b, a, crossed)
	VBLENDPS(U8(0xf0), b, a, a)
	VADDPS(crossed, a, a)
	return a
}

// phases loads sixteen values and returns the even and the odd ones.
func phases(src Mem) (even, odd VecVirtual) {
	a, b, even, odd := YMM(), YMM(), YMM(), YMM()
	VMOVUPS(src, a)
	VMOVUPS(src.Offset(vectorSize), b)
	VSHUFPS(U8(0x88), b, a, even)
	VSHUFPS(U8(0xdd), b, a, odd)
	VPERMPD(U8(0xd8), even, even)
	VPERMPD(U8(0xd8), odd, odd)
	return even, odd
}
