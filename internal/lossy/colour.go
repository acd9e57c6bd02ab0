package lossy

import "github.com/lpcodec/lpcodec/internal/simd"

// The colour transform is orthonormal, so errors keep their size: luma, red
// against blue, and green against both. Gray is coded as the luma it would have.
const (
	third = 0.57735026 // 1/√3
	half  = 0.70710677 // 1/√2
	sixth = 0.4082483  // 1/√6

	// midLuma is assumed where a block has no neighbour.
	midLuma = 222
)

var (
	fromRGB  = [...]float32{third, third, third, half, 0, -half, -sixth, 2 * sixth, -sixth}
	toRGB    = [...]float32{third, half, -sixth, third, 0, 2 * sixth, third, -half, -sixth}
	fromGray = [...]float32{3 * third}
	toGray   = [...]float32{third}
)

// colourMatrices returns the transform from samples to planes, and its inverse.
func colourMatrices(planes int) (forward, inverse simd.Mat) {
	if planes == 1 {
		return simd.Mat{Data: fromGray[:], Stride: 1}, simd.Mat{Data: toGray[:], Stride: 1}
	}
	return simd.Mat{Data: fromRGB[:], Stride: 3}, simd.Mat{Data: toRGB[:], Stride: 3}
}

// A line is one row of samples on its way from a Source or to a Sink.
type line struct {
	simd.Mat
	rows [3][]float32
}

// resize returns the line as one slice of n samples for each plane.
func (l *line) resize(planes, n int) [][]float32 {
	if n > l.Stride {
		l.Mat = simd.Mat{Data: make([]float32, len(l.rows)*n), Stride: n}
	}
	for p := range planes {
		l.rows[p] = l.Row(p, n)
	}
	return l.rows[:planes]
}
