package plane

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/dsp/exact"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// MidLuma is the first plane's value for middle gray.
const MidLuma = 222

// A Rotation of the colour axes suits them to a picture. It has one angle, in units of π/128, for each of axisPairs.
type Rotation [3]int8

var axisPairs = [len(Rotation{})][2]int{{0, 1}, {0, 2}, {1, 2}}

// colourMatrices returns the transform from samples to planes, and its inverse.
//
// It is orthonormal, so errors keep their size: luma, red against blue, and green
// against both. Gray is coded as the luma it would have.
func colourMatrices(planes int, t Rotation) (forward, inverse simd.Mat) {
	if planes == 1 {
		return simd.Mat{Data: []float32{3 * exact.InvSqrt3}, Stride: 1}, simd.Mat{Data: []float32{exact.InvSqrt3}, Stride: 1}
	}
	forward = simd.Mat{Data: []float32{
		exact.InvSqrt3, exact.InvSqrt3, exact.InvSqrt3,
		exact.InvSqrt2, 0, -exact.InvSqrt2,
		-exact.InvSqrt6, 2 * exact.InvSqrt6, -exact.InvSqrt6,
	}, Stride: 3}
	for i, pair := range axisPairs {
		cos, sin := exact.Cosine(int(t[i])), exact.Sine(int(t[i]))
		a, b := forward.Row(pair[0], 3), forward.Row(pair[1], 3)
		for c := range a {
			a[c], b[c] = float32(cos*a[c])+float32(sin*b[c]), float32(cos*b[c])-float32(sin*a[c])
		}
	}
	return forward, forward.Transposed(3, 3)
}

// principalAxes returns the rotation that decorrelates a picture's fine detail: one
// sweep of Jacobi's method, which is enough since luma dominates.
func principalAxes(src raster.Source, l Layout) (t Rotation) {
	const gap, faint = 3, 400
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
	for i, pair := range axisPairs {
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
