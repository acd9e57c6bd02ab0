// Command network writes the AVX2 and FMA kernels for the layers of a network.
package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	build.ConstraintExpr("!purego")
	for _, rows := range []int{6, 4, 1} {
		gemm(rows)
	}
	depthwise()
	depthwiseGrad()
	gate()
	gateGrad()
	compand()
	affine()
	build.Generate()
}

func load(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// loadBytes loads a count of floats as a count of bytes.
func loadBytes(name string) reg.Register {
	r := load(name)
	build.SHLQ(operand.U8(2), r)
	return r
}

func clone(r reg.Register) reg.Register {
	c := build.GP64()
	build.MOVQ(r, c)
	return c
}

func at(base reg.Register, disp int) operand.Mem { return operand.Mem{Base: base, Disp: disp} }

func indexed(base, index reg.Register, scale uint8) operand.Mem {
	return operand.Mem{Base: base, Index: index, Scale: scale}
}

func vector(m operand.Mem) reg.VecVirtual {
	v := build.YMM()
	build.VMOVUPS(m, v)
	return v
}

func splat(bits uint32) reg.VecVirtual {
	r, v := build.GP32(), build.YMM()
	build.MOVL(operand.U32(bits), r)
	build.VMOVD(r, v.AsX())
	build.VPBROADCASTD(v.AsX(), v)
	return v
}

const (
	bitsOne     = 0x3f800000
	bitsHalf    = 0x3f000000
	bitsAbsMask = 0x7fffffff
	bitsKnee    = 0x3ce38e39 // 1/36
)

// repeat runs body until count, which is lowered by step each time, is spent.
func repeat(label string, count reg.Register, step uint8, body func()) {
	build.Label(label)
	body()
	build.SUBQ(operand.U8(step), count)
	build.JGT(operand.LabelRef(label))
}

func finish() {
	build.VZEROUPPER()
	build.RET()
}

// gemm multiplies a few rows of a by all of b, 16 columns at a time.
func gemm(rows int) {
	build.TEXT(fmt.Sprintf("gemm%dFMA", rows), build.NOSPLIT, "func(dst, init, a, b *float32, dstStride, initStride, aRow, aCol, bStride, k, n int)")
	dst, init, b, n := load("dst"), load("init"), load("b"), load("n")
	aRow, aCol, bStride := loadBytes("aRow"), loadBytes("aCol"), loadBytes("bStride")
	repeat("panel", n, 16, func() {
		sums := make([][2]reg.VecVirtual, rows)
		p, stride := clone(init), loadBytes("initStride")
		for r := range sums {
			sums[r] = [2]reg.VecVirtual{vector(at(p, 0)), vector(at(p, 32))}
			build.ADDQ(stride, p)
		}
		// The results' lines arrive while their sums are being made.
		p, stride = clone(dst), loadBytes("dstStride")
		for range sums {
			build.PREFETCHT0(at(p, 0))
			build.ADDQ(stride, p)
		}
		upper, lower, pb, k := load("a"), build.GP64(), clone(b), load("k")
		build.LEAQ(indexed(upper, aRow, 2), lower)
		build.ADDQ(aRow, lower)
		factors := []operand.Mem{
			at(upper, 0), indexed(upper, aRow, 1), indexed(upper, aRow, 2),
			at(lower, 0), indexed(lower, aRow, 1), indexed(lower, aRow, 2),
		}
		term := func() {
			b0, b1 := vector(at(pb, 0)), vector(at(pb, 32))
			for r, sum := range sums {
				f := build.YMM()
				build.VBROADCASTSS(factors[r], f)
				build.VFMADD231PS(f, b0, sum[0])
				build.VFMADD231PS(f, b1, sum[1])
			}
			build.ADDQ(aCol, upper)
			build.ADDQ(aCol, lower)
			build.ADDQ(bStride, pb)
		}
		build.Label("single")
		build.TESTQ(operand.U32(3), k)
		build.JZ(operand.LabelRef("whole"))
		term()
		build.DECQ(k)
		build.JNZ(operand.LabelRef("single"))
		build.JMP(operand.LabelRef("store"))
		build.Label("whole")
		repeat("four", k, 4, func() {
			for range 4 {
				term()
			}
		})
		build.Label("store")
		p, stride = clone(dst), loadBytes("dstStride")
		for _, sum := range sums {
			build.VMOVUPS(sum[0], at(p, 0))
			build.VMOVUPS(sum[1], at(p, 32))
			build.ADDQ(stride, p)
		}
		for _, r := range []reg.Register{dst, init, b} {
			build.ADDQ(operand.U8(64), r)
		}
	})
	finish()
}

// stencil walks the 3×3 neighbourhoods of eight channels along a row, with one
// register per tap and a last one for the bias.
func stencil(before, after func(taps []reg.VecVirtual, w, stride reg.Register), body func(taps []reg.VecVirtual, centre operand.Mem, near []operand.Mem)) {
	stride, offset, left := loadBytes("channels"), build.GP64(), load("channels")
	build.XORQ(offset, offset)
	shifted := func(name string) reg.Register {
		r := load(name)
		build.ADDQ(offset, r)
		return r
	}
	repeat("group", left, 8, func() {
		taps := make([]reg.VecVirtual, 10)
		before(taps, shifted("w"), stride)
		pointers := []reg.Register{shifted("above"), shifted("level"), shifted("below"), shifted("centre")}
		var near []operand.Mem
		for _, p := range pointers[:3] {
			near = append(near, at(p, 0), indexed(p, stride, 1), indexed(p, stride, 2))
		}
		repeat("position", load("n"), 1, func() {
			body(taps, at(pointers[3], 0), near)
			for _, p := range pointers {
				build.ADDQ(stride, p)
			}
		})
		if after != nil {
			after(taps, shifted("w"), stride)
		}
		build.ADDQ(operand.U8(32), offset)
	})
	finish()
}

const stencilSignature = "func(centre, above, level, below, w *float32, n, channels int)"

func loadTaps(taps []reg.VecVirtual, w, stride reg.Register) {
	for i := range taps {
		taps[i] = vector(at(w, 0))
		build.ADDQ(stride, w)
	}
}

func depthwise() {
	build.TEXT("depthwiseFMA", build.NOSPLIT, stencilSignature)
	stencil(loadTaps, nil, func(taps []reg.VecVirtual, centre operand.Mem, near []operand.Mem) {
		// One sum per row keeps the dependency chains short.
		sums := []reg.VecVirtual{build.YMM(), build.YMM(), build.YMM()}
		build.VMOVAPS(taps[9], sums[0])
		for i, m := range near {
			if i == 3 || i == 6 {
				build.VMULPS(m, taps[i], sums[i/3])
			} else {
				build.VFMADD231PS(m, taps[i], sums[i/3])
			}
		}
		build.VADDPS(sums[1], sums[0], sums[0])
		build.VADDPS(sums[2], sums[0], sums[0])
		build.VMOVUPS(sums[0], centre)
	})
}

func depthwiseGrad() {
	build.TEXT("depthwiseGradFMA", build.NOSPLIT, stencilSignature)
	store := func(taps []reg.VecVirtual, w, stride reg.Register) {
		for _, t := range taps {
			build.VMOVUPS(t, at(w, 0))
			build.ADDQ(stride, w)
		}
	}
	stencil(loadTaps, store, func(taps []reg.VecVirtual, centre operand.Mem, near []operand.Mem) {
		g := vector(centre)
		for i, m := range near {
			build.VFMADD231PS(m, g, taps[i])
		}
		build.VADDPS(g, taps[9], taps[9])
	})
}

func gate() {
	build.TEXT("gateAVX2", build.NOSPLIT, "func(dst, src *float32, n int)")
	dst, src, one, mask := load("dst"), load("src"), splat(bitsOne), splat(bitsAbsMask)
	repeat("loop", load("n"), 8, func() {
		b, d := vector(at(src, 32)), build.YMM()
		build.VANDPS(mask, b, d)
		build.VADDPS(one, d, d)
		build.VMULPS(at(src, 0), b, b)
		build.VDIVPS(d, b, b)
		build.VMOVUPS(b, at(dst, 0))
		build.ADDQ(operand.U8(64), src)
		build.ADDQ(operand.U8(32), dst)
	})
	finish()
}

func gateGrad() {
	build.TEXT("gateGradAVX2", build.NOSPLIT, "func(dst, src, grad *float32, n int)")
	dst, src, grad, one, mask := load("dst"), load("src"), load("grad"), splat(bitsOne), splat(bitsAbsMask)
	repeat("loop", load("n"), 8, func() {
		b, r, g := vector(at(src, 32)), build.YMM(), build.YMM()
		build.VANDPS(mask, b, r)
		build.VADDPS(one, r, r)
		build.VDIVPS(r, one, r)
		build.VMULPS(at(grad, 0), r, g)
		build.VMULPS(g, b, b)
		build.VMULPS(at(src, 0), r, r)
		build.VMULPS(g, r, r)
		build.VMOVUPS(b, at(dst, 0))
		build.VMOVUPS(r, at(dst, 32))
		build.ADDQ(operand.U8(64), src)
		build.ADDQ(operand.U8(64), dst)
		build.ADDQ(operand.U8(32), grad)
	})
	finish()
}

// perPosition runs body on both halves of each position's 16 bands, passing
// the product of the bands' scales and the position's.
func perPosition(body func(half int, scale reg.VecVirtual), advance func()) {
	bands, positions := load("bands"), load("positions")
	repeat("loop", load("n"), 1, func() {
		p := build.YMM()
		build.VBROADCASTSS(at(positions, 0), p)
		for half := 0; half < 64; half += 32 {
			scale := build.YMM()
			build.VMULPS(at(bands, half), p, scale)
			body(half, scale)
		}
		build.ADDQ(operand.U8(4), positions)
		advance()
	})
	finish()
}

func compand() {
	build.TEXT("compandAVX2", build.NOSPLIT, "func(x, bands, positions *float32, stride, n int)")
	x, stride, one, knee := load("x"), loadBytes("stride"), splat(bitsOne), splat(bitsKnee)
	perPosition(func(half int, scale reg.VecVirtual) {
		z, d := vector(at(x, half)), build.YMM()
		build.VDIVPS(scale, z, z)
		build.VMULPS(z, z, d)
		build.VFMADD213PS(one, knee, d)
		build.VSQRTPS(d, d)
		build.VSQRTPS(d, d)
		build.VDIVPS(d, z, z)
		build.VMOVUPS(z, at(x, half))
	}, func() { build.ADDQ(stride, x) })
}

func affine() {
	build.TEXT("affineAVX2", build.NOSPLIT, "func(dst, x, terms, bands, positions *float32, xStride, termStride, n int)")
	dst, x, terms := load("dst"), load("x"), load("terms")
	xStride, termStride, halfway := loadBytes("xStride"), loadBytes("termStride"), splat(bitsHalf)
	perPosition(func(half int, scale reg.VecVirtual) {
		g, sum := build.YMM(), vector(at(terms, 64+half))
		build.VADDPS(at(terms, half), halfway, g)
		build.VFMADD231PS(at(x, half), g, sum)
		build.VMULPS(scale, sum, sum)
		build.VMOVUPS(sum, at(dst, half))
	}, func() {
		build.ADDQ(operand.U8(64), dst)
		build.ADDQ(xStride, x)
		build.ADDQ(termStride, terms)
	})
}
