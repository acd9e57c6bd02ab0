package simd

import (
	"encoding/binary"
	"math"
)

// A WordMatrix is a matrix of little-endian 16-bit integers with Shift fractional
// bits. Element (i, j) is word (i/2·Cols + j)·2 + i%2: rows are interleaved in pairs.
type WordMatrix struct {
	Words []byte
	Cols  int // for Project, 16, 32 or 64
	Shift int
}

const (
	// projectBits is the size that Project scales its largest input to.
	projectBits = 13
	// projectFloor is the lowest exponent that it scales by: that of 2^−20.
	projectFloor = 127 - 20
)

// Project sets dst to x times the first len(x) rows of m; len(x) is a multiple of
// 8, at most 64. It works in integers, which is several times faster than MatMul
// and good to about 13 bits: x is scaled by the power of two that takes its largest
// magnitude into [4096, 8192) and rounded, ties to even. Sums wrap at 32 bits.
func (m *WordMatrix) Project(dst, x []float32) {
	_ = m.Words[2*len(x)*m.Cols-1]
	if dst = dst[:m.Cols]; !Enabled {
		m.projectGo(dst, x)
		return
	}
	projectVector(&dst[0], &x[0], &m.Words[0], len(x), m.Cols, m.Shift)
}

// At returns the integer in row i and column j.
func (m *WordMatrix) At(i, j int) int16 {
	return int16(binary.LittleEndian.Uint16(m.Words[m.index(i, j):]))
}

// Set is the inverse of At.
func (m *WordMatrix) Set(i, j int, v int16) {
	binary.LittleEndian.PutUint16(m.Words[m.index(i, j):], uint16(v))
}

func (m *WordMatrix) index(i, j int) int { return 4*(i/2*m.Cols+j) + 2*(i%2) }

func (m *WordMatrix) projectGo(dst, x []float32) {
	exponent := uint32(projectFloor)
	for _, v := range x {
		exponent = max(exponent, math.Float32bits(v)<<1>>24)
	}
	up := math.Float32frombits((2*127 + projectBits - 1 - exponent) << 23)
	down := math.Float32frombits((exponent - (projectBits - 1) - uint32(m.Shift)) << 23)
	var storage [64]int32
	sums := storage[:len(dst)]
	for i := 0; i < len(x); i += 2 {
		a, b := int32(math.RoundToEven(float64(x[i]*up))), int32(math.RoundToEven(float64(x[i+1]*up)))
		if a|b == 0 {
			continue
		}
		words := m.Words[2*i*m.Cols:][:4*len(sums)]
		for j := range sums {
			pair := binary.LittleEndian.Uint32(words[4*j:])
			sums[j] += a*int32(int16(pair)) + b*(int32(pair)>>16)
		}
	}
	for j, sum := range sums {
		dst[j] = float32(sum) * down
	}
}
