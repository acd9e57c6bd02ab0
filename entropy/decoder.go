package entropy

import (
	"encoding/binary"
	"math/bits"
)

// A Decoder reads one stream.
type Decoder struct {
	// The kernels of internal/codec/model know these by name.
	cursor Cursor
	words  []uint32 // the stream, and at least a word of zeros
	length int      // of the stream, in bytes
	read   int      // in words, which may pass the end
}

// NewDecoder starts to read a copy of a stream.
func NewDecoder(stream []byte) *Decoder {
	d := &Decoder{words: make([]uint32, len(stream)/4+2), length: len(stream)}
	for i := range len(stream) / 4 {
		d.words[i] = binary.BigEndian.Uint32(stream[4*i:])
	}
	var last [4]byte
	copy(last[:], stream[len(stream)&^3:])
	d.words[len(stream)/4] = binary.BigEndian.Uint32(last[:])
	d.cursor = Cursor{value: d.Refill(d.Refill(Cursor{})).value, width: fullWidth}
	return d
}

// Bit reads a bit that is 1 with probability p.
func (d *Decoder) Bit(p Probability) bool {
	c, one := d.cursor.Branchless(p)
	d.cursor = d.Refill(c)
	return one != 0
}

// FineBit reads a bit that is 1 with probability p out of 2^FineBits.
func (d *Decoder) FineBit(p uint32) bool {
	c, bit := d.cursor.divide((d.cursor.width >> FineBits) * uint64(p))
	d.cursor = d.Refill(c)
	return bit
}

// Slot returns a slot, out of 2^FineBits, of the symbol that [Encoder.Interval]
// wrote next. The caller finds the symbol that has it, and then calls Interval.
func (d *Decoder) Slot() uint32 {
	return uint32(min(d.cursor.value/(d.cursor.width>>FineBits), 1<<FineBits-1))
}

// Interval moves past the symbol that has the slots from start up to end.
func (d *Decoder) Interval(start, end uint32) {
	unit := d.cursor.width >> FineBits
	d.cursor = d.Refill(Cursor{d.cursor.value - unit*uint64(start), unit * uint64(end-start)})
}

// Uniform reads one of the n equally likely values from 0 to n−1.
func (d *Decoder) Uniform(n int) int {
	unit := d.cursor.width / uint64(n)
	value := min(d.cursor.value/unit, uint64(n-1))
	d.cursor = d.Refill(Cursor{d.cursor.value - unit*value, unit})
	return int(value)
}

// Overrun reports whether d has read further than any Encoder's stream of this
// length reaches. A long loop can ask, to give up early on damaged input.
func (d *Decoder) Overrun() bool { return 4*d.read > d.length+8 }

// Ended reports whether the stream can end here, if it was finished in the given way.
func (d *Decoder) Ended(t Termination) bool {
	if t == Predictable {
		return d.cursor.value < d.cursor.width && 4*d.read-spareBytes(d.cursor.width) == d.length
	}
	return 4*d.read >= d.length && !d.Overrun()
}

// A Cursor is the part of a Decoder that changes with every bit. It fits in two
// registers and its methods inline, so a hot loop runs faster on one:
//
//	c, bit := d.Cursor(), false
//	for !bit {
//		c, bit = c.Bit(p)
//		c = d.Refill(c)
//	}
//	d.Resume(c)
type Cursor struct {
	value, width uint64 // the code's offset from the interval's start, and the interval's size
}

// Cursor returns where d stands. Until Resume, only Refill may be called on d.
func (d *Decoder) Cursor() Cursor { return d.cursor }

// Bit is [Decoder.Bit] for a bit that is easy to predict. [Decoder.Refill] or [Decoder.Resume] must follow.
func (c Cursor) Bit(p Probability) (Cursor, bool) {
	return c.divide((c.width >> ProbabilityBits) * uint64(p))
}

// Branchless is Bit for one near even odds, where a branch would be mispredicted. It returns 0 or 1.
func (c Cursor) Branchless(p Probability) (Cursor, uint64) {
	split := (c.width >> ProbabilityBits) * uint64(p)
	rest, one := bits.Sub64(c.value, split, 0)
	return Cursor{rest + split&-one, (c.width-split)&(one-1) | split&-one}, one
}

func (c Cursor) divide(split uint64) (Cursor, bool) {
	if c.value < split {
		return Cursor{c.value, split}, true
	}
	return Cursor{c.value - split, c.width - split}, false
}

// Refill makes a Cursor ready for its next bit.
func (d *Decoder) Refill(c Cursor) Cursor {
	if c.width>>32 != 0 {
		return c
	}
	word := d.words[min(d.read, len(d.words)-1)]
	d.read++
	return Cursor{c.value<<32 | uint64(word), c.width << 32}
}

// Resume refills a Cursor and moves d to it.
func (d *Decoder) Resume(c Cursor) { d.cursor = d.Refill(c) }
