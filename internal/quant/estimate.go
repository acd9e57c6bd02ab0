package quant

import (
	"github.com/lpcodec/lpcodec/internal/entropy"
	"github.com/lpcodec/lpcodec/internal/simd"
	"github.com/lpcodec/lpcodec/internal/zknob"
)

var (
	estimateKnee  = zknob.F("EK", 3.7)
	estimateSlope = zknob.F("EA", 0.5)
	estimateEntry = zknob.F("EB", 0.4)
	estimateLimit = zknob.F("EL", 1.5)
	estimateRise  = zknob.F("ER", 0.5)
	estimateFreq  = zknob.F("EF", 0)
)

// Fees holds, for each coefficient of a block, how dear it is to send at all.
type Fees []int32

// NewFees returns the Fees of the first w×h coefficients of a block.
func NewFees(w, h int) Fees {
	fees := make(Fees, 0, w*h)
	for v := range h {
		for u := range w {
			octaves := float32(entropy.Feature(float32(u+v)+estimateFreq*float32(u*v))) / 128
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
	return (estimateSlope*float32(whole) + estimateEntry*float32(limited)) / simd.LogUnit
}
