// Command regress writes the AVX2 kernels of simd.Regression and of the elementwise steps around it.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	vectors    = 4 // in a strip
	stripBytes = 32 * vectors
)

func main() {
	build.ConstraintExpr("!purego")
	predict()
	gather()
	solve()
	elementwise()
	build.Generate()
}

func load(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

func pointer(name string) operand.Mem { return operand.Mem{Base: load(name)} }

func broadcast(name string) reg.VecVirtual {
	parameter, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	v := build.YMM()
	build.VBROADCASTSS(parameter.Addr, v)
	return v
}

func splat(bits uint32) reg.VecVirtual {
	r, v := build.GP32(), build.YMM()
	build.MOVL(operand.U32(bits), r)
	build.VMOVD(r, v.AsX())
	build.VPBROADCASTD(v.AsX(), v)
	return v
}

func negated(v reg.VecVirtual) reg.VecVirtual {
	n := splat(1 << 31)
	build.VXORPS(v, n, n)
	return n
}

func loadStrip(at operand.Mem) (v [vectors]reg.VecVirtual) {
	for i := range v {
		v[i] = build.YMM()
		build.VMOVUPS(at.Offset(32*i), v[i])
	}
	return v
}

func repeat(label string, count reg.Register, body func()) {
	build.Label(label)
	body()
	build.DECQ(count)
	build.JNZ(operand.LabelRef(label))
}

func leave() {
	build.VZEROUPPER()
	build.RET()
}

// mix returns vector i of own·state + above·(state moved up a lane). The lane
// that moves in is at before. Callers go from the last vector to the first, so
// that they can store each result at once.
func mix(state, before operand.Mem, i int, own, above operand.Op) reg.VecVirtual {
	v, moved := build.YMM(), build.YMM()
	build.VMOVUPS(state.Offset(32*i), v)
	if i > 0 {
		build.VMOVUPS(state.Offset(32*i-4), moved)
	} else {
		build.VBROADCASTSS(before, moved)
		build.VBLENDPS(operand.U8(0xfe), state.Offset(-4), moved, moved)
	}
	build.VMULPS(own, v, v)
	build.VMULPS(above, moved, moved)
	build.VADDPS(moved, v, v)
	return v
}

func predict() {
	build.TEXT("regressPredictAVX2", build.NOSPLIT, "func(state, before, dst, x, own, above *float32, taps, stride int)")
	state, before, x, stride := pointer("state"), pointer("before"), pointer("x"), load("stride")
	own, above := loadStrip(pointer("own")), loadStrip(pointer("above"))
	var sums [vectors]reg.VecVirtual
	for i := range sums {
		sums[i] = build.YMM()
		build.VXORPS(sums[i], sums[i], sums[i])
	}
	repeat("tap", load("taps"), func() {
		for i := vectors - 1; i >= 0; i-- {
			w := mix(state, before, i, own[i], above[i])
			build.VMOVUPS(w, state.Offset(32*i))
			build.VMULPS(x.Offset(32*i), w, w)
			build.VADDPS(w, sums[i], sums[i])
		}
		build.ADDQ(operand.U32(stripBytes), state.Base)
		build.ADDQ(operand.U32(stripBytes), before.Base)
		build.ADDQ(stride, x.Base)
	})
	dst := pointer("dst")
	for i, sum := range sums {
		build.VMOVUPS(sum, dst.Offset(32*i))
	}
	leave()
}

// gather updates the moments, a row of the triangle at a time, so that the
// row's own tap stays in registers.
func gather() {
	build.TEXT("regressGatherAVX2", build.NOSPLIT, "func(state, before, x, own, above *float32, pairs *int32, n int)")
	state, before, x, pairs := pointer("state"), pointer("before"), pointer("x"), pointer("pairs")
	own, above := loadStrip(pointer("own")), loadStrip(pointer("above"))
	first, second, left := build.GP64(), build.GP64(), load("n")
	build.Label("row")
	build.MOVLQSX(pairs, first)
	tap := loadStrip(x.Idx(first, 1))
	build.Label("moment")
	build.MOVLQSX(pairs.Offset(4), second)
	for i := vectors - 1; i >= 0; i-- {
		m, product := mix(state, before, i, own[i], above[i]), build.YMM()
		build.VMULPS(x.Idx(second, 1).Offset(32*i), tap[i], product)
		build.VADDPS(product, m, m)
		build.VMOVUPS(m, state.Offset(32*i))
	}
	build.ADDQ(operand.U32(stripBytes), state.Base)
	build.ADDQ(operand.U32(stripBytes), before.Base)
	build.ADDQ(operand.U8(8), pairs.Base)
	build.DECQ(left)
	build.JZ(operand.LabelRef("done"))
	build.CMPQ(first, second)
	build.JNE(operand.LabelRef("moment"))
	build.JMP(operand.LabelRef("row"))
	build.Label("done")
	leave()
}

func solve() {
	build.TEXT("regressSolveAVX2", build.NOSPLIT, "func(state *float32, equations *int32, taps int, ridge, limit float32)")
	state, equation, taps := pointer("state"), pointer("equations"), load("taps")
	ridge, high := broadcast("ridge"), broadcast("limit")
	low := negated(high)
	weight, index, at := pointer("state"), build.GP64(), build.GP64()
	build.XORQ(index, index)
	repeat("equation", load("taps"), func() {
		diagonal, other := build.GP64(), pointer("state")
		build.MOVLQSX(equation.Idx(index, 4), diagonal)
		build.MOVLQSX(equation.Idx(taps, 4), at)
		miss := loadStrip(state.Idx(at, 1))
		repeat("term", load("taps"), func() {
			build.MOVLQSX(equation, at)
			for i, term := range loadStrip(other) {
				build.VMULPS(state.Idx(at, 1).Offset(32*i), term, term)
				build.VSUBPS(term, miss[i], miss[i])
			}
			build.ADDQ(operand.U8(4), equation.Base)
			build.ADDQ(operand.U32(stripBytes), other.Base)
		})
		for i, w := range loadStrip(weight) {
			t := build.YMM()
			build.VMULPS(ridge, w, t)
			build.VSUBPS(t, miss[i], miss[i])
			build.VADDPS(state.Idx(diagonal, 1).Offset(32*i), ridge, t)
			build.VDIVPS(t, miss[i], t)
			build.VADDPS(t, w, w)
			build.VMINPS(high, w, w)
			build.VMAXPS(low, w, w)
			build.VMOVUPS(w, weight.Offset(32*i))
		}
		build.ADDQ(operand.U8(4), equation.Base)
		build.ADDQ(operand.U32(stripBytes), weight.Base)
		build.INCQ(index)
	})
	leave()
}

// each stores to dst what body makes of every eight elements of x, which it gets in v.
func each(body func(v reg.VecVirtual, y operand.Mem)) {
	i, n, v := build.GP64(), load("n"), build.YMM()
	dst, x, y := pointer("dst").Idx(i, 4), pointer("x").Idx(i, 4), pointer("y").Idx(i, 4)
	build.XORQ(i, i)
	build.Label("next")
	build.VMOVUPS(x, v)
	body(v, y)
	build.VMOVUPS(v, dst)
	build.ADDQ(operand.U8(8), i)
	build.CMPQ(i, n)
	build.JLT(operand.LabelRef("next"))
	leave()
}

// begin starts an elementwise kernel and returns its constant.
func begin(name string) reg.VecVirtual {
	build.TEXT(name+"AVX2", build.NOSPLIT, "func(dst, x, y *float32, n int, k float32)")
	return broadcast("k")
}

func elementwise() {
	const allButSign, one, ulpOfOne = 1<<31 - 1, 127 << 23, (127 - 23) << 23

	build.TEXT("mulDifferenceAVX2", build.NOSPLIT, "func(dst, x, y, scale *float32, n int, k float32)")
	k, scale := broadcast("k"), pointer("scale")
	each(func(v reg.VecVirtual, y operand.Mem) {
		build.VSUBPS(y, v, v)
		build.VMULPS(scale.Idx(y.Index, 4), v, v)
		build.VADDPS(k, v, v)
	})

	k, mask := begin("addMagnitude"), splat(allButSign)
	each(func(v reg.VecVirtual, y operand.Mem) {
		t := build.YMM()
		build.VANDPS(y, mask, t)
		build.VMULPS(k, t, t)
		build.VADDPS(t, v, v)
	})

	k = begin("mulClamp")
	low := negated(k)
	each(func(v reg.VecVirtual, y operand.Mem) {
		build.VMULPS(y, v, v)
		build.VMINPS(k, v, v)
		build.VMAXPS(low, v, v)
	})

	k, mask = begin("mulMagnitude"), splat(allButSign)
	each(func(v reg.VecVirtual, y operand.Mem) {
		build.VMULPS(y, v, v)
		build.VANDPS(mask, v, v)
		build.VMINPS(k, v, v)
	})

	k = begin("reciprocal")
	each(func(v reg.VecVirtual, _ operand.Mem) { build.VDIVPS(v, k, v) })

	k = begin("atLeast")
	each(func(v reg.VecVirtual, _ operand.Mem) { build.VMAXPS(k, v, v) })

	k = begin("roughLog")
	origin, unit := splat(one), splat(ulpOfOne)
	each(func(v reg.VecVirtual, _ operand.Mem) {
		build.VPSUBD(origin, v, v)
		build.VCVTDQ2PS(v, v)
		build.VMULPS(unit, v, v)
		build.VMINPS(k, v, v)
	})
}
