package entropy

import (
	"encoding/binary"
	"math/bits"
)

// A Decoder reads one stream.
type Decoder struct {
	cursor Cursor
	in     []byte
	read   int // may pass len(in)
}

// NewDecoder starts to read a stream.
func NewDecoder(stream []byte) *Decoder {
	d := &Decoder{in: stream}
	d.cursor = Cursor{value: d.word()<<32 | d.word(), width: fullWidth}
	return d
}

// word returns the next 32 bits. It stays out of line, since it is rarely called.
//
//go:noinline
func (d *Decoder) word() uint64 {
	var word [4]byte
	if d.read+len(word) <= len(d.in) {
		word = [4]byte(d.in[d.read:])
	} else if d.read < len(d.in) {
		copy(word[:], d.in[d.read:])
	}
	d.read += len(word)
	return uint64(binary.BigEndian.Uint32(word[:]))
}

// Bit reads a bit that is 1 with probability p.
func (d *Decoder) Bit(p Probability) bool {
	// Masks take the place of a branch, which a bit near even odds would mispredict.
	c := d.cursor
	split := (c.width >> ProbabilityBits) * uint64(p)
	rest, one := bits.Sub64(c.value, split, 0)
	c.value = rest + split&-one
	c.width = (c.width-split)&(one-1) | split&-one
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
func (d *Decoder) Overrun() bool { return d.read > len(d.in)+8 }

// Ended reports whether the stream can end here, if it was finished in the given way.
func (d *Decoder) Ended(t Termination) bool {
	if t == Predictable {
		return d.cursor.value < d.cursor.width && d.read-spareBytes(d.cursor.width) == len(d.in)
	}
	return d.read >= len(d.in) && !d.Overrun()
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

func (c Cursor) divide(split uint64) (Cursor, bool) {
	if c.value < split {
		return Cursor{c.value, split}, true
	}
	return Cursor{c.value - split, c.width - split}, false
}

// Refill makes a Cursor ready for its next bit.
func (d *Decoder) Refill(c Cursor) Cursor {
	if c.width < leastWidth {
		return d.renormalise(c)
	}
	return c
}

//go:noinline
func (d *Decoder) renormalise(c Cursor) Cursor {
	return Cursor{c.value<<32 | d.word(), c.width << 32}
}

// Resume refills a Cursor and moves d to it.
func (d *Decoder) Resume(c Cursor) { d.cursor = d.Refill(c) }
