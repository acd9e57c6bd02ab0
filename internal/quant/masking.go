package quant

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/entropy"
	"github.com/lpcodec/lpcodec/internal/simd"
	"github.com/lpcodec/lpcodec/internal/zknob"
)

const (
	// MaskSide is the side of the square that a Mask covers.
	MaskSide = 64
	// MaskReach is how far round its square a Mask looks.
	MaskReach = 8

	maskCell  = 4
	maskCells = MaskSide / maskCell
)

var (
	maskFloor = zknob.F("MFLOOR", 1.5)
	maskPivot = zknob.F("MPIVOT", 5)
	maskPower = zknob.F("MPOW", 0.36)
	maskMin   = zknob.F("MMIN", 0.5)
	maskPool  = zknob.F("MPOOL", 1)
)

// A Mask tells how visible errors are across a square of the picture. Texture
// hides them. A lone edge does not, as its ringing falls on the calm beside it,
// so each place is judged mostly by the calmest of its neighbours.
type Mask struct {
	sums [maskCells + 1][maskCells + 1]float32 // of the weights above and on the left
}

// Measure looks at the luma whose square starts at (MaskReach, MaskReach).
func (m *Mask) Measure(luma simd.Mat) {
	const span = maskCells + 2
	var activity [span][span]float32
	for y := range span * maskCell {
		first := MaskReach - maskCell
		above, row, below := luma.At(first+y-1, first).Data, luma.At(first+y, first-1).Data, luma.At(first+y+1, first).Data
		for cell := range span {
			a, r, b := (*[4]float32)(above[4*cell:]), (*[6]float32)(row[4*cell:]), (*[4]float32)(below[4*cell:])
			var sum float32
			for x := range a {
				sum += entropy.Abs(4*r[x+1] - r[x] - r[x+2] - a[x] - b[x])
			}
			activity[y/maskCell][cell] += sum
		}
	}
	for y := range maskCells {
		var across float32
		for x := range maskCells {
			least, total := activity[y][x], float32(0)
			for _, row := range activity[y:][:3] {
				least, total = min(least, row[x], row[x+1], row[x+2]), total+row[x]+row[x+1]+row[x+2]
			}
			level := (maskMin*least + (1-maskMin)*total/9) / (4 * maskCell * maskCell)
			across += power((level+maskFloor)/maskPivot, -2*maskPower*maskPool)
			m.sums[y+1][x+1] = m.sums[y][x+1] + across
		}
	}
}

// Scale returns by how much the step of a rectangle in the square may grow.
func (m *Mask) Scale(x, y, w, h int) float32 {
	x, y, w, h = x%MaskSide/maskCell, y%MaskSide/maskCell, w/maskCell, h/maskCell
	sum := m.sums[y+h][x+w] - m.sums[y][x+w] - m.sums[y+h][x] + m.sums[y][x]
	return power(max(sum/float32(w*h), 1e-3), -0.5/maskPool)
}

// power is a rough x^p that treats a float's bits as its logarithm.
func power(x, p float32) float32 {
	const one = 0x3f800000
	return math.Float32frombits(uint32(one + int32(p*float32(int32(math.Float32bits(x))-one))))
}

// NearestOffset returns the unrounded offset that changes a step by scale.
func NearestOffset(scale float32) float32 {
	return OffsetsPerOctave * float32(math.Log2(float64(scale)))
}
