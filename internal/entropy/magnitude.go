package entropy

import "math/bits"

// A magnitude k is coded as "over 0", "over 1" and "over 2", under three outputs
// for each of the two quantisers, and then k−2 in an Elias gamma code whose
// unary part has the remaining outputs.
const (
	unaryOutputs  = 3
	gammaOutput   = 1 + 2*unaryOutputs
	longestSuffix = 23
	// MaxMagnitude is the largest magnitude that has a code.
	MaxMagnitude = 2<<longestSuffix + 1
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
		coded = 2*coded + int32(c.raw(uint32(k>>i&1)))
	}
	return coded + unaryOutputs - 1
}

// level codes the magnitude k and the sign of a level that is known not to be zero.
func (c *Coder) level(logits *logitRow, row, quantiser int, value int32) (k, coded int32) {
	var negative uint32
	if c.direction == decoding {
		k, negative = c.decoder.level(logits, quantiser)
	} else {
		k, negative = c.nonZero(logits, row, quantiser, (max(value, -value)+1)/2), c.raw(uint32(value)>>31)
	}
	return k, (2*k - int32(quantiser)) * (1 - 2*int32(negative))
}

// level reads what nonZero and raw write. Half of a decoder's decisions pass
// through here, so it keeps the range in registers.
func (d *rangeDecoder) level(logits *logitRow, quantiser int) (k int32, negative uint32) {
	value, width := d.value, d.width
	output, ones := zeroOutput(quantiser)+1, 0
	for ; ones < unaryOutputs-1+longestSuffix; ones++ {
		split := (width >> probabilityBits) * uint64(probability(logits[output&(Outputs-1)]))
		if value >= split {
			value, width = value-split, width-split
			break
		}
		if width = split; width < 1<<32 {
			value, width = value<<32|d.word(), width<<32
		}
		if output = min(output+1, Outputs-1); ones == unaryOutputs-2 {
			output = gammaOutput
		}
	}
	d.resume(value, width)
	k = int32(ones + 1)
	if length := ones - (unaryOutputs - 1); length > 0 {
		k = 1
		for range length {
			k = 2*k + int32(d.decode(evenOdds))
		}
		k += unaryOutputs - 1
	}
	return k, d.decode(evenOdds)
}

// MagnitudeCost returns the bits that magnitude k takes under the given logits.
func MagnitudeCost(logits *Row, quantiser int, k int32) (cost float32) {
	for i := range int32(unaryOutputs) {
		stop, more := BitCosts(logits[(zeroOutput(quantiser)+int(i))&(Outputs-1)])
		if k == i {
			return cost + stop
		}
		cost += more
	}
	length := bits.Len32(uint32(k-unaryOutputs+1)) - 1
	for i := range length {
		_, more := BitCosts(logits[min(gammaOutput+i, Outputs-1)])
		cost += more + 1
	}
	stop, _ := BitCosts(logits[min(gammaOutput+length, Outputs-1)])
	return cost + stop
}

// SmallCosts returns MagnitudeCost of 0 and of 1.
func SmallCosts(logits *Row, quantiser int) (zero, one float32) {
	zero, more := BitCosts(logits[zeroOutput(quantiser&1)])
	stop, _ := BitCosts(logits[zeroOutput(quantiser&1)+1])
	return zero, more + stop
}
