package lossless

import "github.com/lpcodec/lpcodec/entropy"

// A stream is a range coder that runs in either direction. Its methods take
// the value to encode and return the value coded, so one function describes
// each piece of syntax for both the encoder and the decoder.
type stream struct {
	decoding bool
	encoder  entropy.Encoder
	decoder  entropy.Decoder
	invalid  bool // decoding: the data is none that an encoder writes
}

func newEncoding() *stream { return &stream{encoder: *entropy.NewEncoder()} }

func newDecoding(data []byte) *stream {
	return &stream{decoding: true, decoder: *entropy.NewDecoder(data)}
}

// finish ends an encoding, and returns it as a tile in the given mode.
func (s *stream) finish(how mode) []byte {
	return append([]byte{byte(how)}, s.encoder.Finish(entropy.Predictable)...)
}

func (s *stream) overran() bool { return s.decoding && s.decoder.Overrun() }

// sound reports whether a decoding met only valid values and ended where the encoder's did.
func (s *stream) sound() bool { return !s.invalid && s.decoder.Ended(entropy.Predictable) }

// probabilityBits is the precision of all probabilities handed to a stream.
const probabilityBits = entropy.FineBits

// bit codes a bit that is set with probability p.
func (s *stream) bit(v bool, p uint32) bool {
	if s.decoding {
		return s.decoder.FineBit(p)
	}
	s.encoder.FineBit(v, p)
	return v
}

func (s *stream) flag(v bool) bool { return s.bit(v, 1<<(probabilityBits-1)) }

// uniform codes one of n equally likely values.
func (s *stream) uniform(v, n int) int {
	if s.decoding {
		return s.decoder.Uniform(n)
	}
	s.encoder.Uniform(v, n)
	return v
}

func (s *stream) adaptiveBit(v bool, m *entropy.BitModel) bool {
	if s.decoding {
		return s.decoder.AdaptiveBit(m)
	}
	s.encoder.AdaptiveBit(v, m)
	return v
}

func (s *stream) adaptiveInt(v int, m *entropy.IntModel) int {
	if s.decoding {
		return s.decoder.AdaptiveInt(m)
	}
	s.encoder.AdaptiveInt(v, m)
	return v
}

func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}
