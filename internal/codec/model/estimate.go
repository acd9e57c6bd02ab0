package model

import (
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
)

// The estimate of a coefficient x is slope·L + significance·min(L, limit), where L is
// log2(1 + knee·x²). The constants were found by coding the training pictures.
const (
	estimateKnee         = 3.7
	estimateSlope        = 0.5
	estimateSignificance = 0.4
	// The limit starts here, and rises with each doubling of the diagonal.
	estimateLimit = 1.5
	estimateRise  = 0.5
)

// An Estimator holds, for each coefficient of a block, the limit on the bit cost of its significance.
type Estimator []int32

// NewEstimator returns the Estimator of the first w×h coefficients of a block.
func NewEstimator(w, h int) Estimator {
	limits := make(Estimator, 0, w*h)
	for v := range h {
		for u := range w {
			octaves := float32(fixed.Feature(float32(u+v))) / fixed.FeatureOctave
			limits = append(limits, int32((estimateLimit+estimateRise*octaves)*simd.LogUnit))
		}
	}
	return limits
}

// BitCost returns about what coefficients will cost, rate and error together, in
// bits. Each is scaled to steps by its weight and by perStep. A small coefficient costs its squared
// error, a large one a bit per doubling, and significance costs bits between the two.
func (limits Estimator) BitCost(z, weights []float32, perStep float32) float32 {
	whole, limited := simd.LogSum(z, weights, estimateKnee*perStep*perStep, limits)
	return (estimateSlope*float32(whole) + estimateSignificance*float32(limited)) / simd.LogUnit
}
