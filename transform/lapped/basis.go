package lapped

import (
	"math"
	"math/bits"
	"sync"

	"github.com/lpcodec/lpcodec/internal/dsp/exact"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// A basis holds the one-dimensional DCT of one block size and its inverse, each
// with a row for each coefficient and transposed.
type basis struct{ forward, forwardT, inverse, inverseT simd.Mat }

const sizes = 5

var (
	bases     [sizes]basis
	basesOnce sync.Once
)

func isSize(n int) bool { return n >= MinSize && n <= MaxSize && n&(n-1) == 0 }

func basisOf(n int) *basis {
	if !isSize(n) {
		panic("lapped: a side is no block size")
	}
	basesOnce.Do(func() {
		for i := range bases {
			bases[i] = newBasis(MinSize << i)
		}
	})
	return &bases[bits.TrailingZeros(uint(n/MinSize))]
}

func newBasis(n int) basis {
	b := basis{forward: simd.NewMat(n, n), inverse: simd.NewMat(n, n)}
	function := make([]float32, n+2*Reach)
	for u := range n {
		scale := sqrt(float32(min(u+1, 2)) / float32(n))
		wave := b.forward.Row(u, n)
		for x := range wave {
			wave[x] = scale * exact.Cosine((2*x+1)*u*exact.QuarterTurn/n)
		}
		spread(function, wave, &filters[Post])
		var energy float32
		for _, v := range function {
			energy += float32(v * v)
		}
		norm := sqrt(energy)
		for x, v := range wave {
			b.inverse.Row(u, n)[x] = v / norm
			wave[x] = v * norm
		}
	}
	b.forwardT, b.inverseT = b.forward.Transposed(n, n), b.inverse.Transposed(n, n)
	return b
}

// spread writes block to the middle of dst, between zeros, and filters both of its edges.
func spread(dst, block []float32, t *taps) {
	clear(dst)
	copy(dst[Reach:], block)
	for _, s := range [...][]float32{dst, dst[len(block):]} {
		s[0], s[1], s[2], s[3] = t.apply(s[0], s[1], s[2], s[3])
	}
}

// sqrt is correctly rounded on every machine.
func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
