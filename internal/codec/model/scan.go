package model

import (
	"math/bits"

	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/quant"
)

// A coefficient's context comes only from earlier diagonals and earlier planes,
// so the network can take a whole diagonal at once.

// border is the zero margin round a plane's magnitudes.
const border = 4

// magnitudes holds the Feature of each level by diagonal and then by U. The
// neighbours of a coefficient on one diagonal then lie side by side.
type magnitudes [2*MaxSide + 2*border]diagonal

type diagonal [MaxSide + 2*border]int16

type scannedPlane struct {
	magnitudes magnitudes
	levels     []quant.Level
	end        int // diagonals up to the last level
}

// A scan follows the coding of one block and turns what is known into network inputs.
type scan struct {
	gathered gathered
	planes   [3]scannedPlane
	block    *Block
	plane    int

	// For describe, the running means of the magnitudes: down each column, along each row, and over the area behind.
	column, row [MaxSide]int16
	area        [MaxSide + 1]int16

	sum      uint32 // of the magnitudes on the current diagonal
	emptyRun int16
	template fixed.Row
}

// Where the inputs lie in a Row.
const (
	inBehind1    = 0  // four neighbours one diagonal back
	inBehind2    = 4  // three neighbours two back
	inArea       = 7  // running average over the area behind
	inBehind3    = 8  // four neighbours three back
	inColumn     = 12 // running average above
	inRow        = 13 // running average on the left
	inPredicted  = 14
	inCrossPlane = 15
	inNear       = 16 // the same band in four neighbouring blocks
	inMean       = 20 // of the last diagonal; the eight from here on hold for a whole diagonal
	inEmptyRun   = 21 // diagonals since the last level
	inLevels     = 22 // so far
	inStep       = 23
	inAbove      = 24 // the activity of the blocks there
	inLeft       = 25
	inStepChange = 26
	inBorder     = 27
	inLuma       = 28 // eight values from the first plane
	inEnds       = 36 // for each earlier plane, its diagonals left and its activity
	inChroma     = 40 // eight values from the second plane

	// Of the eight values from an earlier plane, three lie on the same diagonal. These follow.
	planeCell   = 3
	planeBefore = 4 // two on the diagonal before
	planeAfter  = 6 // two on the one after

	columnKey = fixed.Keys // or the place in a corner that has a secondary transform
	rowKey    = fixed.Keys + 1
	shapeKey  = fixed.Keys + 2
	modeKey   = fixed.Keys + 3
)

// PlaneInputs is the number of inputs of each plane's network.
var PlaneInputs = [3]int{inLuma, inChroma, inChroma + 8}

// Where the embeddings of a plane's network start.
const (
	columnEmbeddings = 0
	rowEmbeddings    = 128
	cornerEmbeddings = 256
	shapeEmbeddings  = 320
	modeEmbeddings   = 352
	// PlaneKeys is how many there are.
	PlaneKeys = 512

	modeDiagonals = 10
)

func (s *scan) begin(b *Block, plane int) {
	p := &s.planes[plane]
	for _, l := range p.levels {
		p.magnitudes[l.Diagonal()+border][l.U+border] = 0
	}
	p.levels, p.end = p.levels[:0], 0
	s.block, s.plane, s.emptyRun = b, plane, 0

	t := &s.template
	t[inCrossPlane], t[inStep] = b.CrossPlane, b.Step
	t[inAbove] = (b.Near[0][plane].Activity + b.Near[1][plane].Activity) / 2
	t[inLeft] = (b.Near[2][plane].Activity + b.Near[3][plane].Activity) / 2
	t[inStepChange], t[inBorder] = b.StepChange, b.Border
	clear(t[inEnds:inChroma])
	for earlier := range plane {
		t[inEnds+2*earlier+1] = b.Own[earlier].Activity
	}
	if plane > 0 {
		s.describeEnds(0)
	}
	t[inMean], t[inEmptyRun], t[inLevels] = 0, 0, 0
	t[modeKey] = int16(modeEmbeddings + b.Mode*modeDiagonals)
	t[shapeKey] = int16(shapeEmbeddings + 5*(bits.Len(uint(b.Down.span))-3) + bits.Len(uint(b.Across.span)) - 3)
}

// add takes in a level of the current diagonal, whose magnitudes are given.
func (s *scan) add(magnitudes *diagonal, l quant.Level) {
	m := magnitudeFeature(l)
	magnitudes[l.U%MaxSide+border] = m
	s.sum += uint32(m)
}

// endDiagonal follows the levels of diagonal d, which has n coefficients, and prepares the inputs of the next.
func (s *scan) endDiagonal(d, n int) {
	t, p := &s.template, &s.planes[s.plane]
	if s.sum == 0 {
		s.emptyRun++
		t[inMean], t[inEmptyRun] = 0, tables.countFeatures[uint8(s.emptyRun)]
	} else {
		t[inMean], t[inEmptyRun], t[inLevels] = int16(s.sum/uint32(n)), 0, fixed.Feature(float32(len(p.levels)))
		s.sum, s.emptyRun, p.end = 0, 0, d+1
	}
	if d < modeDiagonals-1 {
		t[modeKey]++
	}
	if s.plane > 0 {
		s.describeEnds(d + 1)
	}
}

// describeEnds says how far the earlier planes go on beyond diagonal d. Plane 1 has no input for its own end.
func (s *scan) describeEnds(d int) {
	s.template[inEnds] = tables.countFeatures[uint8(s.planes[0].end-d)]
	s.template[inEnds+2] = tables.countFeatures[uint8(s.planes[1].end-d)] * int16(s.plane/2)
}
