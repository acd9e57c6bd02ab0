package quant

import (
	"github.com/lpcodec/lpcodec/internal/entropy"
	"github.com/lpcodec/lpcodec/internal/simd"
)

// The estimate of a coefficient x is slope·L + fee·min(L, limit), where L is
// log2(1 + knee·x²). The constants were found by coding the training pictures.
const (
	estimateKnee  = 3.7
	estimateSlope = 0.5
	estimateFee   = 0.4
	// The limit starts here, and rises with each doubling of the diagonal.
	estimateLimit = 1.5
	estimateRise  = 0.5
)

// Fees holds, for each coefficient of a block, how dear it is to send at all.
type Fees []int32

// NewFees returns the Fees of the first w×h coefficients of a block.
func NewFees(w, h int) Fees {
	fees := make(Fees, 0, w*h)
	for v := range h {
		for u := range w {
			octaves := float32(entropy.Feature(float32(u+v))) / 128
			fees = append(fees, int32((estimateLimit+estimateRise*octaves)*simd.LogUnit))
		}
	}
	return fees
}

// Estimate returns about what coefficients will cost, rate and error together, in
// bits. perStep scales them to steps. A small coefficient costs its squared
// error, a large one a bit per doubling, and there is a fee between the two.
func (f Fees) Estimate(z []float32, perStep float32) float32 {
	whole, limited := simd.LogSum(z, estimateKnee*perStep*perStep, f)
	return (estimateSlope*float32(whole) + estimateFee*float32(limited)) / simd.LogUnit
}
