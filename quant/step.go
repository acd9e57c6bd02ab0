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

// A step offset (delta QP) changes the step of one block, in quarter octaves.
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

// IdealOffset returns the step offset, unrounded, that changes a step by scale.
func IdealOffset(scale float32) float32 {
	return OffsetsPerOctave * float32(math.Log2(float64(scale)))
}
