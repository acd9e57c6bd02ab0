package model

import (
	"math/bits"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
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
	block  *Block
	plane  int
	planes [3]scannedPlane

	// Running averages of the magnitudes: down each column, along each row, and over the area behind.
	column, row [MaxSide]int16
	area        [MaxSide + 1]int16

	sum      int32 // of the current diagonal
	mean     int16 // of the one before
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
	s.block, s.plane, s.sum, s.mean, s.emptyRun = b, plane, 0, 0, 0
	clear(s.column[:b.Across.Size])
	clear(s.row[:b.Down.Size])
	clear(s.area[:b.Across.Size+1])

	t := &s.template
	t[inCrossPlane], t[inStep] = b.CrossPlane, b.Step
	t[inAbove] = (b.Near[0][plane].Activity + b.Near[1][plane].Activity) / 2
	t[inLeft] = (b.Near[2][plane].Activity + b.Near[3][plane].Activity) / 2
	t[inStepChange], t[inBorder] = b.StepChange, b.Border
	clear(t[inEnds:inChroma])
	for earlier := range plane {
		t[inEnds+2*earlier+1] = b.Own[earlier].Activity
	}
	t[shapeKey] = int16(shapeEmbeddings + 5*(bits.Len(uint(b.Down.span))-3) + bits.Len(uint(b.Across.span)) - 3)
}

func (s *scan) add(l quant.Level) {
	p, m := &s.planes[s.plane], magnitudeFeature(l)
	p.magnitudes[l.Diagonal()+border][l.U+border] = m
	p.levels, p.end = append(p.levels, l), l.Diagonal()+1
	s.sum += int32(m)
}

func (s *scan) endDiagonal(n int) {
	if s.emptyRun++; s.sum != 0 {
		s.emptyRun = 0
	}
	s.mean, s.sum = int16(s.sum/int32(n)), 0
}

// describe fills one row for each coefficient of diagonal d, the first of which has U = first.
func (s *scan) describe(rows []fixed.Row, d, first int) {
	b, t, own := s.block, &s.template, &s.planes[s.plane]
	t[inMean], t[inEmptyRun] = s.mean, fixed.Feature(float32(s.emptyRun))
	t[inLevels] = fixed.Feature(float32(len(own.levels)))
	for earlier := range s.plane {
		t[inEnds+2*earlier] = fixed.SignedFeature(float32(s.planes[earlier].end - d))
	}
	t[modeKey] = int16(modeEmbeddings + b.Mode*modeDiagonals + min(d, modeDiagonals-1))

	// Short loops with few live values compile to much better code than one long one.
	s.describeBehind(rows, d, first)
	s.describeBands(rows, d, first)
	if d < 2*CornerSide-1 {
		s.describeCorner(rows, d, first)
	}
	for earlier := range s.plane {
		s.describePlane(rows, d, first, earlier)
	}
}

// four and pair copy neighbouring values, so that they move in one instruction.
func four(dst *fixed.Row, at int, src *diagonal, from int) {
	*(*[4]int16)(dst[at : at+4]) = *(*[4]int16)(src[from : from+4])
}

func pair(dst *fixed.Row, at int, src *diagonal, from int) {
	*(*[2]int16)(dst[at : at+2]) = *(*[2]int16)(src[from : from+2])
}

func (s *scan) describeBehind(rows []fixed.Row, d, first int) {
	behind := (*[3]diagonal)(s.planes[s.plane].magnitudes[d+border-3:])
	areaLeft := s.area[first]
	for i := range rows {
		r := &rows[i]
		u, v := (first+i)&(MaxSide-1), (d-first-i)&(MaxSide-1)
		four(r, inBehind1, &behind[2], u+border-2)
		four(r, inBehind2, &behind[1], u+border-2)
		four(r, inBehind3, &behind[0], u+border-3)
		left, above, areaAbove := behind[2][u+border-1], behind[2][u+border], s.area[u+1]
		area := (3*(areaLeft+areaAbove) + left + above) >> 3
		column, row := (3*s.column[u]+above)>>2, (3*s.row[v]+left)>>2
		s.area[u+1], s.column[u], s.row[v], areaLeft = area, column, row, areaAbove
		*(*[4]int16)(r[inColumn:]) = [4]int16(s.template[inColumn:])
		r[inArea], r[inColumn], r[inRow] = area, column, row
	}
}

func (s *scan) describeBands(rows []fixed.Row, d, first int) {
	b, t := s.block, &s.template
	near0, near1 := &b.Near[0][s.plane].cells, &b.Near[1][s.plane].cells
	near2, near3 := &b.Near[2][s.plane].cells, &b.Near[3][s.plane].cells
	column, row := int16(columnEmbeddings+b.Across.span+first), int16(rowEmbeddings+b.Down.span+d-first)
	for i := range rows {
		r, cell := &rows[i], b.cell(first+i, d-first-i)
		r[inNear], r[inNear+1], r[inNear+2], r[inNear+3] = near0[cell], near1[cell], near2[cell], near3[cell]
		*(*[8]int16)(r[inMean:]) = [8]int16(t[inMean:])
		*(*[2]int16)(r[shapeKey:]) = [2]int16(t[shapeKey:])
		r[columnKey], r[rowKey] = column+int16(i), row-int16(i)
	}
}

// cell returns where in a Spectrum coefficient (u, v) lies.
func (b *Block) cell(u, v int) uint8 {
	return (b.Down.band[v&(MaxSide-1)]*bands + b.Across.band[u&(MaxSide-1)]) % (bands * bands)
}

func (s *scan) describeCorner(rows []fixed.Row, d, first int) {
	b := s.block
	width := min(b.Across.Size, CornerSide)
	for u := max(first, d-CornerSide+1); u < min(first+len(rows), CornerSide); u++ {
		r, v := &rows[u-first], d-u
		if at := v*width + u; at < len(b.Prediction) {
			r[inPredicted] = fixed.Feature(simd.Abs(b.Prediction[at]) * b.PerStep)
		}
		if b.Mode != 0 {
			r[columnKey] = int16(cornerEmbeddings + v*CornerSide + u)
		}
	}
}

// describePlane adds an earlier plane's magnitudes at and round each coefficient, and in its band.
func (s *scan) describePlane(rows []fixed.Row, d, first, earlier int) {
	at := inLuma + (earlier&1)*(inChroma-inLuma)
	m, cells := (*[3]diagonal)(s.planes[earlier].magnitudes[d+border-1:]), &s.block.Own[earlier].cells
	for i := range rows {
		r, u := &rows[i], (first+i)&(MaxSide-1)
		four(r, at, &m[1], u+border-1)
		r[at+3] = cells[s.block.cell(u, d-u)]
		pair(r, at+4, &m[0], u+border-1)
		pair(r, at+6, &m[2], u+border)
		*(*[4]int16)(r[inEnds:]) = [4]int16(s.template[inEnds:])
	}
}
