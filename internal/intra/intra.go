// Package intra holds the directional modes of the lossy codec.
//
// A separable transform spreads a sharp oblique edge over many coefficients. A
// mode mends that in two linear steps, both on the low-frequency corner of a
// block, where blocks of every size look alike. It predicts the corner from the
// two rows above the block and the two columns on its left. Then it rotates what
// is left into a basis that suits edges of one direction. Both matrices are
// learned by internal/train/codec.
package intra

import (
	_ "embed"
	"encoding/binary"
	"sync"

	"github.com/lpcodec/lpcodec/internal/lapped"
	"github.com/lpcodec/lpcodec/internal/simd"
)

const (
	// Modes counts the modes. Mode 0 does not rotate, and mode 1 has no direction.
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
	return Class(min(lapped.SizeIndex(h), sideClasses-1)*sideClasses + min(lapped.SizeIndex(w), sideClasses-1))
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
	// Predictor turns a border into a corner.
	Predictor simd.Mat
	// Basis has one orthonormal row for each coded coefficient. Mode 0 has none.
	Basis simd.Mat

	expand, transpose sync.Once
	rotation          simd.Mat
}

// Rotate writes the coefficients of a corner in Basis to dst. Only an encoder needs it.
func (m *Mode) Rotate(dst, corner []float32) {
	n := m.Basis.Stride
	m.transpose.Do(func() { m.rotation = lapped.Transpose(m.Basis, n, n) })
	simd.MatMul(simd.Mat{Data: dst}, simd.Mat{Data: corner}, m.rotation, 1, n, n)
}

// Fixed-point scales of the stored matrices.
const (
	PredictorScale = 1 << 12
	BasisScale     = 1 << 14
)

// A Table holds every mode of every class, and unpacks each on first use.
type Table struct {
	// File has, by class and then by mode, the predictor and then the basis,
	// row by row, as little-endian 16-bit integers.
	File  []byte
	modes [Classes][Modes]Mode
}

//go:embed modes.bin
var builtInFile []byte

var builtIn = sync.OnceValue(func() *Table { return &Table{File: builtInFile} })

// BuiltIn returns the trained modes.
func BuiltIn() *Table { return builtIn() }

// Offset returns where in a Table's file a mode starts. Offset(Classes, 0) is the file's length.
func Offset(class Class, mode int) int {
	size := func(c Class, modes int) int {
		border, corner := c.Lengths()
		return 2 * corner * (modes*border + max(modes-1, 0)*corner)
	}
	offset := size(class, mode)
	for c := range class {
		offset += size(c, Modes)
	}
	return offset
}

// Mode returns the matrices of one mode.
func (t *Table) Mode(class Class, mode int) *Mode {
	m := &t.modes[class][mode]
	m.expand.Do(func() {
		border, corner := class.Lengths()
		file := t.File[Offset(class, mode):]
		m.Predictor = unpack(file, border, corner, PredictorScale)
		if mode != 0 {
			m.Basis = unpack(file[2*border*corner:], corner, corner, BasisScale)
		}
	})
	return m
}

func unpack(file []byte, rows, cols int, scale float32) simd.Mat {
	m, unit := simd.Mat{Data: make([]float32, rows*cols), Stride: cols}, 1/scale
	for i := range m.Data {
		m.Data[i] = float32(int16(binary.LittleEndian.Uint16(file[2*i:]))) * unit
	}
	return m
}
