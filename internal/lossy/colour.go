package lossy

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/lapped"
	"github.com/lpcodec/lpcodec/internal/raster"
	"github.com/lpcodec/lpcodec/internal/simd"
)

// The colour transform is orthonormal, so errors keep their size: luma, red
// against blue, and green against both. Gray is coded as the luma it would have.
const (
	third = 0.57735026 // 1/√3
	half  = 0.70710677 // 1/√2
	sixth = 0.4082483  // 1/√6

	// midLuma is assumed where a block has no neighbour.
	midLuma = 222
)

// turns rotate the colour axes to suit a picture: one angle, in units of π/128, for each of turnPairs.
type turns [3]int8

var turnPairs = [len(turns{})][2]int{{0, 1}, {0, 2}, {1, 2}}

// colourMatrices returns the transform from samples to planes, and its inverse.
func colourMatrices(planes int, t turns) (forward, inverse simd.Mat) {
	if planes == 1 {
		return simd.Mat{Data: []float32{3 * third}, Stride: 1}, simd.Mat{Data: []float32{third}, Stride: 1}
	}
	forward = simd.Mat{Data: []float32{third, third, third, half, 0, -half, -sixth, 2 * sixth, -sixth}, Stride: 3}
	for i, pair := range turnPairs {
		cos, sin := lapped.Cosine(256+int(t[i])), lapped.Cosine(192+int(t[i]))
		a, b := forward.Row(pair[0], 3), forward.Row(pair[1], 3)
		for c := range a {
			a[c], b[c] = float32(cos*a[c])+float32(sin*b[c]), float32(cos*b[c])-float32(sin*a[c])
		}
	}
	return forward, lapped.Transpose(forward, 3, 3)
}

// principalTurns returns the turns that decorrelate a picture's fine detail: one
// sweep of Jacobi's method, which is enough since luma dominates.
func principalTurns(src raster.Source, l Layout) (t turns) {
	const gap, faint = 3, 400
	if l.Planes == 1 {
		return t
	}
	var covariance [3][3]float64
	var upper, lower line
	for y := 0; y+gap < l.Height; y += max(gap, l.Height/64) {
		above, below := upper.resize(3, l.Width), lower.resize(3, l.Width)
		src.ReadRow(above, 0, y)
		src.ReadRow(below, 0, y+gap)
		for x := 0; x+gap < l.Width; x += max(gap, l.Width/256) {
			var d [3]float64
			for c := range d {
				d[c] = float64(above[c][x] - above[c][x+gap] - below[c][x] + below[c][x+gap])
			}
			// A few strong edges must not outvote the rest.
			weight := 1 / (d[0]*d[0] + d[1]*d[1] + d[2]*d[2] + faint)
			for i := range 9 {
				covariance[i/3][i%3] += weight * d[i/3] * d[i%3]
			}
		}
	}
	for i, pair := range turnPairs {
		axes, _ := colourMatrices(3, t)
		between := func(p, q int) (sum float64) {
			for k := range 9 {
				sum += float64(axes.Data[3*p+k/3]) * covariance[k/3][k%3] * float64(axes.Data[3*q+k%3])
			}
			return sum
		}
		p, q := pair[0], pair[1]
		// The bias leaves the axes alone where there is nothing to go by.
		t[i] = int8(math.Round(math.Atan2(2*between(p, q), between(p, p)-between(q, q)+0.01) * 64 / math.Pi))
	}
	return t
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
