package entropy

import (
	"encoding/binary"
	"math/bits"
)

// The range coder works on a 64-bit interval and moves 32 bits at a time, so it
// renormalises rarely. Probabilities are out of 2^probabilityBits.
const (
	probabilityBits = 15
	evenOdds        = 1 << (probabilityBits - 1)
	// implicitZeros is how many zero bytes a decoder imagines after its input.
	implicitZeros = 8
)

type rangeEncoder struct {
	low, width uint64
	out        []byte
}

// encode codes a bit that is 1 with probability p.
func (e *rangeEncoder) encode(p uint32, bit bool) {
	split := (e.width >> probabilityBits) * uint64(p)
	if bit {
		e.width = split
	} else {
		e.add(split)
		e.width -= split
	}
	if e.width < 1<<32 {
		e.out = binary.BigEndian.AppendUint32(e.out, uint32(e.low>>32))
		e.low, e.width = e.low<<32, e.width<<32
	}
}

func (e *rangeEncoder) add(n uint64) {
	if e.low += n; e.low >= n {
		return
	}
	for i := len(e.out) - 1; ; i-- {
		if e.out[i]++; e.out[i] != 0 {
			return
		}
	}
}

// finish ends the stream on the roundest number in the interval.
func (e *rangeEncoder) finish() []byte {
	for keep := 0; ; keep++ {
		if gap := -e.low & (^uint64(0) >> (8 * keep)); gap < e.width {
			e.add(gap)
			return binary.BigEndian.AppendUint64(e.out, e.low)[:len(e.out)+keep]
		}
	}
}

type rangeDecoder struct {
	value, width uint64
	in           []byte
	read         int // may pass len(in)
}

func (d *rangeDecoder) start(in []byte) {
	*d = rangeDecoder{in: in, width: ^uint64(0)}
	d.value = d.word()<<32 | d.word()
}

// decode returns a bit that is 1 with probability p. It does not branch on the bit.
func (d *rangeDecoder) decode(p uint32) uint32 {
	split := (d.width >> probabilityBits) * uint64(p)
	rest, bit := bits.Sub64(d.value, split, 0)
	value, width := rest+split&-bit, (d.width-split)&(bit-1)|split&-bit
	if width < 1<<32 {
		value, width = value<<32|d.word(), width<<32
	}
	d.value, d.width = value, width
	return uint32(bit)
}

// resume takes back the state that a caller has advanced in its own variables.
func (d *rangeDecoder) resume(value, width uint64) {
	if width < 1<<32 {
		value, width = value<<32|d.word(), width<<32
	}
	d.value, d.width = value, width
}

// word returns the next 32 bits. It stays out of line, since it is rarely called.
//
//go:noinline
func (d *rangeDecoder) word() uint64 {
	var word [4]byte
	copy(word[:], d.in[min(d.read, len(d.in)):])
	d.read += len(word)
	return uint64(binary.BigEndian.Uint32(word[:]))
}
