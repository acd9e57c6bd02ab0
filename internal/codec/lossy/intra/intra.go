// Package intra holds the intra modes of the default transform.
//
// A separable transform spreads a sharp oblique edge over many coefficients. A
// mode mends that in two linear steps, both on the low-frequency corner of a
// block, where blocks of every size look alike. It predicts the corner from the
// two rows above the block and the two columns on its left. Then a secondary
// transform takes what is left into a basis that suits edges of one direction. Both matrices are
// learned by internal/train/codec.
package intra

import (
	_ "embed"
	"sync"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/transform/lapped"
)

const (
	// Modes counts the modes. Mode 0 has no secondary transform, and mode 1 has no direction.
	Modes = 16
	// FirstDirection is the first of the modes that divide the half circle evenly.
	FirstDirection = 2
	// Directions counts those modes.
	Directions = Modes - FirstDirection

	// Depth is how many rows above and columns on the left are predicted from.
	Depth = lapped.Reach
	// MaxSide bounds the sides of a corner.
	MaxSide = 8
	// MaxCorner and MaxBorder bound the lengths of a corner and a border.
	MaxCorner = MaxSide * MaxSide
	MaxBorder = 2 * Depth * MaxSide
)

// A Class is a group of block shapes that share their modes. Each side is 4, 8 or longer.
type Class int

const sideClasses = 3

// Classes is the number of classes.
const Classes Class = sideClasses * sideClasses

// ClassOf returns the class of a w×h block.
func ClassOf(w, h int) Class {
	return Class(min(h/MaxSide, sideClasses-1)*sideClasses + min(w/MaxSide, sideClasses-1))
}

// Corner returns the width and height of the class's corner.
func (c Class) Corner() (w, h int) {
	return min(lapped.MinSize<<(c%sideClasses), MaxSide), min(lapped.MinSize<<(c/sideClasses), MaxSide)
}

// Lengths returns the number of values in the class's border and in its corner.
func (c Class) Lengths() (border, corner int) {
	w, h := c.Corner()
	return Depth * (w + h), w * h
}

// Transposed returns the class with its sides swapped.
func (c Class) Transposed() Class { return c%sideClasses*sideClasses + c/sideClasses }

// A Mode holds the matrices of one mode for one class. Corners and borders are row vectors.
type Mode struct {
	// Predictor angleInTurns a border into a corner. It has rows of zeros up to PaddedBorder.
	Predictor simd.WordMatrix
	// Secondary is the secondary transform. It has one orthonormal row for each coded coefficient. Mode 0 has none.
	Secondary simd.WordMatrix

	transpose sync.Once
	forward   simd.WordMatrix
}

// PaddedBorder rounds the length of a border up to what Predictor takes.
func PaddedBorder(length int) int { return (length + 15) &^ 15 }

// Forward writes the secondary transform of a corner to dst. Only an encoder needs it.
func (m *Mode) Forward(dst, corner []float32) {
	n := m.Secondary.Cols
	m.transpose.Do(func() {
		m.forward = m.Secondary
		m.forward.Words = make([]byte, 2*n*n)
		for i := range n {
			for j := range n {
				m.forward.Set(j, i, m.Secondary.At(i, j))
			}
		}
	})
	m.forward.Project(dst, corner[:n])
}

// The fractional bits of the matrices.
const (
	predictorShift = 12
	secondaryShift = 14
)

// A Table holds every mode of every class.
type Table [Classes][Modes]Mode

//go:embed modes.bin
var builtInFile []byte

var builtIn = sync.OnceValue(func() *Table { return NewTable(builtInFile) })

// BuiltIn returns the trained modes.
func BuiltIn() *Table { return builtIn() }

// FileSize returns the length of a table's file.
func FileSize() (size int) {
	for class := range Classes {
		border, corner := class.Lengths()
		size += 2 * corner * (Modes*PaddedBorder(border) + (Modes-1)*corner)
	}
	return size
}

// NewTable returns a view of a file that holds, by class and then by mode, the predictor and then the secondary transform.
func NewTable(file []byte) *Table {
	t := new(Table)
	take := func(rows, cols, shift int) simd.WordMatrix {
		words := file[:2*rows*cols]
		file = file[len(words):]
		return simd.WordMatrix{Words: words, Cols: cols, Shift: shift}
	}
	for class := range Classes {
		border, corner := class.Lengths()
		for i := range t[class] {
			if t[class][i].Predictor = take(PaddedBorder(border), corner, predictorShift); i != 0 {
				t[class][i].Secondary = take(corner, corner, secondaryShift)
			}
		}
	}
	return t
}
