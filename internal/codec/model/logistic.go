package model

import (
	"github.com/lpcodec/lpcodec/entropy"
)

// A logit is the natural logarithm of the odds of a 1, with 8 fractional bits.
// It is clamped to ±10 and cut to logitSteps intervals of 1/16.
const logitSteps = 320

// fillProbabilities evaluates the logistic function at the middle of each interval, in integers.
func fillProbabilities() {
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
	for high := range tables.probabilities {
		i := min(max(int(int16(high<<4)>>4)+logitSteps/2, 0), logitSteps-1)
		tables.probabilities[high], bitCosts[high] = steps[i], [2]float32{costs[logitSteps-1-i], costs[i]}
	}
}

func probability(logit int16) entropy.Probability { return tables.probabilities[uint16(logit)>>4] }

// bitCostsOf returns what a 0 and a 1 cost under a logit, in bits.
func bitCostsOf(logit int16) (zero, one float32) {
	costs := &bitCosts[uint16(logit)>>4]
	return costs[0], costs[1]
}
