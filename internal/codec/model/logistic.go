package model

import (
	"sync"

	"github.com/lpcodec/lpcodec/entropy"
)

// A logit is the natural logarithm of the odds of a 1, with 8 fractional bits.
// It is clamped to ±10 and cut to logitSteps intervals of 1/16.
const logitSteps = 320

// The tables are filled by the first NewCoder.
var (
	probabilities [logitSteps]entropy.Probability
	bitCosts      [logitSteps]float32 // of a 1, in bits
	tablesOnce    sync.Once
)

// fillTables evaluates the logistic function at the middle of each interval, in integers.
func fillTables() {
	const (
		halfStep = 4162825044 // 2^32·exp(−1/32)
		step     = 4034748382 // 2^32·exp(−1/16)
	)
	odds := uint64(halfStep)
	for i := range logitSteps / 2 {
		total := 1<<32 + odds
		p := entropy.Probability((odds<<entropy.ProbabilityBits + total/2) / total)
		probabilities[logitSteps/2-1-i], probabilities[logitSteps/2+i] = p, 1<<entropy.ProbabilityBits-p
		odds = odds * step >> 32
	}
	for i, p := range probabilities {
		bitCosts[i] = float32(entropy.Cost(true, p))
	}
}

func interval(logit int16) int {
	return min(max(int(logit>>4)+logitSteps/2, 0), logitSteps-1)
}

func probability(logit int16) entropy.Probability { return probabilities[interval(logit)] }

// bitCostsOf returns what a 0 and a 1 cost under a logit, in bits.
func bitCostsOf(logit int16) (zero, one float32) {
	i := interval(logit)
	return bitCosts[logitSteps-1-i], bitCosts[i]
}
