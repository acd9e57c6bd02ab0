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
// With blocks of one size this is a uniform bank like those of the catalogue,
// and [Bank] returns it. The codec chooses a width and a height for each block.
//
// The filter acts only on differences across the edge. Under symmetric
// extension these are zero, so the picture's own edges need no filtering.
//
// Every operation is rounded to float32 in a fixed order, so the results are the same on every machine.
package lapped

import (
	"slices"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// Blocks are powers of two from MinSize to MaxSize along each side.
const (
	MinSize = 4
	MaxSize = 64
)

// A Plane holds rows of samples that start Stride elements apart.
type Plane struct {
	Data   []float32
	Stride int
}

// At returns the part of p that starts at (x, y).
func (p Plane) At(x, y int) Plane { return Plane{p.Data[y*p.Stride+x:], p.Stride} }

// A Transform takes blocks through the DCT and back. It is scaled so that every
// synthesis function, post-filter included, has norm 1: one step size then gives
// the same error in every band.
//
// The zero value is ready. It holds scratch memory, so each goroutine needs its
// own. Its methods panic for a side that is no block size.
type Transform struct {
	scratch [MaxSize * MaxSize]float32
}

// Forward writes to dst, row by row, the coefficients of the block at the top left of src.
// The block's edges have been through [Pre].
func (t *Transform) Forward(dst []float32, src Plane, width, height int) {
	across, down := basisOf(width), basisOf(height)
	half := simd.Mat{Data: t.scratch[:], Stride: width}
	simd.MatMul(half, down.forward, simd.Mat(src), height, height, width)
	simd.MatMul(simd.Mat{Data: dst, Stride: width}, half, across.forwardT, height, width, width)
}

// Inverse undoes Forward. It takes the coefficients outside the first cols columns
// and rows rows for zero, which saves most of the work on a quantised block. The
// block's edges then have to go through [Post].
func (t *Transform) Inverse(dst Plane, coefficients []float32, width, height, cols, rows int) {
	across, down := basisOf(width), basisOf(height)
	half := simd.Mat{Data: t.scratch[:], Stride: width}
	simd.MatMul(half, simd.Mat{Data: coefficients, Stride: width}, across.inverse, rows, cols, width)
	simd.MatMul(simd.Mat(dst), down.inverseT, half, height, rows, width)
}

// DCT returns the matrix that Forward applies along a side, with a row for each coefficient.
// It panics if size is no block size.
func DCT(size int) Plane { return Plane{slices.Clone(basisOf(size).forward.Data), size} }
