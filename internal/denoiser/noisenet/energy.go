package noisenet

import (
	"math/bits"

	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/memory"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

const (
	levels = noise.Octaves - 1 // of the pyramid
	bands  = frame.Bands

	// Sets of bands: bit 4v+u is the band of differences of order v down and u across.
	slopes     = 1<<1 | 1<<4
	twist      = 1 << 5
	firstOrder = slopes | twist
	curves     = 1<<2 | 1<<8 | 1<<6 | 1<<9
	ripples    = 1<<10 | 1<<3 | 1<<12 | 1<<7 | 1<<13
	checks     = 1<<11 | 1<<14 | 1<<15
	higher     = curves | ripples | checks
	details    = firstOrder | higher
)

// A moment is the mean product of two planes' coefficients in each band over a
// cell, as a multiple of what white noise of unit variance gives.
type moment [bands]float32

// over returns the mean of a set of bands.
func (m *moment) over(set uint16) float32 {
	sum := float32(0)
	for left := set; left != 0; left &= left - 1 {
		sum += m[bits.TrailingZeros16(left)%bands]
	}
	return sum / float32(bits.OnesCount16(set))
}

// A pyramid analyses gray or opponent planes in the spline frame, a row of cells
// at a time.
type pyramid struct {
	planes  int
	signals [levels][3]frame.Plane
	// folds sum the positions of a level across a cell, and divide by the white
	// noise in each band.
	folds [levels]simd.Mat

	coefficients  [3][]float32 // of the latest row of a lattice
	product, line []float32
}

func newPyramid(planes int) *pyramid {
	y := &pyramid{planes: planes}
	for l, r := range noise.PyramidResponses(simd.SplineFilters(), levels) {
		n := positions(l)
		y.folds[l] = simd.NewMat(n*bands, bands)
		for i := range n * bands {
			b := i % bands
			y.folds[l].Data[i*bands+b] = float32(1 / (r[b/4][0] * r[b%4][0] * float64(n*n)))
		}
	}
	return y
}

// positions returns how many of a level's positions lie along a cell. One of the
// coarsest level's serves two.
func positions(level int) int { return max(noise.CellSide>>(level+1), 1) }

func (y *pyramid) load(picture []frame.Plane) {
	y.line = memory.Grow(y.line, 2*picture[0].Width+2)
	for p, plane := range picture {
		y.signals[0][p] = plane
		for l := 1; l < levels; l++ {
			frame.Halve(&y.signals[l][p], y.signals[l-1][p], y.line)
		}
	}
}

// analyse fills in the coefficients of the i-th row of a level's positions in a
// row of cells.
func (y *pyramid) analyse(level, cellRow, i int) {
	row := cellRow*noise.CellSide>>(level+1) + i
	for p, signal := range y.signals[level][:y.planes] {
		y.coefficients[p] = memory.Grow(y.coefficients[p], signal.Width/2*bands)
		frame.Analyse(simd.Mat{Data: y.coefficients[p], Stride: bands}, signal, row)
	}
}

// accumulate adds the products of two runs of coefficients to a row of moments,
// and leaves them in y.product.
func (y *pyramid) accumulate(moments []float32, level int, a, b []float32) {
	y.product = memory.Grow(y.product, len(y.coefficients[0]))
	simd.Mul(y.product[:len(a)], a, b)
	n, sums := positions(level)*bands, simd.Mat{Data: moments, Stride: bands}
	simd.Gemm(sums, sums, simd.Mat{Data: y.product, Stride: n}, y.folds[level], len(y.product)/n, n, bands)
}

// energies holds a row of moments of each plane with itself, at each level.
type energies [levels][3][]float32

func (e *energies) reset(cells, planes int) {
	for l := range e {
		for p := range planes {
			e[l][p] = zeros(e[l][p], cells*bands)
		}
	}
}

func zeros(buf []float32, n int) []float32 {
	buf = memory.Grow(buf, n)
	clear(buf)
	return buf
}

func (e *energies) at(level, plane, cell int) *moment {
	if level == levels-1 {
		cell /= 2
	}
	return (*moment)(e[level][plane][cell*bands:])
}

// octaves returns a cell's energy in each octave.
func (e *energies) octaves(plane, cell int) (variances [noise.Octaves]float32) {
	variances[0], variances[1] = e.at(0, plane, cell).over(higher), e.at(0, plane, cell).over(firstOrder)
	for l := 1; l < levels; l++ {
		variances[l+1] = e.at(l, plane, cell).over(details)
	}
	return variances
}

// addLevel adds a row of cells at one level.
func (y *pyramid) addLevel(e *energies, level, cellRow int) {
	for i := range positions(level) {
		y.analyse(level, cellRow, i)
		for p, c := range y.coefficients[:y.planes] {
			y.accumulate(e[level][p], level, c, c)
		}
	}
}
