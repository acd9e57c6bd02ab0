package model

import (
	"sync"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
)

// A logit is the natural logarithm of the odds of a 1, with 8 fractional bits.
// It is clamped to ±10 and cut to logitSteps intervals of 1/16.
const logitSteps = 320

// The tables are indexed by the high 12 bits of a logit, which saves clamping it. The first NewCoder fills them.
var (
	probabilities [1 << 12]entropy.Probability
	bitCosts      [1 << 12][2]float32 // of a 0 and of a 1, in bits
	tablesOnce    sync.Once

	// countFeatures holds the SignedFeature of each int8.
	countFeatures [1 << 8]int16
)

// fillTables evaluates the logistic function at the middle of each interval, in integers.
func fillTables() {
	const (
		halfStep = 4162825044 // 2^32·exp(−1/32)
		step     = 4034748382 // 2^32·exp(−1/16)
	)
	var steps [logitSteps]entropy.Probability
	var costs [logitSteps]float32
	odds := uint64(halfStep)
	for i := range logitSteps / 2 {
		total := 1<<32 + odds
		p := entropy.Probability((odds<<entropy.ProbabilityBits + total/2) / total)
		steps[logitSteps/2-1-i], steps[logitSteps/2+i] = p, 1<<entropy.ProbabilityBits-p
		odds = odds * step >> 32
	}
	for i, p := range steps {
		costs[i] = float32(entropy.Cost(true, p))
	}
	for i := range countFeatures {
		countFeatures[i] = fixed.SignedFeature(float32(int8(i)))
	}
	for high := range probabilities {
		i := min(max(int(int16(high<<4)>>4)+logitSteps/2, 0), logitSteps-1)
		probabilities[high], bitCosts[high] = steps[i], [2]float32{costs[logitSteps-1-i], costs[i]}
	}
}

func probability(logit int16) entropy.Probability { return probabilities[uint16(logit)>>4] }

// bitCostsOf returns what a 0 and a 1 cost under a logit, in bits.
func bitCostsOf(logit int16) (zero, one float32) {
	costs := &bitCosts[uint16(logit)>>4]
	return costs[0], costs[1]
}
