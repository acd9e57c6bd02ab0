// Package entropy is a range coder, with adaptive models for bits and integers.
//
// An [Encoder] turns symbols into bytes, and a [Decoder] that is asked for the
// same kinds of symbol under the same probabilities gives them back. Each method
// of one has a namesake in the other. The probabilities may come from the caller
// ([Encoder.Bit], [Encoder.FineBit], [Encoder.Interval]), be equal
// ([Encoder.Uniform]), or be learned on the way ([BitModel], [IntModel]).
//
// The coder works on a 64-bit interval and moves 32 bits at a time, so it
// renormalises rarely. It uses only integers, and so writes the same bytes on
// every machine. Damaged input decodes to wrong symbols and never to a panic;
// [Decoder.Ended] detects some damage, and package bitstream's checksums the rest.
package entropy

import "math"

// A Probability is the chance that a bit is 1, out of 2^ProbabilityBits. It must be neither 0 nor certain.
type Probability uint16

const (
	// ProbabilityBits is the precision of a Probability.
	ProbabilityBits = 15
	// Even is the Probability of a bit that is as often 0 as 1.
	Even Probability = 1 << (ProbabilityBits - 1)
	// FineBits is the precision of FineBit and Interval.
	FineBits = 24
)

// Cost returns how many bits an Encoder spends on a bit under p.
func Cost(bit bool, p Probability) float64 {
	if !bit {
		p = 1<<ProbabilityBits - p
	}
	return ProbabilityBits - math.Log2(float64(p))
}

// A Termination is a way to end a stream. Under both, a Decoder reads zeros beyond the end.
type Termination int

const (
	// Shortest ends on the roundest number of the last interval.
	Shortest Termination = iota
	// Predictable ends at a length that a Decoder can work out, so that it can tell
	// if a single byte is missing or left over. That takes about half a byte more.
	Predictable
)

const (
	fullWidth = math.MaxUint64
	// leastWidth is what the interval is kept at or above between symbols.
	leastWidth = 1 << 32
)
