package lapped

import (
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// Reach is how many samples the filter changes on each side of an edge.
const Reach = 2

// A Filter acts on the four samples round a block edge. It multiplies the inner and
// the outer difference across the edge by a 2×2 matrix V, and keeps the sums.
type Filter uint8

const (
	// Pre comes before the DCT.
	Pre Filter = iota
	// Post follows the inverse DCT, and undoes Pre.
	Post
)

// The post-filter's V. It was chosen by coding photographs, with the directional
// modes trained again for each candidate. It laps less than the filter of highest
// coding gain, which makes files 4% larger, as does no filter at all: prediction
// covers part of the same ground, and the quantiser takes the basis to be orthogonal.
const (
	v00, v01    = 100.0 / 128, -18.0 / 128
	v10, v11    = 5.0 / 128, 123.0 / 128
	determinant = v00*v11 - v01*v10
)

// taps is (V − I)/2.
type taps [2][2]float32

var filters = [...]taps{
	Pre:  {{(v11/determinant - 1) / 2, -v01 / determinant / 2}, {-v10 / determinant / 2, (v00/determinant - 1) / 2}},
	Post: {{(v00 - 1) / 2, v01 / 2}, {v10 / 2, (v11 - 1) / 2}},
}

// Apply filters the samples a, b | c, d round an edge.
func (f Filter) Apply(a, b, c, d float32) (float32, float32, float32, float32) {
	return filters[f].apply(a, b, c, d)
}

func (t *taps) apply(a, b, c, d float32) (float32, float32, float32, float32) {
	inner := float32(t[0][0]*(b-c)) + float32(t[0][1]*(a-d))
	outer := float32(t[1][0]*(b-c)) + float32(t[1][1]*(a-d))
	return a + outer, b + inner, c - inner, d - outer
}

// VerticalEdge filters n rows of p across the edge on the left of (x, y).
func (f Filter) VerticalEdge(p Plane, x, y, n int) {
	simd.LapColumns(simd.Mat(p).At(y, x-Reach), n, (*[2][2]float32)(&filters[f]))
}

// HorizontalEdge filters n columns of p across the edge above (x, y).
func (f Filter) HorizontalEdge(p Plane, x, y, n int) {
	simd.LapRows(simd.Mat(p).At(y-Reach, x), n, (*[2][2]float32)(&filters[f]))
}
