package quant

import (
	"github.com/lpcodec/lpcodec/internal/simd"
	"github.com/lpcodec/lpcodec/internal/zknob"
)

var (
	estimateKnee  = zknob.F("EK", 3.7)
	estimateSlope = zknob.F("EA", 0.5)
	estimateEntry = zknob.F("EB", 0.4)
	estimateLimit = zknob.F("EL", 2.5)
)

// Estimate returns about what coefficients will cost, rate and error together, in
// bits. perStep scales them to steps. A small coefficient costs its squared
// error, a large one a bit per doubling, and there is a fee between the two for
// being sent at all.
func Estimate(z []float32, perStep float32) float32 {
	whole, limited := simd.LogSum(z, estimateKnee*perStep*perStep, int32(estimateLimit*simd.LogUnit))
	return (estimateSlope*float32(whole) + estimateEntry*float32(limited)) / simd.LogUnit
}
