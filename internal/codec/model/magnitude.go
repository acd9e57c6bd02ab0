package model

import (
	"math/bits"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/rangecode"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/quant"
)

// A magnitude k is coded as "over 0", "over 1" and "over 2", under three outputs
// for each of the two quantisers, and then k−2 in an Elias gamma code whose
// unary part has the remaining outputs.
const (
	unaryOutputs = 3
	gammaOutput  = 1 + 2*unaryOutputs
	// earlyMagnitude is the largest that needs only the earlyOutputs.
	earlyMagnitude = 3
	longestSuffix  = 23 // enough for quant.MaxMagnitude
)

func zeroOutput(quantiser int) int { return 1 + unaryOutputs*quantiser }

// nonZero codes what follows "over 0".
func (c *Coder) nonZero(logits *logitRow, row, quantiser int, k int32) int32 {
	for i := int32(1); i < unaryOutputs; i++ {
		if !c.bit(logits, row, zeroOutput(quantiser)+int(i), k > i) {
			return i
		}
	}
	k -= unaryOutputs - 1
	length := 0
	for length < longestSuffix && c.bit(logits, row, min(gammaOutput+length, Outputs-1), k>>(length+1) != 0) {
		length++
	}
	coded := int32(1)
	for i := length - 1; i >= 0; i-- {
		coded = 2*coded + int32(simd.OneIf(c.raw(k>>i&1 != 0)))
	}
	return coded + unaryOutputs - 1
}

// writeLevel codes the magnitude k and the sign of a level that is known not to be zero.
func (c *Coder) writeLevel(logits *logitRow, row, quantiser int, l quant.Level) (k int32) {
	k = c.nonZero(logits, row, quantiser, l.Magnitude())
	c.raw(l.Value < 0)
	return k
}

// withSign negates a magnitude if negative is 1.
func withSign(magnitude int32, negative uint64) int32 {
	return magnitude ^ -int32(negative) + int32(negative)
}

// readGamma reads the rest of a magnitude that is over 2, of whose unary part length ones have been read.
func (c *Coder) readGamma(cursor rangecode.Cursor, logits *logitRow, length int) (rangecode.Cursor, int32) {
	d := c.reader()
	for ; length < longestSuffix; length++ {
		var longer bool
		cursor, longer = cursor.Bit(uint16(probability(logits[min(gammaOutput+length, Outputs-1)])))
		if cursor = d.Refill(cursor); !longer {
			break
		}
	}
	k := uint64(1)
	for range length {
		var bit uint64
		cursor, bit = cursor.Branchless(uint16(entropy.Even))
		cursor, k = d.Refill(cursor), 2*k+bit
	}
	return cursor, int32(k) + unaryOutputs - 1
}

// magnitudeCost returns the bits that magnitude k takes under the given logits.
func magnitudeCost(logits *logitRow, quantiser int, k int32) (cost float32) {
	for i := range int32(unaryOutputs) {
		stop, more := bitCostsOf(logits[(zeroOutput(quantiser)+int(i))&(Outputs-1)])
		if k == i {
			return cost + stop
		}
		cost += more
	}
	length := bits.Len32(uint32(k-unaryOutputs+1)) - 1
	for i := range length {
		_, more := bitCostsOf(logits[min(gammaOutput+i, Outputs-1)])
		cost += more + 1
	}
	stop, _ := bitCostsOf(logits[min(gammaOutput+length, Outputs-1)])
	return cost + stop
}
