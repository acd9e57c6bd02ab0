package lapped

import (
	"math"
	"math/bits"
	"sync"

	"github.com/lpcodec/lpcodec/internal/simd"
)

// Blocks are powers of two from MinSize to MaxSize along each side.
const (
	MinSize = 4
	MaxSize = 64
	Sizes   = 5
)

// SizeIndex numbers the block sizes from 0.
func SizeIndex(n int) int { return bits.Len(uint(n/MinSize)) - 1 }

// A Basis holds the one-dimensional transforms of one block size. They are
// scaled so that every synthesis function, post-filter included, has norm 1:
// one step size then gives the same error in every band.
type Basis struct {
	Size int
	// Synthesis has a row of Size samples per coefficient. Its output still has to be post-filtered.
	Synthesis, SynthesisT simd.Mat
	// Forward undoes Synthesis, and has a row per coefficient too.
	Forward simd.Mat
	// Analysis includes the pre-filter: its rows have Reach more samples at each end.
	Analysis, AnalysisT simd.Mat
	// Flat is the first coefficient of a block of ones.
	Flat float32
}

var (
	bases     [Sizes]Basis
	basesOnce sync.Once
)

// BasisOf returns the transforms of blocks n samples long.
func BasisOf(n int) *Basis {
	basesOnce.Do(func() {
		for i := range bases {
			bases[i] = newBasis(MinSize << i)
		}
	})
	return &bases[SizeIndex(n)]
}

func newBasis(n int) Basis {
	span := n + 2*Reach
	b := Basis{Size: n, Synthesis: newMat(n, n), Forward: newMat(n, n), Analysis: newMat(n, span)}
	padded := make([]float32, span)
	// The transposed pre-filter turns a DCT function into its analysis function.
	preT := Filter{{Pre[0][0], Pre[1][0]}, {Pre[0][1], Pre[1][1]}}
	for u := range n {
		scale := sqrt(float32(min(u+1, 2)) / float32(n))
		wave := b.Forward.Row(u, n)
		for x := range wave {
			wave[x] = scale * Cosine((2*x+1)*u*MaxSize/n)
		}
		spread(padded, wave, &Post)
		var energy float32
		for _, v := range padded {
			energy += float32(v * v)
		}
		norm := sqrt(energy)
		for x, v := range wave {
			b.Synthesis.Row(u, n)[x] = v / norm
			wave[x] = v * norm
		}
		spread(b.Analysis.Row(u, span), wave, &preT)
	}
	b.Flat = float32(n) * b.Forward.Data[0]
	b.SynthesisT, b.AnalysisT = Transpose(b.Synthesis, n, n), Transpose(b.Analysis, n, span)
	return b
}

// spread writes block to the middle of dst, between zeros, and filters both of its edges.
func spread(dst, block []float32, f *Filter) {
	clear(dst)
	copy(dst[Reach:], block)
	for _, edge := range []int{Reach, Reach + len(block)} {
		s := dst[edge-Reach:]
		s[0], s[1], s[2], s[3] = f.Apply(s[0], s[1], s[2], s[3])
	}
}

// sqrt is correctly rounded on every machine.
func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }

func newMat(rows, cols int) simd.Mat {
	return simd.Mat{Data: make([]float32, rows*cols), Stride: cols}
}

// Transpose returns a transposed copy of the first rows and columns of m.
func Transpose(m simd.Mat, rows, cols int) simd.Mat {
	t := newMat(cols, rows)
	for i := range rows {
		for j, v := range m.Row(i, cols) {
			t.Data[j*rows+i] = v
		}
	}
	return t
}

// Synthesise writes to dst the block whose coefficients, across.Size to a row,
// are zero outside the first rows and cols. scratch needs room for rows rows.
func Synthesise(dst simd.Mat, coefficients, scratch []float32, across, down *Basis, rows, cols int) {
	w := across.Size
	half := simd.Mat{Data: scratch, Stride: w}
	simd.MatMul(half, simd.Mat{Data: coefficients, Stride: w}, across.Synthesis, rows, cols, w)
	simd.MatMul(dst, down.SynthesisT, half, down.Size, rows, w)
}
