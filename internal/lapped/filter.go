// Package lapped is the codec's default transform: a linear-phase lapped
// biorthogonal filter bank whose block size changes from place to place.
//
// It has the pre- and post-processing form of Tran, Liang and Tu ("Lapped
// transform via time-domain pre- and post-filtering", 2003). Analysis runs a
// four-sample pre-filter across every block edge, then a DCT-II inside each
// block. Synthesis undoes the DCT and then the filter. The filter is the same
// at every size and never overlaps itself, so a block's coefficients are a
// separable function of the picture, whatever its neighbours' sizes.
//
// The filter acts only on differences across the edge. Under symmetric
// extension these are zero, so the picture's own edges need no filtering.
package lapped

import (
	"github.com/lpcodec/lpcodec/internal/simd"
)

// Reach is how many samples the filter changes on each side of an edge.
const Reach = 2

// A Filter is (V − I)/2 for the 2×2 matrix V that multiplies the inner and the
// outer difference across an edge.
type Filter [2][2]float32

// The post-filter's V. It was chosen by coding photographs, with the directional
// modes trained again for each candidate. It laps less than the filter of highest
// coding gain, which makes files 4% larger, as does no filter at all: prediction
// covers part of the same ground, and the quantiser takes the basis to be orthogonal.
const (
	v00, v01    = 100.0 / 128, -18.0 / 128
	v10, v11    = 5.0 / 128, 123.0 / 128
	determinant = v00*v11 - v01*v10
)

// Post follows the inverse DCT, and Pre is its inverse.
var (
	Post = Filter{{(v00 - 1) / 2, v01 / 2}, {v10 / 2, (v11 - 1) / 2}}
	Pre  = Filter{{(v11/determinant - 1) / 2, -v01 / determinant / 2}, {-v10 / determinant / 2, (v00/determinant - 1) / 2}}
)

// Apply filters the samples a, b | c, d round an edge.
func (f *Filter) Apply(a, b, c, d float32) (float32, float32, float32, float32) {
	inner, outer := f.changes(b-c, a-d)
	return a + outer, b + inner, c - inner, d - outer
}

func (f *Filter) changes(inner, outer float32) (float32, float32) {
	return float32(f[0][0]*inner) + float32(f[0][1]*outer), float32(f[1][0]*inner) + float32(f[1][1]*outer)
}

// VerticalEdge filters n rows of m across the edge on the left of (x, y).
func (f *Filter) VerticalEdge(m simd.Mat, x, y, n int) {
	simd.LapColumns(m.At(y, x-Reach), n, (*[2][2]float32)(f))
}

// HorizontalEdge filters n columns of m across the edge above (x, y).
func (f *Filter) HorizontalEdge(m simd.Mat, x, y, n int) {
	simd.LapRows(m.At(y-Reach, x), n, (*[2][2]float32)(f))
}
