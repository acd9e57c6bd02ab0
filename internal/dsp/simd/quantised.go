package simd

import (
	"math"
	"slices"
)

const (
	mostQuantisedRows = 192
	// quantisedLength is the Euclidean length of a rounded row of a, and at most that
	// of a column of b. So no element leaves 16 bits, and no sum 32.
	quantisedLength = 32700
)

// A Quantised is a matrix in 16-bit integers. AVX2 multiplies twice as many of those
// at a time as it does floats. Products are right to about a ten-thousandth of the
// lengths of their factors, and a decoder must not use them.
type Quantised struct {
	k, n  int
	step  float32
	words WordMatrix
}

// Quantise rounds a k×n matrix. It returns nil unless k is even and from 16 to 192,
// and n is a positive multiple of 16.
func Quantise(b Mat, k, n int) *Quantised {
	if k%2 != 0 || k < 16 || k > mostQuantisedRows || n <= 0 || n%16 != 0 {
		return nil
	}
	squares := make([]float32, n)
	for l := range k {
		for j, v := range b.Row(l, n) {
			squares[j] += v * v
		}
	}
	longest := max(slices.Max(squares), 1e-20)
	q := &Quantised{k, n, float32(math.Sqrt(float64(longest))) / quantisedLength, WordMatrix{Words: make([]byte, 2*k*n), Cols: n}}
	for l := range k {
		for j, v := range b.Row(l, n) {
			q.words.Set(l, j, int16(math.RoundToEven(float64(v/q.step))))
		}
	}
	return q
}

// Gemm is the function of that name with q for b. Each of the m rows of a is rounded
// on a scale of its own.
func (q *Quantised) Gemm(dst, init, a Mat, m int) {
	if !Enabled || m <= 0 {
		q.gemmGo(dst, init, a, m)
		return
	}
	var first *float32
	if init.Data != nil {
		first, _ = &init.Data[0], init.Data[(m-1)*init.Stride+q.n-1]
	}
	_, _ = dst.Data[(m-1)*dst.Stride+q.n-1], a.Data[(m-1)*a.Stride+q.k-1]
	if wide {
		quantisedVectorWide(&dst.Data[0], first, &a.Data[0], &q.words.Words[0], dst.Stride, init.Stride, a.Stride, m, q.k, q.n, q.step)
	} else {
		quantisedVector(&dst.Data[0], first, &a.Data[0], &q.words.Words[0], dst.Stride, init.Stride, a.Stride, m, q.k, q.n, q.step)
	}
}

func (q *Quantised) gemmGo(dst, init, a Mat, m int) {
	for i := range m {
		row := a.Row(i, q.k)
		unit := float32(math.Sqrt(float64(Dot(row, row)+1e-20))) / quantisedLength
		for j := range q.n {
			sum := int32(0)
			for l, v := range row {
				sum += int32(math.RoundToEven(float64(v/unit))) * int32(q.words.At(l, j))
			}
			v := float32(sum) * unit * q.step
			if init.Data != nil {
				v += init.Data[i*init.Stride+j]
			}
			dst.Data[i*dst.Stride+j] = v
		}
	}
}
