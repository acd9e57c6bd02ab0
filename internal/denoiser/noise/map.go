// Package noise describes a picture's noise: how strong it is at each place, in
// each plane and in each octave of frequency, and the scale on which all that is
// measured.
package noise

import "math"

const (
	// CellSide is the side of the squares of pixels in which a Map is constant.
	CellSide = 8
	// Octaves is the number of ranges of frequency in a Spectrum. The first two
	// share the finest level of the spline pyramid: its bands of second and third
	// differences, and its bands of first differences. Each further one is a level.
	Octaves = 5

	// LeastDeviation and MostDeviation bound every deviation in a Map, on a Scale.
	// Between them no quotient or fourth power leaves the range of float32.
	LeastDeviation, MostDeviation = 0.01, 1000
)

// A Spectrum gives, for each octave from the finest, the deviation of the white
// noise that is as strong there.
type Spectrum [Octaves]float32

// A Cell is the noise in one square of a picture.
type Cell struct {
	// Spectra belong to the gray plane or to the opponent planes.
	Spectra [3]Spectrum
	// Compression is the share of the noise, from 0 to 1, that a lossy codec made.
	// Much of that is detail that was lost, which no threshold brings back.
	Compression float32
}

// A Map holds the noise of a picture. Its cells go on unchanged beyond its
// edges, so one cell is enough for noise that is the same everywhere.
type Map struct {
	Cells         []Cell
	Width, Height int // in cells
	// Given tells that the noise is known to be white and of this strength, rather
	// than estimated cell by cell.
	Given bool
}

// White returns the map of white noise of a given deviation.
func White(sigma float64) *Map {
	var c Cell
	for p := range c.Spectra {
		for o := range Octaves {
			c.Spectra[p][o] = Bounded(float32(min(sigma, MostDeviation)))
		}
	}
	return &Map{Cells: []Cell{c}, Width: 1, Height: 1, Given: true}
}

// Bounded holds a deviation to the limits of a Map. NaN becomes the least.
func Bounded(deviation float32) float32 {
	if deviation > MostDeviation {
		return MostDeviation
	}
	if deviation > LeastDeviation {
		return deviation
	}
	return LeastDeviation
}

// Resize changes the size of m, reusing its memory if that is large enough. The
// cells are then undefined.
func (m *Map) Resize(width, height int) {
	if cap(m.Cells) < width*height {
		m.Cells = make([]Cell, width*height)
	}
	m.Cells, m.Width, m.Height = m.Cells[:width*height], width, height
}

// Cell returns the cell in a column and row, or the nearest.
func (m *Map) Cell(x, y int) *Cell { return &m.Cells[m.index(x, y)] }

func (m *Map) index(x, y int) int {
	return min(max(y, 0), m.Height-1)*m.Width + min(max(x, 0), m.Width-1)
}

// At returns the cell that holds a pixel.
func (m *Map) At(x, y int) *Cell { return m.Cell(x/CellSide, y/CellSide) }

// Amplify multiplies every deviation.
func (m *Map) Amplify(factor float32) {
	for i := range m.Cells {
		for p := range m.Cells[i].Spectra {
			s := &m.Cells[i].Spectra[p]
			for o, d := range s {
				s[o] = Bounded(d * factor)
			}
		}
	}
}

// Log is the natural logarithm of a positive number, to within 0.006.
func Log(v float32) float32 {
	bits := math.Float32bits(v)
	fraction := float32(bits&(1<<23-1)) * (1.0 / (1 << 23))
	return (float32(int32(bits)-127<<23)*(1.0/(1<<23)) + 0.346*fraction*(1-fraction)) * math.Ln2
}
