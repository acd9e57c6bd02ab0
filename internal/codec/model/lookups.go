package model

import (
	"sync"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/quant"
)

// lookups holds what the decoder looks up, in one place so that a kernel needs only one pointer.
type lookups struct {
	// probabilities is indexed by the high 12 bits of a logit, which saves clamping it.
	probabilities [1 << 12]entropy.Probability
	// countFeatures holds the SignedFeature of each int8.
	countFeatures [1 << 8]int16
	// x·reciprocals[n] >> 32 is x/n for the sums along a diagonal, or one less where x is negative.
	reciprocals [MaxSide + 1]int64
	nextStates  [1 << 3][2]quant.State
	light       lightClasses
}

// The first NewCoder fills these.
var (
	tables     lookups
	bitCosts   [len(tables.probabilities)][2]float32 // of a 0 and of a 1, in bits
	tablesOnce sync.Once
)

func fillTables() {
	fillProbabilities()
	tables.light.fill()
	for i := range tables.countFeatures {
		tables.countFeatures[i] = fixed.SignedFeature(float32(int8(i)))
	}
	for n := int64(1); n <= MaxSide; n++ {
		tables.reciprocals[n] = 1<<32/n + 1
	}
	for s := range tables.nextStates {
		tables.nextStates[s] = [2]quant.State{quant.State(s).Next(0), quant.State(s).Next(1)}
	}
}
