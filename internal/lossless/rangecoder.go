package lossless

import (
	"encoding/binary"
	"math/bits"
)

// A stream is a range coder that runs in either direction. Its methods take
// the value to encode and return the value coded, so one function describes
// each piece of syntax for both the encoder and the decoder.
type stream struct {
	decoding bool
	data     []byte
	next     int    // decoding: the first byte not yet read
	low      uint64 // encoding: the interval's start; decoding: the code's offset from it
	width    uint64 // at least 2^32 between symbols
	invalid  bool   // decoding: the data is none that an encoder writes
}

func newEncoding(prefix []byte) *stream { return &stream{data: prefix, width: 1<<64 - 1} }

func newDecoding(data []byte) *stream {
	s := &stream{decoding: true, data: data, width: 1<<64 - 1}
	s.low = s.word()<<32 | s.word()
	return s
}

// word reads four bytes, with zeros past the end.
func (s *stream) word() uint64 {
	var b [4]byte
	if s.next+4 <= len(s.data) {
		b = [4]byte(s.data[s.next:])
	} else if s.next < len(s.data) {
		copy(b[:], s.data[s.next:])
	}
	s.next += 4
	return uint64(binary.BigEndian.Uint32(b[:]))
}

// narrow moves to the part of the interval that starts at offset.
func (s *stream) narrow(offset, width uint64) {
	s.width = width
	if s.decoding {
		s.low -= offset
	} else if s.low += offset; s.low < offset {
		s.carry()
	}
	if width < 1<<32 {
		s.shift()
	}
}

func (s *stream) carry() {
	for i := len(s.data) - 1; ; i-- {
		if s.data[i]++; s.data[i] != 0 {
			return
		}
	}
}

func (s *stream) shift() {
	if s.decoding {
		s.low = s.low<<32 | s.word()
	} else {
		s.data = binary.BigEndian.AppendUint32(s.data, uint32(s.low>>32))
		s.low <<= 32
	}
	s.width <<= 32
}

// finish ends an encoding with the fewest bytes that, followed by zeros, lie in the interval.
func (s *stream) finish() []byte {
	spare := (bits.Len64(s.width) - 1) &^ 7
	roundUp := uint64(1)<<spare - 1
	if s.low += roundUp; s.low < roundUp {
		s.carry()
	}
	return binary.BigEndian.AppendUint64(s.data, s.low)[:len(s.data)+8-spare/8]
}

// overran reports whether the decoder has read further than any encoder's data reaches.
func (s *stream) overran() bool { return s.decoding && s.next > len(s.data)+7 }

// sound reports whether a decoding met only valid values and ended where the encoder's did.
func (s *stream) sound() bool {
	return !s.invalid && s.low < s.width && s.next-(bits.Len64(s.width)-1)/8 == len(s.data)
}

// probabilityBits is the precision of all probabilities handed to a stream.
const probabilityBits = 24

// bit codes a bit that is set with probability p, strictly between 0 and 2^24.
func (s *stream) bit(v bool, p uint32) bool {
	bound := s.width >> probabilityBits * uint64(p)
	if s.decoding {
		v = s.low < bound
	}
	if v {
		s.narrow(0, bound)
	} else {
		s.narrow(bound, s.width-bound)
	}
	return v
}

// uniform codes one of n equally likely values, n being at most 2^16.
func (s *stream) uniform(v, n int) int {
	part := s.width / uint64(n)
	if s.decoding {
		v = int(min(s.low/part, uint64(n-1)))
	}
	s.narrow(part*uint64(v), part)
	return v
}

func (s *stream) flag(v bool) bool { return s.bit(v, 1<<(probabilityBits-1)) }

// A tally counts the bits of one context. Its estimate is that of Krichevsky
// and Trofimov, which costs almost nothing on a context that never varies.
type tally struct{ set, all uint32 }

// counted codes a bit by a tally.
func (s *stream) counted(v bool, t *tally) bool {
	v = s.bit(v, uint32(uint64(2*t.set+1)<<probabilityBits/uint64(2*t.all+2)))
	if t.all++; v {
		t.set++
	}
	return v
}

// A numberModel codes numbers under 2^17 as an exponent in unary and a mantissa.
type numberModel struct {
	exponent [17]tally
	mantissa [17][16]tally
}

func (s *stream) number(v int, m *numberModel) int {
	v++
	exponent := 0
	for exponent < 16 && s.counted(v>>(exponent+1) != 0, &m.exponent[exponent]) {
		exponent++
	}
	n := 1
	for i := exponent - 1; i >= 0; i-- {
		n = 2*n + oneIf(s.counted(v>>i&1 != 0, &m.mantissa[exponent][i]))
	}
	return n - 1
}

func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}
