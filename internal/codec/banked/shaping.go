package banked

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/quant"
)

// The atoms of an oversampled bank overlap, so a block can make up for the errors
// of its neighbours. Noise shaping quantises each block towards what the picture
// still lacks, given the latest values of all the others. A pass over the tile
// is a step of coordinate descent on the true rate and the true error.

// feedback follows the error of one plane through a pass.
type feedback struct {
	// residual holds the pixels that the coefficients miss, as of the start of this row of blocks.
	residual simd.Mat
	// lacking is the up-to-date residual, taken through this row's vertical atoms.
	lacking simd.Mat
	// undone is the row's changes so far, negated and taken through the horizontal atoms.
	undone        simd.Mat
	block, change simd.Mat
}

// start takes over the search's residual.
func (f *feedback) start(s *search, channels int) {
	f.residual, s.residual = s.residual, f.residual
	resize(&f.lacking, channels, s.across.pixels())
	resize(&f.undone, channels, s.across.pixels())
	resize(&f.block, channels, channels)
	resize(&f.change, channels, channels)
}

// safeOverlap is how much a block's own atoms may overlap before correcting all of them at once overshoots.
const safeOverlap = 2

// shapedLevels quantises one plane of a block and takes the change out of the residual.
func (c *chooser) shapedLevels(at image.Point, p int, step, predicted float32) []quant.Level {
	s, f, n, current := &c.search, &c.search.feedback[p], c.Channels, c.blockAt(at, p)
	if at.X == 0 {
		s.down.atoms.down(f.lacking, f.residual, at.Y, s.across.pixels())
		clear(f.undone.Data)
	}
	clear(f.block.Data[:n*f.block.Stride])
	for _, r := range s.across.atoms[at.X] {
		simd.MatMulAdd(f.block, f.lacking.At(0, r.first), r.across, n, r.length, n)
	}
	rate := min(1, safeOverlap/(s.across.overlaps[at.X]*s.down.overlaps[at.Y]))
	for v := range n {
		simd.AddScaled(f.block.Row(v, n), current.Row(v, n), f.block.Row(v, n), rate)
	}
	c.load(f.block, p, 1/step, predicted, c.expected)
	levels := c.quantise(at, p, step)

	for v := range n {
		copy(f.change.Row(v, n), current.Row(v, n))
		clear(current.Row(v, n))
	}
	current.Data[0] = predicted
	for _, k := range c.expected {
		current.Data[int(k.v)*current.Stride+int(k.u)] += k.value
	}
	for _, l := range levels {
		current.Data[int(l.V)*current.Stride+int(l.U)] += c.dequantise(l, p, step)
	}
	for v := range n {
		simd.AddScaled(f.change.Row(v, n), f.change.Row(v, n), current.Row(v, n), -1)
	}
	simd.MatMul(f.block, s.down.grams[at.Y], f.change, n, n, n)
	for _, r := range s.across.atoms[at.X] {
		simd.MatMulAdd(f.lacking.At(0, r.first), f.block, r.taps, n, n, r.length)
		simd.MatMulAdd(f.undone.At(0, r.first), f.change, r.taps, n, n, r.length)
	}
	if at.X == c.blocks.Dx()-1 {
		for _, r := range s.down.atoms[at.Y] {
			simd.MatMulAdd(f.residual.At(r.first, 0), r.across, f.undone, r.length, n, s.across.pixels())
		}
	}
	return levels
}
