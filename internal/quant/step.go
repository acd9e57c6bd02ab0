// Package quant decides how finely each coefficient is kept: step sizes, their
// weighting by frequency and by masking, and the choice of levels by rate and distortion.
package quant

import "math"

// A Step is a step size on a nearly logarithmic scale, 256 codes to the octave.
type Step uint16

const (
	lowestOctave = -8
	// MaxStep is the largest code, for a step just under 4096.
	MaxStep Step = 20<<8 - 1
)

// Size returns (1 + s%256/256)·2^(s/256 − 8).
func (s Step) Size() float32 {
	return math.Float32frombits((uint32(s) + (127+lowestOctave)<<8) << 15)
}

// NearestStep returns the code for about the given size.
func NearestStep(size float64) Step {
	code := int(math.Float32bits(float32(size))>>14+1)>>1 - (127+lowestOctave)<<8
	return Step(min(max(code, 0), int(MaxStep)))
}

// Offsets change the step of a block, in quarter octaves.
const (
	OffsetsPerOctave = 4
	MaxOffset        = 16
)

// Offset returns the step size of a block with the given offset, from −MaxOffset to MaxOffset.
func (s Step) Offset(offset int) float32 {
	quarters := [OffsetsPerOctave]float32{64, 76, 91, 108} // 64·2^(i/4)
	octaves := math.Float32frombits(uint32(127-6+offset>>2) << 23)
	return s.Size() * (quarters[offset&3] * octaves)
}

// Feature describes a block's step to a network: 0 for a step of 8, and 128 more an octave.
func (s Step) Feature(offset int) int16 {
	return int16(s)/2 + int16(offset)*128/OffsetsPerOctave - (3-lowestOctave)*128
}
