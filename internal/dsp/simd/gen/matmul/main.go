// Command matmul writes the AVX2 matrix product of package simd.
package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// product holds the registers that live for the whole kernel.
type product struct {
	dst, a, b                   reg.Register
	dstStride, aStride, bStride reg.Register
	col                         reg.Register // byte offset of the next column
}

func main() {
	build.ConstraintExpr("!purego")
	build.TEXT("matMulAVX2", build.NOSPLIT, "func(dst, a, b *float32, dstStride, aStride, bStride, m, k, n int, add bool)")
	load := func(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
	p := product{load("dst"), load("a"), load("b"), load("dstStride"), load("aStride"), load("bStride"), build.GP64()}
	for _, stride := range []reg.Register{p.dstStride, p.aStride, p.bStride} {
		build.SHLQ(operand.U8(2), stride)
	}
	m := load("m")
	// Fewer rows take wider panels, to keep enough independent sums in flight.
	widths := map[int][]int{4: {16, 8, 4, 1}, 3: {32, 16, 8, 4, 1}, 2: {32, 16, 8, 4, 1}, 1: {64, 32, 16, 8, 4, 1}}
	for rows := 4; rows >= 1; rows-- {
		again, done := fmt.Sprintf("rows%d", rows), fmt.Sprintf("rows%d_done", rows)
		build.Label(again)
		build.CMPQ(m, operand.U8(uint8(rows)))
		build.JLT(operand.LabelRef(done))
		build.XORQ(p.col, p.col)
		left := load("n")
		for _, width := range widths[rows] {
			p.panels(rows, width, left)
		}
		if rows == 4 {
			build.LEAQ(operand.Mem{Base: p.dst, Index: p.dstStride, Scale: 4}, p.dst)
			build.LEAQ(operand.Mem{Base: p.a, Index: p.aStride, Scale: 4}, p.a)
			build.SUBQ(operand.U8(4), m)
			build.JMP(operand.LabelRef(again))
		} else {
			build.JMP(operand.LabelRef("rows1_done"))
		}
		build.Label(done)
	}
	build.VZEROUPPER()
	build.RET()
	build.Generate()
}

// rowAddresses returns the addresses of up to four rows from base on, and the registers that they use.
func rowAddresses(base, stride reg.Register, rows int) ([]operand.Mem, []reg.Register) {
	at := []operand.Mem{{Base: base}, {Base: base, Index: stride, Scale: 1}, {Base: base, Index: stride, Scale: 2}}
	if rows < 4 {
		return at[:rows], []reg.Register{base}
	}
	second := build.GP64()
	build.LEAQ(at[1], second)
	return append(at, operand.Mem{Base: second, Index: stride, Scale: 2}), []reg.Register{base, second}
}

// panels computes rows×width panels of dst while at least width columns are left.
func (p product) panels(rows, width int, left reg.Register) {
	label := func(s string) string { return fmt.Sprintf("panel%dx%d_%s", rows, width, s) }
	vector, move := build.YMM, build.VMOVUPS
	if width < 8 {
		vector = build.XMM
	}
	if width == 1 {
		move = build.VMOVSS
	}
	vectors := (width + 7) / 8
	sums := make([]reg.VecVirtual, rows*vectors)
	eachSum := func(do func(sum reg.VecVirtual, at operand.Mem)) {
		base := build.GP64()
		build.LEAQ(operand.Mem{Base: p.dst, Index: p.col, Scale: 1}, base)
		at, _ := rowAddresses(base, p.dstStride, rows)
		for i, sum := range sums {
			do(sum, at[i/vectors].Offset(32*(i%vectors)))
		}
	}

	build.Label(label("next"))
	build.CMPQ(left, operand.U8(uint8(width)))
	build.JLT(operand.LabelRef(label("done")))
	for i := range sums {
		sums[i] = vector()
		build.VXORPS(sums[i], sums[i], sums[i])
	}
	add, err := build.Param("add").Resolve()
	if err != nil {
		panic(err)
	}
	build.CMPB(add.Addr, operand.U8(0))
	build.JEQ(operand.LabelRef(label("start")))
	eachSum(func(sum reg.VecVirtual, at operand.Mem) { move(at, sum) })

	build.Label(label("start"))
	a, b, k := build.GP64(), build.GP64(), build.Load(build.Param("k"), build.GP64())
	build.MOVQ(p.a, a)
	build.LEAQ(operand.Mem{Base: p.b, Index: p.col, Scale: 1}, b)
	factors, pointers := rowAddresses(a, p.aStride, rows)
	build.Label(label("term"))
	row := make([]operand.Op, vectors)
	for v := range row {
		row[v] = operand.Mem{Base: b, Disp: 32 * v}
		if rows*vectors+vectors+2 <= 16 { // otherwise the row of b stays in memory
			held := vector()
			move(row[v], held)
			row[v] = held
		}
	}
	for r, at := range factors {
		factor := vector()
		build.VBROADCASTSS(at, factor)
		for v := range row {
			term, sum := vector(), sums[r*vectors+v]
			build.VMULPS(row[v], factor, term)
			build.VADDPS(term, sum, sum)
		}
	}
	for _, pointer := range pointers {
		build.ADDQ(operand.U8(4), pointer)
	}
	build.ADDQ(p.bStride, b)
	build.DECQ(k)
	build.JNE(operand.LabelRef(label("term")))

	eachSum(func(sum reg.VecVirtual, at operand.Mem) { move(sum, at) })
	build.ADDQ(operand.U32(uint32(4*width)), p.col)
	build.SUBQ(operand.U8(uint8(width)), left)
	build.JNE(operand.LabelRef(label("next")))
	build.Label(label("done"))
}
