package entropy

import (
	"math"
	"sync"
)

// A logit is the natural logarithm of the odds of a 1, with 8 fractional bits.
// It is clamped to ±10 and cut to logitSteps intervals of 1/16.
const logitSteps = 320

// The tables are filled by the first NewCoder.
var (
	probabilities [logitSteps]uint16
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
		p := uint16((odds<<probabilityBits + total/2) / total)
		probabilities[logitSteps/2-1-i], probabilities[logitSteps/2+i] = p, 1<<probabilityBits-p
		odds = odds * step >> 32
	}
	for i, p := range probabilities {
		bitCosts[i] = float32(probabilityBits - math.Log2(float64(p)))
	}
}

func interval(logit int16) int {
	return min(max(int(logit>>4)+logitSteps/2, 0), logitSteps-1)
}

func probability(logit int16) uint32 { return uint32(probabilities[interval(logit)]) }

// BitCosts returns what a 0 and a 1 cost under a logit, in bits.
func BitCosts(logit int16) (zero, one float32) {
	i := interval(logit)
	return bitCosts[logitSteps-1-i], bitCosts[i]
}

// Feature compresses a magnitude for use as a network input: about 128·log2(1+x).
// The conversion keeps the sum from fusing with a product in the caller.
func Feature(x float32) int16 {
	return int16((math.Float32bits(1+float32(x)) - math.Float32bits(1)) >> 16)
}

// SignedFeature is Feature with the sign of x kept.
func SignedFeature(x float32) int16 {
	if x < 0 {
		return -Feature(-x)
	}
	return Feature(x)
}

// Abs returns the magnitude of x without a branch.
func Abs(x float32) float32 {
	return math.Float32frombits(math.Float32bits(x) &^ (1 << 31))
}
