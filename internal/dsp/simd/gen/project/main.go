// Command project writes the vector-by-matrix kernel behind simd.WordMatrix.
package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// As in package simd.
const (
	projectBits  = 13
	projectFloor = 127 - 20
)

func load(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

func main() {
	build.ConstraintExpr("!purego")
	build.TEXT("projectAVX2", build.NOSPLIT, "func(dst, x *float32, words *byte, rows, cols, shift int)")
	x, rows, inputs := operand.Mem{Base: load("x")}, load("rows"), build.AllocLocal(128)
	up, down := scales(largestExponent(x, rows))

	i, low, high := build.GP64(), build.YMM(), build.YMM()
	build.XORQ(i, i)
	build.Label("round")
	for half, v := range []reg.VecVirtual{low, high} {
		build.VMULPS(x.Idx(i, 4).Offset(32*half), up, v)
		build.VCVTPS2DQ(v, v)
	}
	build.VPACKSSDW(high, low, low)
	build.VPERMQ(operand.U8(0xd8), low, low)
	build.VMOVDQU(low, inputs.Idx(i, 2))
	build.ADDQ(operand.U8(16), i)
	build.CMPQ(i, rows)
	build.JLT(operand.LabelRef("round"))

	cols := load("cols")
	for _, n := range []int{64, 32, 16} {
		other := fmt.Sprintf("not%d", n)
		build.CMPQ(cols, operand.U8(uint8(n)))
		build.JNE(operand.LabelRef(other))
		multiply(inputs, rows, n/8, down)
		build.Label(other)
	}
	build.VZEROUPPER()
	build.RET()
	build.Generate()
}

func largestExponent(x operand.Mem, rows reg.Register) reg.GPVirtual {
	i, largest, v := build.GP64(), build.YMM(), build.YMM()
	build.XORQ(i, i)
	build.VPXOR(largest, largest, largest)
	build.Label("largest")
	build.VMOVDQU(x.Idx(i, 4), v)
	build.VPADDD(v, v, v)
	build.VPMAXUD(v, largest, largest)
	build.ADDQ(operand.U8(8), i)
	build.CMPQ(i, rows)
	build.JLT(operand.LabelRef("largest"))
	build.VEXTRACTI128(operand.U8(1), largest, v.AsX())
	build.VPMAXUD(v.AsX(), largest.AsX(), largest.AsX())
	for _, order := range []uint8{0x0e, 0x01} {
		build.VPSHUFD(operand.U8(order), largest.AsX(), v.AsX())
		build.VPMAXUD(v.AsX(), largest.AsX(), largest.AsX())
	}
	exponent, floor := build.GP64(), build.GP64()
	build.VMOVD(largest.AsX(), exponent.As32())
	build.SHRL(operand.U8(24), exponent.As32())
	build.MOVQ(operand.U32(projectFloor), floor)
	build.CMPQ(exponent, floor)
	build.CMOVQLT(floor, exponent)
	return exponent
}

// scales returns the powers of two that lead to integers and back.
func scales(exponent reg.GPVirtual) (up, down reg.VecVirtual) {
	powerOfTwo := func(biased reg.GPVirtual) reg.VecVirtual {
		v := build.YMM()
		build.SHLQ(operand.U8(23), biased)
		build.VMOVD(biased.As32(), v.AsX())
		build.VPBROADCASTD(v.AsX(), v)
		return v
	}
	inverse := build.GP64()
	build.MOVQ(operand.U32(2*127+projectBits-1), inverse)
	build.SUBQ(exponent, inverse)
	build.SUBQ(operand.U8(projectBits-1), exponent)
	build.SUBQ(load("shift"), exponent)
	return powerOfTwo(inverse), powerOfTwo(exponent)
}

func multiply(inputs operand.Mem, rows reg.Register, vectors int, down reg.VecVirtual) {
	sums := make([]reg.VecVirtual, vectors)
	for v := range sums {
		sums[v] = build.YMM()
		build.VPXOR(sums[v], sums[v], sums[v])
	}
	loop, i, words := fmt.Sprintf("term%d", vectors), build.GP64(), load("words")
	build.XORQ(i, i)
	build.Label(loop)
	for pair := range 2 {
		in := build.YMM()
		build.VPBROADCASTD(inputs.Idx(i, 2).Offset(4*pair), in)
		for v, sum := range sums {
			term := build.YMM()
			build.VPMADDWD(operand.Mem{Base: words, Disp: 32 * (pair*vectors + v)}, in, term)
			build.VPADDD(term, sum, sum)
		}
	}
	build.ADDQ(operand.U32(uint32(64*vectors)), words)
	build.ADDQ(operand.U8(4), i)
	build.CMPQ(i, rows)
	build.JLT(operand.LabelRef(loop))
	dst := operand.Mem{Base: load("dst")}
	for v, sum := range sums {
		build.VCVTDQ2PS(sum, sum)
		build.VMULPS(down, sum, sum)
		build.VMOVUPS(sum, dst.Offset(32*v))
	}
}
