package model

import (
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
)

// The predictors of a coefficient, whose weights its network gives.
const (
	byTopGap  = iota // what its column lacks to meet the block above
	bySideGap        // and its row the block to the left
	byAbove          // the same coefficient there
	byLeft
	byX // its neighbours of higher frequency
	byY
	byGuide      // the first reference times its fitted slope; in the first component, two steps higher across
	byOtherGuide // the same for the second; two steps higher down
	Predictors
)

// The inputs of a coefficient's network. The first are the same along a diagonal.
const (
	inEnd  = iota
	inEnds // of the two neighbours
	inActivity
	inMismatch
	inRecent
	inExpected
	inTopMiss
	inSideMiss
	inLagX
	inLagY
	inFit      // how well the first reference has predicted; in the first component, the lag across of the block above
	inOtherFit // the same for the second; the lag down of the block to the left
	diagonalInputs
)

// These are magnitudes at a coefficient's own frequency, or next to it.
const (
	inStep = diagonalInputs + iota
	inAbove
	inLeft
	inAround
	inUsual
	inAroundHigher
	inX
	inY
	inFar
	inTopGap
	inSideGap
	inBothGaps
	// FirstInputs is their number in the first component, and Inputs in the others.
	FirstInputs
)

// The references' magnitudes.
const (
	inGuide = FirstInputs + iota
	inGuideHigher
	inGuided
	inOtherGuide
	Inputs
)

// The first embedding of each key.
const (
	keyPlace    = 0                // by place.key
	keyBorder   = keyPlace + 22    // by block.border
	keyKind     = keyBorder + 8    // by component.kind
	keyDistance = keyKind + kinds  // by the number of diagonals since the end
	keyIsEnd    = keyDistance + 15 // in place of that, for the end itself
	Keys        = 64
)

// magnitude turns a size in steps into a network's input.
func magnitude(x float32) int16 { return fixed.Feature(x) }

func (b *block) setEnd(end int) {
	b.end = end
	b.shared = [diagonalInputs]int16{
		inEnd:      int16(8 * end),
		inEnds:     int16(4 * (b.above.end + b.left.end)),
		inActivity: magnitude((b.above.activity + b.left.activity) * 0.125),
		inMismatch: magnitude(b.above.mismatch + b.left.mismatch),
		inFit:      b.above.lagX,
		inOtherFit: b.left.lagY,
	}
}

// describeDiagonal fills a row of inputs and one of predictors for each place.
func (b *block) describeDiagonal(rows *[8]fixed.Row, predictors *[8][Predictors]float32, run []place) {
	const x, y = 1, fieldStride
	shared, ridge := &b.shared, float32(run[0].step*run[0].step)
	shared[inRecent], shared[inExpected] = magnitude(b.recent), magnitude(b.expected*0.125)
	shared[inTopMiss], shared[inSideMiss] = magnitude(b.topMiss*2), magnitude(b.sideMiss*2)
	perEnergy := 512 / (b.energy + ridge + ridge)
	shared[inLagX], shared[inLagY] = int16(b.lagX*perEnergy), int16(b.lagY*perEnergy)

	diagonal := run[0].u + run[0].v
	distance := int16(b.places[b.end].u + b.places[b.end].v - diagonal)
	keys := [...]int16{0, keyBorder + b.border, keyKind + b.kind, keyDistance + distance}
	own, above, left, around, usual := b.own, b.above, b.left, &b.around, &b.usual
	for i := range run {
		at, in, p := &run[i], &rows[i&7], &predictors[i&7]
		cell, top, side := at.cell(), b.topGaps[at.u&7], b.sideGaps[at.v&7]
		*p = [Predictors]float32{
			byTopGap: top, bySideGap: side, byAbove: above.value[cell], byLeft: left.value[cell],
			byX: own.value[cell+x], byY: own.value[cell+y], byGuide: own.value[cell+2*x], byOtherGuide: own.value[cell+2*y],
		}
		unit := at.perStep
		twice := unit + unit
		*(*[diagonalInputs]int16)(in[:]) = *shared
		*(*[len(keys)]int16)(in[fixed.Keys:]) = keys
		in[fixed.Keys], in[inStep] = keyPlace+at.key, at.logStep
		in[inAbove] = magnitude(above.size[cell] * twice)
		in[inLeft] = magnitude(left.size[cell] * twice)
		in[inAround] = magnitude(around[cell] * unit)
		in[inUsual] = magnitude(usual[cell] * unit * 0.25)
		in[inAroundHigher] = magnitude((around[cell+x] + around[cell+y]) * unit)
		in[inX] = magnitude(own.size[cell+x] * twice)
		in[inY] = magnitude(own.size[cell+y] * twice)
		in[inFar] = magnitude((own.size[cell+2*x] + own.size[cell+x+y] + own.size[cell+2*y]) * unit)
		in[inTopGap] = magnitude(simd.Abs(top) * twice)
		in[inSideGap] = magnitude(simd.Abs(side) * twice)
		in[inBothGaps] = magnitude(simd.Abs(top-side) * twice)
	}
	if b.class > 0 {
		b.describeGuides(rows, predictors, run, ridge)
	}
	if distance == 0 {
		rows[len(run)-1][fixed.Keys+3] = keyIsEnd
	}
	if diagonal == 0 {
		predictors[0][byAbove] = float32(above.dc-left.dc) * run[0].step
		predictors[0][byLeft] = float32(b.aboveLeft.dc-b.offset) * run[0].step
	}
}

// describeGuides adds what the references say.
func (b *block) describeGuides(rows *[8]fixed.Row, predictors *[8][Predictors]float32, run []place, ridge float32) {
	var slopes [2]float32
	var explained [2]int16
	for i := range b.fits {
		f := &b.fits[i]
		slopes[i] = f.cross / (f.reference + ridge)
		explained[i] = int16(float32(slopes[i]*f.cross) / (f.own + ridge) * 512)
	}
	for i := range run {
		at, in, p := &run[i], &rows[i&7], &predictors[i&7]
		cell, unit := at.cell(), at.perStep
		guided, otherGuided := float32(slopes[0]*b.guides[0][cell]), float32(slopes[1]*b.guides[1][cell])
		p[byGuide], p[byOtherGuide] = guided, otherGuided
		in[inFit], in[inOtherFit] = explained[0], explained[1]
		in[inGuide] = magnitude(b.guideSize[cell] * unit)
		in[inGuideHigher] = magnitude((b.guideSize[cell+1] + b.guideSize[cell+fieldStride]) * unit)
		in[inGuided] = magnitude((simd.Abs(guided) + simd.Abs(otherGuided)) * (unit + unit))
		in[inOtherGuide] = magnitude(simd.Abs(b.guides[1][cell]) * (unit + unit))
	}
}
