// Command perceptron writes the fixed-point network layer of package simd.
package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Byte offsets of the fields of simd.Perceptron, and its constants.
const (
	weightsField    = 0
	biasField       = 24
	embeddingsField = 48
	inputsField     = 72
	outputsField    = 80
	keyMaskField    = 88
	floorField      = 96

	rowBytes = 128
	keys     = 4
	shift    = 12
)

type layer struct {
	p          operand.Mem
	out, in, n reg.Register
	floor      reg.VecVirtual
}

func main() {
	build.ConstraintExpr("!purego")
	build.TEXT("perceptronAVX2", build.NOSPLIT, "func(p, out, in *int16, n int)")
	load := func(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
	l := layer{operand.Mem{Base: load("p")}, load("out"), load("in"), load("n"), build.YMM()}
	build.VPBROADCASTW(l.p.Offset(floorField), l.floor)
	// Narrow layers take several rows at once and so load each weight less often.
	for _, shape := range []struct {
		outputs int
		rows    []int
	}{{32, []int{2, 1}}, {16, []int{4, 2, 1}}, {64, []int{1}}} {
		other := fmt.Sprintf("not%d", shape.outputs)
		build.CMPQ(l.p.Offset(outputsField), operand.U8(uint8(shape.outputs)))
		build.JNE(operand.LabelRef(other))
		for _, rows := range shape.rows {
			l.batches(shape.outputs, rows)
		}
		build.VZEROUPPER()
		build.RET()
		build.Label(other)
	}
	build.VZEROUPPER()
	build.RET()
	build.Generate()
}

func (l layer) field(offset int) reg.Register {
	r := build.GP64()
	build.MOVQ(l.p.Offset(offset), r)
	return r
}

// batches consumes the rows in groups of the given size while enough are left.
func (l layer) batches(outputs, rows int) {
	label := func(s string) string { return fmt.Sprintf("layer%dx%d_%s", outputs, rows, s) }
	build.Label(label("next"))
	build.CMPQ(l.n, operand.U8(uint8(rows)))
	build.JLT(operand.LabelRef(label("done")))

	sums := l.products(outputs/8, rows, label("term"))
	bias := operand.Mem{Base: l.field(biasField)}
	var results []reg.VecVirtual
	perRow := outputs / 16
	for i := 0; i < len(sums); i += 2 {
		low, high := sums[i], sums[i+1]
		build.VPSRAD(operand.U8(shift), low, low)
		build.VPSRAD(operand.U8(shift), high, high)
		build.VPACKSSDW(high, low, low)
		build.VPERMQ(operand.U8(0xd8), low, low)
		build.VPADDW(bias.Offset(32*(i/2%perRow)), low, low)
		results = append(results, low)
	}

	table := l.field(embeddingsField)
	build.TESTQ(table, table)
	build.JEQ(operand.LabelRef(label("store")))
	mask := l.field(keyMaskField)
	for r := range rows {
		for k := range keys {
			key := build.GP64()
			build.MOVWQZX(operand.Mem{Base: l.in, Disp: (r+1)*rowBytes - 2*(keys-k)}, key)
			build.ANDQ(mask, key)
			build.IMUL3Q(operand.U32(uint32(2*outputs)), key, key)
			for v, result := range results[r*perRow:][:perRow] {
				build.VPADDW(operand.Mem{Base: table, Index: key, Scale: 1, Disp: 32 * v}, result, result)
			}
		}
	}

	build.Label(label("store"))
	for i, result := range results {
		build.VPMAXSW(l.floor, result, result)
		build.VMOVDQU(result, operand.Mem{Base: l.out, Disp: i/perRow*rowBytes + 32*(i%perRow)})
	}
	build.ADDQ(operand.U32(uint32(rows*rowBytes)), l.in)
	build.ADDQ(operand.U32(uint32(rows*rowBytes)), l.out)
	build.SUBQ(operand.U8(uint8(rows)), l.n)
	build.JMP(operand.LabelRef(label("next")))
	build.Label(label("done"))
}

// products returns the 32-bit sums of each row, vectors registers a row.
func (l layer) products(vectors, rows int, loop string) []reg.VecVirtual {
	sums := make([]reg.VecVirtual, vectors*rows)
	for i := range sums {
		sums[i] = build.YMM()
		build.VPXOR(sums[i], sums[i], sums[i])
	}
	weights, left, in := l.field(weightsField), l.field(inputsField), build.GP64()
	build.MOVQ(l.in, in)
	build.Label(loop)
	for pair := range 2 {
		inputs := make([]reg.VecVirtual, rows)
		for r := range inputs {
			inputs[r] = build.YMM()
			build.VPBROADCASTD(operand.Mem{Base: in, Disp: r*rowBytes + 4*pair}, inputs[r])
		}
		for v := range vectors {
			var w operand.Op = operand.Mem{Base: weights, Disp: 32 * (pair*vectors + v)}
			if rows > 1 {
				held := build.YMM()
				build.VMOVDQU(w, held)
				w = held
			}
			for r, input := range inputs {
				term, sum := build.YMM(), sums[r*vectors+v]
				build.VPMADDWD(w, input, term)
				build.VPADDD(term, sum, sum)
			}
		}
	}
	build.ADDQ(operand.U32(uint32(64*vectors)), weights)
	build.ADDQ(operand.U8(8), in)
	build.SUBQ(operand.U8(4), left)
	build.JGT(operand.LabelRef(loop))
	return sums
}
