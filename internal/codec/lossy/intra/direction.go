package intra

import (
	"math"
	"sync"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// derivative returns the matrix that differentiates n DCT coefficients, as a row vector, and its transpose.
func derivative(n int) (d, transposed simd.Mat) {
	d, transposed = simd.Mat{Data: make([]float32, n*n), Stride: n}, simd.Mat{Data: make([]float32, n*n), Stride: n}
	for u := range n {
		for k := (u + 1) % 2; k < n; k += 2 {
			v := 4 * float64(u*u) / float64(n*(k*k-u*u))
			if k == 0 {
				v /= math.Sqrt2
			}
			d.Data[u*n+k], transposed.Data[k*n+u] = float32(v), float32(v)
		}
	}
	return d, transposed
}

// derivatives is indexed by side/4 − 1, and then by whether it is transposed.
var derivatives = sync.OnceValue(func() (d [2][2]simd.Mat) {
	d[0][0], d[0][1] = derivative(MaxSide / 2)
	d[1][0], d[1][1] = derivative(MaxSide)
	return d
})

// Direction returns the main direction of the gradients in a w×h corner, from 0
// up to Directions. It tells an encoder which modes are worth trying.
func Direction(corner []float32, w, h int) float32 {
	var dx, dy [MaxCorner]float32
	d, c := derivatives(), simd.Mat{Data: corner, Stride: w}
	simd.MatMul(simd.Mat{Data: dx[:], Stride: w}, c, d[w/4-1][0], h, w, w)
	simd.MatMul(simd.Mat{Data: dy[:], Stride: w}, d[h/4-1][1], c, h, h, w)
	x, y := dx[:w*h], dy[:w*h]
	return angleInTurns(2*simd.Dot(x, y), simd.Dot(x, x)-simd.Dot(y, y)) * Directions
}

// angleInTurns is atan2(y, x)/2π, from 0 to 1 and to within 0.001.
func angleInTurns(y, x float32) float32 {
	tall, wide := math.Abs(float64(y)), math.Abs(float64(x))
	r := (tall - wide) / (tall + wide + 1e-30) // the tangent of the angle from the diagonal
	t := float32(0.125 + r*(0.156-0.031*r*r))
	if x < 0 {
		t = 0.5 - t
	}
	if y < 0 {
		t = 1 - t
	}
	return t
}

// Nearest returns the mode whose direction is the rank-th nearest to the given one.
func Nearest(direction float32, rank int) int {
	nearest := int(direction + 0.5)
	away := (rank + 1) / 2
	if (rank%2 == 1) != (direction > float32(nearest)) {
		away = -away
	}
	return FirstDirection + ((nearest+away)%Directions+Directions)%Directions
}

// TransposedMode returns the mode that does for a transposed block what mode does for the block.
func TransposedMode(mode int) int {
	if mode < FirstDirection {
		return mode
	}
	return FirstDirection + (Directions*3/2-(mode-FirstDirection))%Directions
}
