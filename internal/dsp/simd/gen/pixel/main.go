// Command pixel generates pixel_amd64.s: conversions between interleaved 8-bit
// pixels and float planes, eight pixels at a time. No kernel touches a byte
// outside its own pixels, because other goroutines may own the neighbours.
package main

import (
	"github.com/mmcloughlin/avo/attr"
	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// zero is the VPSHUFB index that clears a byte.
const zero = 0x80

// Constants in memory, shared by the kernels.
var half, white, alpha, dropAlpha, joinLanes, spreadRGB operand.Mem

func main() {
	b.ConstraintExpr("!purego")
	half = dwords("pixelHalf", func(int) uint32 { return 0x3f000000 })   // 0.5
	white = dwords("pixelWhite", func(int) uint32 { return 0x437f0000 }) // 255.0
	alpha = dwords("pixelAlpha", func(int) uint32 { return 0xff000000 })
	joinLanes = dwords("pixelJoinLanes", func(i int) uint32 { return []uint32{0, 1, 2, 4, 5, 6, 3, 7}[i] })
	dropAlpha = shuffle("pixelDropAlpha", func(_, i int) int {
		if i >= 12 {
			return zero
		}
		return i/3*4 + i%3
	})
	// loadRGB puts bytes 8 to 23 in the upper lane, whose pixels thus start at 4.
	spreadRGB = shuffle("pixelSpreadRGB", func(lane, i int) int {
		if i%4 == 3 {
			return zero
		}
		return 4*lane + i/4*3 + i%4
	})

	grayToFloats()
	floatsToGray()
	toFloats("rgbToFloatsAVX2", 3)
	toFloats("rgbaToFloatsAVX2", 4)
	fromFloats("floatsToRGBAVX2", 3)
	fromFloats("floatsToRGBAAVX2", 4)
	packRGB()
	unpackRGB()
	b.Generate()
}

func dwords(name string, value func(i int) uint32) operand.Mem {
	m := b.GLOBL(name, attr.RODATA|attr.NOPTR)
	for i := range 8 {
		b.DATA(4*i, operand.U32(value(i)))
	}
	return m
}

func shuffle(name string, index func(lane, i int) int) operand.Mem {
	return dwords(name, func(d int) (v uint32) {
		for k := range 4 {
			v |= uint32(index(d/4, d%4*4+k)) << (8 * k)
		}
		return v
	})
}

// A cursor is a pointer argument and the bytes that one pixel takes there.
type cursor struct {
	operand.Mem
	size int
}

func argument(name string, size int) cursor {
	return cursor{operand.Mem{Base: b.Load(b.Param(name), b.GP64())}, size}
}

// loop repeats body over n pixels, advances the cursors and ends the function.
func loop(body func(), cursors ...cursor) {
	n := b.Load(b.Param("n"), b.GP64())
	b.Label("loop")
	body()
	for _, c := range cursors {
		b.ADDQ(operand.U8(8*c.size), c.Base)
	}
	b.SUBQ(operand.U8(8), n)
	b.JG(operand.LabelRef("loop"))
	b.VZEROUPPER()
	b.RET()
}

func load(m operand.Mem) reg.VecVirtual {
	v := b.YMM()
	b.VMOVDQU(m, v)
	return v
}

// loadRGB returns eight 3-byte pixels, one in each dword.
func loadRGB(src operand.Mem) reg.VecVirtual {
	v := b.YMM()
	b.VMOVDQU(src, v.AsX())
	b.VINSERTI128(operand.U8(1), src.Offset(8), v, v)
	b.VPSHUFB(spreadRGB, v, v)
	return v
}

func storeRGB(v, join reg.VecVirtual, dst operand.Mem) {
	b.VPSHUFB(dropAlpha, v, v)
	b.VPERMD(v, join, v)
	b.VMOVDQU(v.AsX(), dst)
	b.VEXTRACTI128(operand.U8(1), v, v.AsX())
	b.VMOVQ(v.AsX(), dst.Offset(16))
}

// rounder returns the vector form of RoundByte.
func rounder() func(src operand.Mem) reg.VecVirtual {
	black := b.YMM()
	b.VXORPS(black, black, black)
	top, bias := load(white), load(half)
	return func(src operand.Mem) reg.VecVirtual {
		v := load(src)
		b.VMAXPS(black, v, v) // in this operand order NaN gives black
		b.VMINPS(top, v, v)
		b.VADDPS(bias, v, v)
		b.VCVTTPS2DQ(v, v)
		return v
	}
}

func grayToFloats() {
	b.TEXT("grayToFloatsAVX2", attr.NOSPLIT, "func(dst *float32, src *byte, n int)")
	dst, src := argument("dst", 4), argument("src", 1)
	loop(func() {
		v := b.YMM()
		b.VPMOVZXBD(src.Mem, v)
		b.VCVTDQ2PS(v, v)
		b.VMOVUPS(v, dst.Mem)
	}, dst, src)
}

func floatsToGray() {
	b.TEXT("floatsToGrayAVX2", attr.NOSPLIT, "func(dst *byte, src *float32, n int)")
	dst, src := argument("dst", 1), argument("src", 4)
	round := rounder()
	loop(func() {
		v, upper := round(src.Mem), b.XMM()
		b.VEXTRACTI128(operand.U8(1), v, upper)
		b.VPACKUSDW(upper, v.AsX(), upper)
		b.VPACKUSWB(upper, upper, upper)
		b.VMOVQ(upper, dst.Mem)
	}, dst, src)
}

func toFloats(name string, size int) {
	b.TEXT(name, attr.NOSPLIT, "func(red, green, blue *float32, src *byte, n int)")
	planes := []cursor{argument("red", 4), argument("green", 4), argument("blue", 4)}
	src := argument("src", size)
	lowByte := load(alpha)
	b.VPSRLD(operand.U8(24), lowByte, lowByte)
	loop(func() {
		var pixels reg.VecVirtual
		if size == 3 {
			pixels = loadRGB(src.Mem)
		} else {
			pixels = load(src.Mem)
		}
		for i, plane := range planes {
			if i > 0 {
				b.VPSRLD(operand.U8(8), pixels, pixels)
			}
			v := b.YMM()
			b.VPAND(lowByte, pixels, v)
			b.VCVTDQ2PS(v, v)
			b.VMOVUPS(v, plane.Mem)
		}
	}, append(planes, src)...)
}

func fromFloats(name string, size int) {
	b.TEXT(name, attr.NOSPLIT, "func(dst *byte, red, green, blue *float32, n int)")
	dst := argument("dst", size)
	planes := []cursor{argument("red", 4), argument("green", 4), argument("blue", 4)}
	round := rounder()
	constant := load(map[int]operand.Mem{3: joinLanes, 4: alpha}[size])
	loop(func() {
		pixels := round(planes[0].Mem)
		for i := 1; i < 3; i++ {
			v := round(planes[i].Mem)
			b.VPSLLD(operand.U8(8*i), v, v)
			b.VPOR(v, pixels, pixels)
		}
		if size == 3 {
			storeRGB(pixels, constant, dst.Mem)
			return
		}
		kept := b.YMM()
		b.VPAND(dst.Mem, constant, kept)
		b.VPOR(kept, pixels, pixels)
		b.VMOVDQU(pixels, dst.Mem)
	}, append(planes, dst)...)
}

func packRGB() {
	b.TEXT("packRGBAVX2", attr.NOSPLIT, "func(dst, src *byte, n int)")
	dst, src := argument("dst", 3), argument("src", 4)
	join := load(joinLanes)
	loop(func() { storeRGB(load(src.Mem), join, dst.Mem) }, dst, src)
}

func unpackRGB() {
	b.TEXT("unpackRGBAVX2", attr.NOSPLIT, "func(dst, src *byte, n int)")
	dst, src := argument("dst", 4), argument("src", 3)
	opaque := load(alpha)
	loop(func() {
		v := loadRGB(src.Mem)
		b.VPOR(opaque, v, v)
		b.VMOVDQU(v, dst.Mem)
	}, dst, src)
}
