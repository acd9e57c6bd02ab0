package lossy

import (
	"math/bits"
	"slices"
	"sync"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/transform/lapped"
)

// sizes counts the lengths that a block's side can have.
const sizes = 5

func sizeIndex(n int) int { return bits.Len(uint(n/lapped.MinSize)) - 1 }

// A basis holds the DCT along one side of a block.
type basis struct {
	dct simd.Mat
	// flat is the first coefficient of a side of ones.
	flat float32
}

var bases = sync.OnceValue(func() (all [sizes]basis) {
	for i := range all {
		n := lapped.MinSize << i
		dct := lapped.DCT(n)
		all[i] = basis{simd.Mat(dct), float32(n) * dct.Data[0]}
	}
	return all
})

func basisOf(n int) basis { return bases()[sizeIndex(n)] }

// border returns the matrix that takes a line of samples to its first coefficients, times scale.
func (b basis) border(coefficients int, scale float32) simd.Mat {
	m := b.dct.Transposed(coefficients, b.dct.Stride)
	for i := range m.Data {
		m.Data[i] *= scale
	}
	return m
}

// analysisFunctions returns the pre-filter and the DCT in one matrix. It has a row for each
// coefficient, which runs from lapped.Reach before a side of n samples to as far after it.
func analysisFunctions(n int) simd.Mat {
	bank, err := lapped.Bank(n)
	if err != nil {
		panic(err) // n is a block size
	}
	m := simd.Mat{Stride: bank.Length()}
	for _, filter := range bank.Analysis {
		for _, tap := range slices.Backward(filter) {
			m.Data = append(m.Data, float32(tap))
		}
	}
	return m
}
