package model

import (
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
)

// This file writes the inputs of the planes' networks out in rows, for the trainer
// and for processors without vector kernels. gather.go does without.

func (s *scan) beginDescribing() {
	b := s.block
	clear(s.column[:b.Across.Size])
	clear(s.row[:b.Down.Size])
	clear(s.area[:b.Across.Size+1])
}

// describe fills one row for each coefficient of diagonal d, the first of which has U = first.
func (s *scan) describe(rows []fixed.Row, d, first int) {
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
	width := min(b.Across.span, CornerSide)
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
		r[at+planeCell] = cells[s.block.cell(u, d-u)]
		pair(r, at+planeBefore, &m[0], u+border-1)
		pair(r, at+planeAfter, &m[2], u+border)
		*(*[4]int16)(r[inEnds:]) = [4]int16(s.template[inEnds:])
	}
}
