// Package rangecode is the inside of entropy.Decoder, which converts to a Reader.
// The codec's hottest loops and its kernels work on it directly.
package rangecode

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// ProbabilityBits is the precision of the probabilities that a Cursor takes.
const ProbabilityBits = 15

// A Reader holds a stream and the place in it.
type Reader struct {
	// The kernels of internal/codec/model know these by name.
	cursor Cursor
	words  []uint32 // the stream, and at least a word of zeros
	length int      // of the stream, in bytes
	read   int      // in words, which may pass the end
}

// NewReader starts to read a copy of a stream.
func NewReader(stream []byte) *Reader {
	r := &Reader{words: make([]uint32, len(stream)/4+2), length: len(stream)}
	for i := range len(stream) / 4 {
		r.words[i] = binary.BigEndian.Uint32(stream[4*i:])
	}
	var last [4]byte
	copy(last[:], stream[len(stream)&^3:])
	r.words[len(stream)/4] = binary.BigEndian.Uint32(last[:])
	r.cursor = Cursor{Value: r.Refill(r.Refill(Cursor{})).Value, Width: math.MaxUint64}
	return r
}

// Beyond returns by how many bytes r has read past the end, which is negative before it.
func (r *Reader) Beyond() int { return 4*r.read - r.length }

// A Cursor is the part of a Reader that changes with every bit. It fits in two
// registers and its methods inline, so a hot loop runs faster on one:
//
//	c, bit := r.Cursor(), false
//	for !bit {
//		c, bit = c.Bit(p)
//		c = r.Refill(c)
//	}
//	r.Resume(c)
type Cursor struct {
	Value, Width uint64 // the code's offset from the interval's start, and the interval's size
}

// Cursor returns where r stands. Until Resume, only Refill may be called on r.
func (r *Reader) Cursor() Cursor { return r.cursor }

// Bit reads a bit that is 1 with probability p, and easy to predict. Refill or Resume must follow.
func (c Cursor) Bit(p uint16) (Cursor, bool) {
	return c.Divide((c.Width >> ProbabilityBits) * uint64(p))
}

// Branchless is Bit for one near even odds, where a branch would be mispredicted. It returns 0 or 1.
func (c Cursor) Branchless(p uint16) (Cursor, uint64) {
	split := (c.Width >> ProbabilityBits) * uint64(p)
	rest, one := bits.Sub64(c.Value, split, 0)
	return Cursor{rest + split&-one, (c.Width-split)&(one-1) | split&-one}, one
}

// Divide reads a bit that is 1 in the part of the interval below split.
func (c Cursor) Divide(split uint64) (Cursor, bool) {
	if c.Value < split {
		return Cursor{c.Value, split}, true
	}
	return Cursor{c.Value - split, c.Width - split}, false
}

// Refill makes a Cursor ready for its next bit.
func (r *Reader) Refill(c Cursor) Cursor {
	if c.Width>>32 != 0 {
		return c
	}
	word := r.words[min(r.read, len(r.words)-1)]
	r.read++
	return Cursor{c.Value<<32 | uint64(word), c.Width << 32}
}

// Resume refills a Cursor and moves r to it.
func (r *Reader) Resume(c Cursor) { r.cursor = r.Refill(c) }
