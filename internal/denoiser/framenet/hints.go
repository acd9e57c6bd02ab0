package framenet

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// The slots of the hints, which tell the network about the noise at a position.
const (
	hintOne         = iota
	hintGiven       // the noise is known to be white
	hintCompression // its share that a codec made
	hintPlanes      // planeHints for each plane
)

// The slots of each plane's hints, all logarithms.
const (
	hintStrength = iota // of luma against the scale, and of chroma against luma
	hintFiner           // the next finer octave against this level
	hintCoarser
	planeHints
)

func hintCount(planes int) int { return hintPlanes + planes*planeHints }

// levelDeviation returns the unit in which a level's coefficients are given.
func levelDeviation(s *noise.Spectrum, level int) float32 {
	if level == 0 {
		return float32(math.Sqrt(float64(s[0]*s[0]+s[1]*s[1]) / 2))
	}
	return s[level+1]
}

func logRatio(a, b float32) float32 { return simd.Clamp(noise.Log(a/b), 3) }

func describe(hints []float32, c *noise.Cell, given bool, level, planes int) {
	const midDeviation = 12
	hints[hintOne], hints[hintGiven], hints[hintCompression] = 1, 0, c.Compression
	if given {
		hints[hintGiven] = 1
	}
	luma := levelDeviation(&c.Spectra[0], level)
	for p := range planes {
		s, own := &c.Spectra[p], hints[hintPlanes+p*planeHints:]
		deviation := levelDeviation(s, level)
		own[hintStrength] = logRatio(deviation, luma)
		own[hintFiner] = logRatio(s[level], s[level+1])
		own[hintCoarser] = logRatio(s[min(level+2, noise.Octaves-1)], deviation)
	}
	hints[hintPlanes+hintStrength] = simd.Clamp(noise.Log(luma/midDeviation), 4) * 0.7
}

// overlap returns the share of a position's pixels, in one direction, that lie in a range.
func overlap(position, level, first, end int) float32 {
	pixels := 2 << level
	return float32(max(min(end, (position+1)*pixels)-max(first, position*pixels), 0)) / float32(pixels)
}

// spread sets a plane with a sample for each of a level's positions to the
// deviation there, interpolated between the centres of the cells.
func (e *Estimator) spread(dst frame.Plane, m *noise.Map, level, plane int) {
	e.cells.Resize(m.Width+2, m.Height)
	for y := range m.Height {
		for x := range e.cells.Width {
			e.cells.Row(y)[x] = levelDeviation(&m.Cell(x-1, y).Spectra[plane], level)
		}
	}
	// between returns the cell before a position, counting from 1, and how far it
	// is to the next.
	between := func(position int) (int, float32) {
		at := (2*position+1)<<level + noise.CellSide/2
		return at / noise.CellSide, float32(at%noise.CellSide) / noise.CellSide
	}
	line := e.row[:e.cells.Width]
	for y := range dst.Height {
		cell, t := between(y)
		above, below := e.cells.Row(max(cell-1, 0)), e.cells.Row(min(cell, m.Height-1))
		for x, a := range above {
			line[x] = a + t*(below[x]-a)
		}
		row := dst.Row(y)
		for x := range row {
			cell, t := between(x)
			row[x] = line[cell] + t*(line[cell+1]-line[cell])
		}
	}
}

// halveMarks sets dst to the means of each 2×2 samples of src.
func halveMarks(dst *frame.Plane, src frame.Plane) {
	dst.Resize(src.Width/2, src.Height/2)
	for y := range dst.Height {
		a, b, out := src.Row(2*y), src.Row(2*y+1), dst.Row(y)
		for x := range out {
			out[x] = (a[2*x] + a[2*x+1] + b[2*x] + b[2*x+1]) / 4
		}
	}
}
