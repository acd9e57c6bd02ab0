package entropy

import "encoding/binary"

// The range coder works on a 64-bit interval and moves 32 bits at a time, so it
// renormalises rarely. Probabilities are out of 2^probabilityBits.
const (
	probabilityBits = 15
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
	*d = rangeDecoder{in: in}
	d.refill()
	d.refill()
	d.width = ^uint64(0)
}

func (d *rangeDecoder) decode(p uint32) bool {
	split := (d.width >> probabilityBits) * uint64(p)
	bit := d.value < split
	if bit {
		d.width = split
	} else {
		d.value -= split
		d.width -= split
	}
	if d.width < 1<<32 {
		d.refill()
	}
	return bit
}

func (d *rangeDecoder) refill() {
	var word [4]byte
	copy(word[:], d.in[min(d.read, len(d.in)):])
	d.read += len(word)
	d.value, d.width = d.value<<32|uint64(binary.BigEndian.Uint32(word[:])), d.width<<32
}
