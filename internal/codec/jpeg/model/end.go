package model

import (
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
)

// The inputs of the network for a block's end. The first three sets are sums over squares of 2×2 frequencies.
const (
	endInNear   = 0 // of the blocks above and to the left
	endInAround = endInNear + 16
	endInGuide  = endInAround + 16 // of both references; in the first component, of usual
	endInEnds   = endInGuide + 16  // of the four neighbours
	endInLocal  = endInEnds + 4
	endInSteps  = endInLocal + 1 // at two frequencies
	endInMiss   = endInSteps + 2
	EndInputs   = endInMiss + 1
)

// The first embedding of each key of that network.
const (
	endKeyAbove  = 0 // by the diagonal of its end
	endKeyLeft   = endKeyAbove + 15
	endKeyBorder = endKeyLeft + 15
	endKeyKind   = endKeyBorder + 8
)

func (b *block) describeEnd(in *fixed.Row) {
	simd.AddScaled(b.scratch[:], b.above.size[:], b.left.size[:], 1)
	b.pool((*[16]int16)(in[endInNear:]), &b.scratch, 2)
	b.pool((*[16]int16)(in[endInAround:]), &b.around, 1)
	if b.class == 0 {
		b.pool((*[16]int16)(in[endInGuide:]), &b.usual, 0.125)
	} else {
		const otherWeight = 8 // chroma is that much fainter than luma
		simd.AddMagnitude(b.scratch[:], b.guideSize[:], b.guides[1][:], otherWeight)
		b.pool((*[16]int16)(in[endInGuide:]), &b.scratch, 1)
	}
	for i, r := range [...]*record{b.above, b.left, b.aboveLeft, b.aboveRight} {
		in[endInEnds+i] = magnitude(float32(r.end))
	}
	in[endInLocal] = int16(b.left.localEnd + b.aboveRight.localEnd)
	in[endInSteps], in[endInSteps+1] = b.places[4].logStep, b.places[39].logStep
	in[endInMiss] = magnitude(b.above.mismatch + b.left.mismatch)

	above, left := &b.places[b.above.end], &b.places[b.left.end]
	in[fixed.Keys], in[fixed.Keys+1] = endKeyAbove+int16(above.u+above.v), endKeyLeft+int16(left.u+left.v)
	in[fixed.Keys+2], in[fixed.Keys+3] = endKeyBorder+b.border, endKeyKind+b.kind
}

// pool describes sizes, in steps, by their sums over squares of 2×2 frequencies.
func (b *block) pool(in *[16]int16, sizes *field, unit float32) {
	steps := &b.scratch
	simd.Mul(steps[:], sizes[:], b.perStep[:])
	for v := range 4 {
		rows, out := (*[fieldStride + 8]float32)(steps[cellOf(0, 2*v):]), (*[4]int16)(in[4*v:])
		for u := range out {
			out[u] = magnitude((rows[2*u] + rows[2*u+1] + rows[2*u+fieldStride] + rows[2*u+fieldStride+1]) * unit)
		}
	}
}
