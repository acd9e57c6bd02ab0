package quant

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

const (
	// MaskSide is the side of the square that a Mask covers.
	MaskSide = 64
	// MaskReach is how far round its square a Mask looks.
	MaskReach = 8

	maskCell  = 4
	maskCells = MaskSide / maskCell
)

// The step grows as ((activity + maskFloor)/maskPivot)^maskPower. The calmest cell
// nearby makes up maskMin of the activity, and the mean of all nine the rest.
const (
	maskFloor = 1.5
	maskPivot = 5.0
	maskPower = 0.36
	maskMin   = 0.5
)

// A Mask tells how visible errors are across a square of the picture. Texture
// hides them. A lone edge does not, as its ringing falls on the calm beside it,
// so each place is judged in part by the calmest of its neighbours.
type Mask struct {
	sums [maskCells + 1][maskCells + 1]float32 // of the weights above and on the left
}

// Measure looks at the luma whose square starts at (MaskReach, MaskReach), in rows
// that start stride samples apart. Its constants suit luma from 0 to 255·√3, as an
// orthonormal colour transform gives it.
func (m *Mask) Measure(samples []float32, stride int) {
	luma := simd.Mat{Data: samples, Stride: stride}
	const span, first = maskCells + 2, MaskReach - maskCell
	// These hold the least and the total activity of each three cells in a row.
	var leasts, totals [span][maskCells]float32
	for y := range span {
		var columns [span * maskCell]float32
		for row := first + y*maskCell; row < first+(y+1)*maskCell; row++ {
			simd.Roughness(columns[:], luma.At(row-1, first).Data, luma.At(row, first-1).Data, luma.At(row+1, first).Data)
		}
		var a, b float32
		for x := range span {
			c := columns[4*x] + columns[4*x+1] + columns[4*x+2] + columns[4*x+3]
			if x >= 2 {
				leasts[y][x-2], totals[y][x-2] = lesser(lesser(a, b), c), a+b+c
			}
			a, b = b, c
		}
	}
	for y := range maskCells {
		var across float32
		for x := range maskCells {
			least, total := lesser(lesser(leasts[y][x], leasts[y+1][x]), leasts[y+2][x]), totals[y][x]+totals[y+1][x]+totals[y+2][x]
			level := (maskMin*least + (1-maskMin)/9*total) * (1.0 / (4 * maskCell * maskCell))
			across += power((level+maskFloor)*(1/maskPivot), -2*maskPower)
			m.sums[y+1][x+1] = m.sums[y][x+1] + across
		}
	}
}

// Scale returns by how much the step of a rectangle in the square may grow. x and y
// count modulo MaskSide, and all four are multiples of 4.
func (m *Mask) Scale(x, y, w, h int) float32 {
	x, y, w, h = x%MaskSide/maskCell, y%MaskSide/maskCell, w/maskCell, h/maskCell
	sum := m.sums[y+h][x+w] - m.sums[y][x+w] - m.sums[y+h][x] + m.sums[y][x]
	return power(max(sum/float32(w*h), 1e-3), -0.5)
}

// lesser is min for numbers that are not negative, without its care for NaN and −0.
func lesser(a, b float32) float32 {
	return math.Float32frombits(min(math.Float32bits(a), math.Float32bits(b)))
}

// power is a rough x^p that treats a float's bits as its logarithm.
func power(x, p float32) float32 {
	const one = 0x3f800000
	return math.Float32frombits(uint32(one + int32(p*float32(int32(math.Float32bits(x))-one))))
}
