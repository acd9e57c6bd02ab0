// Package fixed holds what the codec's fixed-point networks share: their rows of
// inputs, the scale on which they see magnitudes, and their file format. They
// use only integers, so a decoder gets the same answers on every machine.
package fixed

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/quant"
)

// A Row holds a network's inputs from its start and its embedding keys at Keys.
// After evaluation, another holds the logits.
type Row = simd.Activations

// Keys is where the four embedding keys of a Row start.
const Keys = simd.PerceptronRow - simd.PerceptronKeys

// Feature compresses a magnitude for use as a network input: about 128·log2(1+x).
// The conversion keeps the sum from fusing with a product in the caller.
func Feature(x float32) int16 {
	return int16((math.Float32bits(1+float32(x)) - math.Float32bits(1)) >> 16)
}

// SignedFeature is Feature with the sign of x kept.
func SignedFeature(x float32) int16 {
	if x < 0 {
		return -Feature(-x)
	}
	return Feature(x)
}

// FeatureOctave is what a Feature gains when a large x doubles.
const FeatureOctave = 128

// StepFeature describes a block's step to a network: 0 for a step of 8, and FeatureOctave more for each doubling.
func StepFeature(s quant.Step, offset int) int16 {
	const eight = 11 * FeatureOctave // half the code of that step
	return int16(s)/2 + int16(offset)*FeatureOctave/quant.OffsetsPerOctave - eight
}
