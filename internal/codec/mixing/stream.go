// Package mixing codes bits under a mixture of hashed contexts (logistic mixing),
// on a range coder that runs in either direction. The codings of graphics are built on it.
package mixing

import "github.com/lpcodec/lpcodec/entropy"

// A Stream is a range coder that runs in either direction. Its methods take
// the value to encode and return the value coded, so one function describes
// each piece of syntax for both the encoder and the decoder.
type Stream struct {
	Decoding bool
	Encoder  entropy.Encoder
	Decoder  entropy.Decoder
	Invalid  bool // decoding: the data is none that an encoder writes
}

// NewEncoding returns a Stream that writes.
func NewEncoding() *Stream { return &Stream{Encoder: *entropy.NewEncoder()} }

// NewDecoding returns a Stream that reads data.
func NewDecoding(data []byte) *Stream {
	return &Stream{Decoding: true, Decoder: *entropy.NewDecoder(data)}
}

// Finish ends an encoding and returns its bytes.
func (s *Stream) Finish() []byte { return s.Encoder.Finish(entropy.Predictable) }

// Overran reports whether a decoding has read past its data.
func (s *Stream) Overran() bool { return s.Decoding && s.Decoder.Overrun() }

// Sound reports whether a decoding met only valid values and ended where the encoder's did.
func (s *Stream) Sound() bool { return !s.Invalid && s.Decoder.Ended(entropy.Predictable) }

// Bit codes a bit that is set with probability p, out of 2^entropy.FineBits.
func (s *Stream) Bit(v bool, p uint32) bool {
	if s.Decoding {
		return s.Decoder.FineBit(p)
	}
	s.Encoder.FineBit(v, p)
	return v
}

// Flag codes a bit that is as likely set as not.
func (s *Stream) Flag(v bool) bool { return s.Bit(v, 1<<(entropy.FineBits-1)) }

// Uniform codes one of n equally likely values.
func (s *Stream) Uniform(v, n int) int {
	if s.Decoding {
		return s.Decoder.Uniform(n)
	}
	s.Encoder.Uniform(v, n)
	return v
}

// AdaptiveBit codes a bit under m.
func (s *Stream) AdaptiveBit(v bool, m *entropy.BitModel) bool {
	if s.Decoding {
		return s.Decoder.AdaptiveBit(m)
	}
	s.Encoder.AdaptiveBit(v, m)
	return v
}

// AdaptiveInt codes a number under m.
func (s *Stream) AdaptiveInt(v int, m *entropy.IntModel) int {
	if s.Decoding {
		return s.Decoder.AdaptiveInt(m)
	}
	s.Encoder.AdaptiveInt(v, m)
	return v
}
