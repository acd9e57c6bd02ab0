// Command vector writes the elementwise AVX2 kernels of package simd.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	build.ConstraintExpr("!purego")
	addScaled()
	mul()
	dot()
	logSum()
	above()
	roughness()
	build.Generate()
}

// each runs body on every group of eight elements of the named parameters.
func each(names []string, body func(at []operand.Mem)) {
	i, n := build.GP64(), build.Load(build.Param("n"), build.GP64())
	var at []operand.Mem
	for _, name := range names {
		at = append(at, operand.Mem{Base: build.Load(build.Param(name), build.GP64()), Index: i, Scale: 4})
	}
	build.XORQ(i, i)
	build.Label("next")
	body(at)
	build.ADDQ(operand.U8(8), i)
	build.CMPQ(i, n)
	build.JLT(operand.LabelRef("next"))
}

func address(name string, result bool) operand.Mem {
	lookup := build.Param
	if result {
		lookup = build.Return
	}
	component, err := lookup(name).Resolve()
	if err != nil {
		panic(err)
	}
	return component.Addr
}

func broadcast(name string) reg.VecVirtual {
	v := build.YMM()
	build.VBROADCASTSS(address(name, false), v)
	return v
}

func zero() reg.VecVirtual {
	v := build.YMM()
	build.VPXOR(v, v, v)
	return v
}

// fold leaves the sum of the lanes of v in its first lane.
func fold(v reg.VecVirtual, add func(...operand.Op)) reg.Register {
	low, high := v.AsX(), build.XMM()
	build.VEXTRACTI128(operand.U8(1), v, high)
	add(high, low, low)
	for _, order := range []uint8{0x0e, 0x01} {
		build.VPSHUFD(operand.U8(order), low, high)
		add(high, low, low)
	}
	return low
}

func leave() {
	build.VZEROUPPER()
	build.RET()
}

func addScaled() {
	build.TEXT("addScaledAVX2", build.NOSPLIT, "func(dst, x, y *float32, n int, scale float32)")
	scale, v := broadcast("scale"), build.YMM()
	each([]string{"dst", "x", "y"}, func(at []operand.Mem) {
		build.VMULPS(at[2], scale, v)
		build.VADDPS(at[1], v, v)
		build.VMOVUPS(v, at[0])
	})
	leave()
}

func mul() {
	build.TEXT("mulAVX2", build.NOSPLIT, "func(dst, x, y *float32, n int)")
	v := build.YMM()
	each([]string{"dst", "x", "y"}, func(at []operand.Mem) {
		build.VMOVUPS(at[1], v)
		build.VMULPS(at[2], v, v)
		build.VMOVUPS(v, at[0])
	})
	leave()
}

func dot() {
	build.TEXT("dotAVX2", build.NOSPLIT, "func(x, y *float32, n int) (sum float32)")
	sum, v := zero(), build.YMM()
	each([]string{"x", "y"}, func(at []operand.Mem) {
		build.VMOVUPS(at[0], v)
		build.VMULPS(at[1], v, v)
		build.VADDPS(v, sum, sum)
	})
	build.VMOVSS(fold(sum, build.VADDPS), address("sum", true))
	leave()
}

func logSum() {
	build.TEXT("logSumAVX2", build.NOSPLIT, "func(x *float32, n int, scale float32, limits *int32) (whole, limited int32)")
	scale, one, v := broadcast("scale"), build.YMM(), build.YMM()
	build.VBROADCASTSS(build.ConstData("one", operand.F32(1)), one)
	whole, limited := zero(), zero()
	each([]string{"x", "limits"}, func(at []operand.Mem) {
		build.VMOVUPS(at[0], v)
		build.VMULPS(v, v, v)
		build.VMULPS(scale, v, v)
		build.VADDPS(one, v, v)
		build.VPSUBD(one, v, v)
		build.VPSRLD(operand.U8(11), v, v)
		build.VPADDD(v, whole, whole)
		build.VPMINSD(at[1], v, v)
		build.VPADDD(v, limited, limited)
	})
	build.VMOVSS(fold(whole, build.VPADDD), address("whole", true))
	build.VMOVSS(fold(limited, build.VPADDD), address("limited", true))
	leave()
}

// magnitudeMask returns all bits but the signs.
func magnitudeMask() reg.VecVirtual {
	mask := zero()
	build.VPCMPEQD(mask, mask, mask)
	build.VPSRLD(operand.U8(1), mask, mask)
	return mask
}

func above() {
	build.TEXT("aboveAVX2", build.NOSPLIT, "func(marks *byte, x *float32, n int, floor float32)")
	floor, mask, v := broadcast("floor"), magnitudeMask(), build.YMM()
	marks, bits := build.Load(build.Param("marks"), build.GP64()), build.GP32()
	each([]string{"x"}, func(at []operand.Mem) {
		build.VANDPS(at[0], mask, v)
		build.VCMPPS(operand.U8(1), v, floor, v)
		build.VMOVMSKPS(v, bits)
		build.MOVB(bits.As8(), operand.Mem{Base: marks})
		build.INCQ(marks)
	})
	leave()
}

func roughness() {
	build.TEXT("roughnessAVX2", build.NOSPLIT, "func(dst, above, row, below *float32, n int)")
	mask, twice, across, down := magnitudeMask(), build.YMM(), build.YMM(), build.YMM()
	each([]string{"dst", "above", "row", "below"}, func(at []operand.Mem) {
		build.VMOVUPS(at[2].Offset(4), twice)
		build.VADDPS(twice, twice, twice)
		curvature := func(dst reg.VecVirtual, before, after operand.Mem) {
			build.VMOVUPS(before, dst)
			build.VADDPS(after, dst, dst)
			build.VSUBPS(dst, twice, dst)
		}
		curvature(across, at[2], at[2].Offset(8))
		curvature(down, at[1], at[3])
		build.VADDPS(down, across, across)
		build.VANDPS(mask, across, across)
		build.VADDPS(at[0], across, across)
		build.VMOVUPS(across, at[0])
	})
	leave()
}
