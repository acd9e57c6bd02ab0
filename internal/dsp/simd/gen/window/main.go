// Command window writes the 8×8 analysis and synthesis behind simd.Window.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type vectors = []reg.VecVirtual

// A kernel holds the arguments that both directions take.
type kernel struct {
	taps, coefficients, words operand.Mem
	planes                    []reg.Register
	stride                    reg.Register
}

func main() {
	build.ConstraintExpr("!purego")
	one, limit := build.ConstData("windowOne", operand.F32(1)), build.ConstData("windowLimit", operand.F32(3))
	define("windowAnalyseAVX2", func(k kernel, bands int) { k.analyse(bands, one) })
	define("windowSynthesiseAVX2", func(k kernel, bands int) { k.synthesise(bands, limit) })
	build.Generate()
}

// define writes a function with one body for a single plane and one for a pair.
func define(name string, body func(k kernel, bands int)) {
	build.TEXT(name, build.NOSPLIT, "func(taps, coefficients *float32, words *int16, a, b *float32, stride int, scale float32)")
	load := func(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
	k := kernel{operand.Mem{Base: load("taps")}, operand.Mem{Base: load("coefficients")}, operand.Mem{Base: load("words")}, nil, load("stride")}
	a, b := load("a"), load("b")
	build.SHLQ(operand.U8(2), k.stride)
	build.TESTQ(b, b)
	build.JNE(operand.LabelRef("pair"))
	for _, k.planes = range [][]reg.Register{{a}, {a, b}} {
		if len(k.planes) == 2 {
			build.Label("pair")
		}
		body(k, 8/len(k.planes))
		build.VZEROUPPER()
		build.RET()
	}
}

func apply(op func(...operand.Op), operands ...operand.Op) reg.VecVirtual {
	out := build.YMM()
	op(append(operands, out)...)
	return out
}

func scale() reg.VecVirtual {
	argument, err := build.Param("scale").Resolve()
	if err != nil {
		panic(err)
	}
	return apply(build.VBROADCASTSS, argument.Addr)
}

func (k kernel) tap(band, i int) operand.Mem { return k.taps.Offset(32 * (4*band + i)) }

// accumulate returns sum + tap·v, or the product alone if sum is nil.
func accumulate(sum reg.VecVirtual, tap operand.Mem, v reg.VecVirtual) reg.VecVirtual {
	term := apply(build.VMULPS, tap, v)
	if sum == nil {
		return term
	}
	return apply(build.VADDPS, term, sum)
}

func (k kernel) filter(in vectors, bands int) vectors {
	var folded [2]vectors
	for i := range 4 {
		folded[0] = append(folded[0], apply(build.VADDPS, in[7-i], in[i]))
		folded[1] = append(folded[1], apply(build.VSUBPS, in[7-i], in[i]))
	}
	out := make(vectors, bands)
	for parity, terms := range folded {
		for band := parity; band < bands; band += 2 {
			for i, v := range terms {
				out[band] = accumulate(out[band], k.tap(band, i), v)
			}
		}
	}
	return out
}

func (k kernel) unfilter(in vectors) vectors {
	var sums [2][4]reg.VecVirtual
	for parity := range sums {
		for band := parity; band < len(in); band += 2 {
			for i := range 4 {
				sums[parity][i] = accumulate(sums[parity][i], k.tap(band, i), in[band])
			}
		}
	}
	out := make(vectors, 8)
	for i := range 4 {
		out[i], out[7-i] = apply(build.VADDPS, sums[1][i], sums[0][i]), apply(build.VSUBPS, sums[1][i], sums[0][i])
	}
	return out
}

func transpose(in vectors) vectors {
	a, b, out := make(vectors, 8), make(vectors, 8), make(vectors, 8)
	for i := 0; i < 8; i += 2 {
		a[i], a[i+1] = apply(build.VUNPCKLPS, in[i+1], in[i]), apply(build.VUNPCKHPS, in[i+1], in[i])
	}
	for _, i := range []int{0, 1, 4, 5} {
		at := i + i%2
		b[at], b[at+1] = apply(build.VUNPCKLPD, a[i+2], a[i]), apply(build.VUNPCKHPD, a[i+2], a[i])
	}
	for i := range 4 {
		out[i], out[i+4] = build.YMM(), build.YMM()
		build.VPERM2F128(operand.U8(0x20), b[i+4], b[i], out[i])
		build.VPERM2F128(operand.U8(0x31), b[i+4], b[i], out[i+4])
	}
	return out
}

func (k kernel) analyse(bands int, oneData operand.Mem) {
	var down vectors
	for _, plane := range k.planes {
		var rows vectors
		for range 8 {
			rows = append(rows, apply(build.VMOVUPS, operand.Mem{Base: plane}))
			build.ADDQ(k.stride, plane)
		}
		down = append(down, k.filter(rows, bands)...)
	}
	out := k.filter(transpose(down), bands)
	factor, one := scale(), apply(build.VBROADCASTSS, oneData)
	for i, v := range out {
		build.VMULPS(factor, v, v)
		build.VMOVUPS(v, k.coefficients.Offset(32*i))
		build.VPADDD(v, v, v)
		build.VPSRLD(operand.U8(1), v, v)
		build.VADDPS(one, v, v)
		build.VPSUBD(one, v, v)
		build.VPSRLD(operand.U8(16), v, v)
		if i%2 == 1 {
			build.VPACKSSDW(v, out[i-1], v)
			build.VPERMQ(operand.U8(0xd8), v, v)
			build.VMOVDQU(v, k.words.Offset(16*(i-1)))
		}
	}
}

func (k kernel) synthesise(bands int, limitData operand.Mem) {
	factor, high, low := scale(), apply(build.VBROADCASTSS, limitData), build.YMM()
	build.VXORPS(low, low, low)
	build.VSUBPS(high, low, low)
	var in vectors
	for i := range bands {
		gain := build.YMM()
		build.VPMOVSXWD(k.words.Offset(16*i), gain)
		build.VCVTDQ2PS(gain, gain)
		held := apply(build.VMINPS, high, apply(build.VMAXPS, k.coefficients.Offset(32*i), low))
		in = append(in, apply(build.VMULPS, apply(build.VMULPS, factor, gain), held))
	}
	down := transpose(k.unfilter(in))
	for p, plane := range k.planes {
		for _, row := range k.unfilter(down[p*bands:][:bands]) {
			build.VADDPS(operand.Mem{Base: plane}, row, row)
			build.VMOVUPS(row, operand.Mem{Base: plane})
			build.ADDQ(k.stride, plane)
		}
	}
}
