package model

import (
	"math/bits"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/quant"
)

// A magnitude k is coded as "over 0", "over 1" and "over 2", under three outputs
// for each of the two quantisers, and then k−2 in an Elias gamma code whose
// unary part has the remaining outputs.
const (
	unaryOutputs  = 3
	gammaOutput   = 1 + 2*unaryOutputs
	longestSuffix = 23 // enough for quant.MaxMagnitude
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
		coded = 2*coded + oneIf(c.raw(k>>i&1 != 0))
	}
	return coded + unaryOutputs - 1
}

func oneIf(b bool) int32 {
	if b {
		return 1
	}
	return 0
}

// level codes the magnitude k and the sign of a level that is known not to be zero.
func (c *Coder) level(logits *logitRow, row, quantiser int, l quant.Level) (k, value int32) {
	var negative bool
	if c.direction == decoding {
		k = c.readNonZero(logits, quantiser)
		negative = c.decoder.Bit(entropy.Even)
	} else {
		k = c.nonZero(logits, row, quantiser, l.Magnitude())
		negative = c.raw(l.Value < 0)
	}
	return k, (2*k - int32(quantiser)) * (1 - 2*oneIf(negative))
}

// readNonZero reads what nonZero writes. Half of a decoder's decisions pass through here, so it runs on a Cursor.
func (c *Coder) readNonZero(logits *logitRow, quantiser int) int32 {
	d := &c.decoder
	cursor, output, ones := d.Cursor(), zeroOutput(quantiser)+1, 0
	for ; ones < unaryOutputs-1+longestSuffix; ones++ {
		var over bool
		if cursor, over = cursor.Bit(probability(logits[output&(Outputs-1)])); !over {
			break
		}
		cursor = d.Refill(cursor)
		if output = min(output+1, Outputs-1); ones == unaryOutputs-2 {
			output = gammaOutput
		}
	}
	d.Resume(cursor)
	length := ones - (unaryOutputs - 1)
	if length <= 0 {
		return int32(ones + 1)
	}
	k := int32(1)
	for range length {
		k = 2*k + oneIf(d.Bit(entropy.Even))
	}
	return k + unaryOutputs - 1
}

// magnitudeCost returns the bits that magnitude k takes under the given logits.
func magnitudeCost(logits *fixed.Row, quantiser int, k int32) (cost float32) {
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
