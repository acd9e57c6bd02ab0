// Command lap writes the lapping filter kernels of package simd.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	build.ConstraintExpr("!purego")
	rows()
	columns()
	build.Generate()
}

func begin(name string) (s, f operand.Mem, stride, n reg.Register) {
	build.TEXT(name, build.NOSPLIT, "func(s *float32, stride, n int, f *float32)")
	load := func(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
	s, f, stride, n = operand.Mem{Base: load("s")}, operand.Mem{Base: load("f")}, load("stride"), load("n")
	build.SHLQ(operand.U8(2), stride)
	return s, f, stride, n
}

// combine returns f·x + g·y.
func combine(f, x, g, y reg.VecVirtual) reg.VecVirtual {
	sum, term := build.XMM(), build.XMM()
	build.VMULPS(f, x, sum)
	build.VMULPS(g, y, term)
	build.VADDPS(term, sum, sum)
	return sum
}

// rows filters four columns at a time.
func rows() {
	s, f, stride, n := begin("lapRowsAVX2")
	var taps, v [4]reg.VecVirtual
	for i := range taps {
		taps[i], v[i] = build.XMM(), build.XMM()
		build.VBROADCASTSS(f.Offset(4*i), taps[i])
	}
	triple := build.GP64()
	build.LEAQ(operand.Mem{Base: stride, Index: stride, Scale: 2}, triple)
	at := [4]operand.Mem{s, s.Idx(stride, 1), s.Idx(stride, 2), s.Idx(triple, 1)}
	build.Label("next")
	for i := range v {
		build.VMOVUPS(at[i], v[i])
	}
	inner, outer := build.XMM(), build.XMM()
	build.VSUBPS(v[2], v[1], inner)
	build.VSUBPS(v[3], v[0], outer)
	inner, outer = combine(taps[0], inner, taps[1], outer), combine(taps[2], inner, taps[3], outer)
	build.VADDPS(outer, v[0], v[0])
	build.VADDPS(inner, v[1], v[1])
	build.VSUBPS(inner, v[2], v[2])
	build.VSUBPS(outer, v[3], v[3])
	for i := range v {
		build.VMOVUPS(v[i], at[i])
	}
	build.ADDQ(operand.U8(16), s.Base)
	build.SUBQ(operand.U8(4), n)
	build.JGT(operand.LabelRef("next"))
	build.RET()
}

// columns holds one row's four samples in a vector. Subtracting its reverse gives
// (outer, inner, −inner, −outer), so one sum of two products changes all four.
func columns() {
	s, f, stride, n := begin("lapColumnsAVX2")
	own, other, v, differences, swapped := build.XMM(), build.XMM(), build.XMM(), build.XMM(), build.XMM()
	build.VPERMILPS(operand.U8(0b11_00_00_11), f, own)
	build.VPERMILPS(operand.U8(0b10_01_01_10), f, other)
	build.Label("next")
	build.VMOVUPS(s, v)
	build.VPERMILPS(operand.U8(0b00_01_10_11), v, differences)
	build.VSUBPS(differences, v, differences)
	build.VPERMILPS(operand.U8(0b10_11_00_01), differences, swapped)
	build.VADDPS(combine(own, differences, other, swapped), v, v)
	build.VMOVUPS(v, s)
	build.ADDQ(stride, s.Base)
	build.DECQ(n)
	build.JGT(operand.LabelRef("next"))
	build.RET()
}
