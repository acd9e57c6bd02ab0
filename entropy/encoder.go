package entropy

import (
	"encoding/binary"
	"math/bits"
)

// An Encoder writes one stream. Its methods panic if they are asked for a symbol that has no probability.
type Encoder struct {
	low, width uint64
	out        []byte
}

// NewEncoder starts a stream.
func NewEncoder() *Encoder { return &Encoder{width: fullWidth} }

// Bit writes a bit that is 1 with probability p.
func (e *Encoder) Bit(bit bool, p Probability) {
	if split := (e.width >> ProbabilityBits) * uint64(p); bit {
		e.width = split
	} else {
		e.advance(split)
		e.width -= split
	}
	if e.width < leastWidth {
		e.renormalise()
	}
}

// FineBit is Bit for a probability out of 2^FineBits. It suits bits that are all but certain.
func (e *Encoder) FineBit(bit bool, p uint32) {
	if split := (e.width >> FineBits) * uint64(p); bit {
		e.narrow(0, split)
	} else {
		e.narrow(split, e.width-split)
	}
}

// Interval writes a symbol of a larger alphabet, as the slots from start up to
// end that its cumulative distribution gives it, out of 2^FineBits.
func (e *Encoder) Interval(start, end uint32) {
	unit := e.width >> FineBits
	e.narrow(unit*uint64(start), unit*uint64(end-start))
}

// Uniform writes one of the n equally likely values from 0 to n−1. n is at most 2^FineBits.
func (e *Encoder) Uniform(value, n int) {
	if value < 0 || value >= n || n > 1<<FineBits {
		panic("entropy: a uniform value is out of range")
	}
	unit := e.width / uint64(n)
	e.narrow(unit*uint64(value), unit)
}

// narrow moves to the part of the interval that starts at offset.
func (e *Encoder) narrow(offset, width uint64) {
	e.advance(offset)
	if e.width = width; width < leastWidth {
		e.renormalise()
	}
}

// advance adds to the interval's start, and carries into the bytes that are already out.
func (e *Encoder) advance(n uint64) {
	if e.low += n; e.low >= n {
		return
	}
	for i := len(e.out) - 1; ; i-- {
		if e.out[i]++; e.out[i] != 0 {
			return
		}
	}
}

func (e *Encoder) renormalise() {
	if e.width == 0 {
		panic("entropy: a symbol has no probability")
	}
	e.out = binary.BigEndian.AppendUint32(e.out, uint32(e.low>>32))
	e.low, e.width = e.low<<32, e.width<<32
}

// Len returns how many bytes are complete. Finish adds up to eight more.
func (e *Encoder) Len() int { return len(e.out) }

// Finish ends the stream and returns it. The Encoder is then spent.
func (e *Encoder) Finish(t Termination) []byte {
	// toRound is how far the start is from the next number that has only so many bytes.
	toRound := func(bytes int) uint64 { return -e.low & (fullWidth >> (8 * bytes)) }
	keep := 0
	if t == Predictable {
		keep = 8 - spareBytes(e.width)
	}
	for toRound(keep) >= e.width {
		keep++
	}
	e.advance(toRound(keep))
	return binary.BigEndian.AppendUint64(e.out, e.low)[:len(e.out)+keep]
}

// spareBytes returns how many low bytes can be zero in some number of any interval this wide.
func spareBytes(width uint64) int { return (bits.Len64(width) - 1) / 8 }
