package banked

import (
	"image"
	"slices"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/quant"
)

// The atoms of a biorthogonal or oversampled bank overlap, so a block can make up for the errors
// of its neighbours. Noise shaping quantises each block towards what the picture
// still lacks, given the latest values of all the others. A pass over the tile
// is a step of coordinate descent on the true rate and the true error.

// feedback follows the error of one plane through a pass.
type feedback struct {
	// target is the pixels that the analysis stands for.
	target simd.Mat
	// residual holds the pixels that the coefficients miss, as of the start of this row of blocks.
	residual simd.Mat
	// lacking is the up-to-date residual, taken through this row's vertical atoms.
	lacking simd.Mat
	// undone is the row's changes so far, negated and taken through the horizontal atoms.
	undone simd.Mat
	// These are a block each.
	gradient, block, change, overlap simd.Mat
	// levels holds the latest choice for each block.
	levels [][]quant.Level
}

// startFeedback measures what a plane's coefficients miss.
func (c *chooser) startFeedback(p int) {
	s, f, channels := &c.search, &c.search.feedback[p], c.Channels
	s.measureResidual(f, c.mosaics[p])
	resize(&f.lacking, channels, s.across.pixels())
	resize(&f.undone, channels, s.across.pixels())
	for _, m := range [...]*simd.Mat{&f.gradient, &f.block, &f.change, &f.overlap} {
		resize(m, channels, channels)
	}
	if n := c.blocks.Dx() * c.blocks.Dy(); n > len(f.levels) {
		f.levels = make([][]quant.Level, n)
	}
}

// correctMeans moves the lowest band of a plane towards what the picture lacks.
func (c *chooser) correctMeans(p int) {
	n, mosaic := c.Channels, c.mosaics[p]
	c.search.eachGradient(c.search.feedback[p].residual, func(y int, gradient []float32) {
		for x := 0; y%n == 0 && y < c.blocks.Dy()*n && x < c.blocks.Dx()*n; x += n {
			mosaic.Data[y*mosaic.Stride+x] += gradient[x] * meanRate
		}
	})
}

// meanRate is under 1 because all the means move at once, and their atoms overlap.
const meanRate = 0.6

// safeOverlap is how much a block's own atoms may overlap before correcting all of them at once overshoots.
const safeOverlap = 2

// shapedLevels quantises one plane of a block and takes the change out of the residual.
func (c *chooser) shapedLevels(at image.Point, p int, step, predicted float32) []quant.Level {
	s, f, n, current := &c.search, &c.search.feedback[p], c.Channels, c.blockAt(at, p)
	if at.X == 0 {
		s.down.atoms.down(f.lacking, f.residual, at.Y, s.across.pixels())
		clear(f.undone.Data)
	}
	clear(f.gradient.Data[:n*f.gradient.Stride])
	for _, r := range s.across.atoms[at.X] {
		simd.MatMulAdd(f.gradient, f.lacking.At(0, r.first), r.across, n, r.length, n)
	}
	rate := min(1, safeOverlap/(s.across.overlaps[at.X]*s.down.overlaps[at.Y]))
	for v := range n {
		simd.AddScaled(f.block.Row(v, n), current.Row(v, n), f.gradient.Row(v, n), rate)
	}
	c.load(f.block, p, 1/step, predicted, c.expected)
	levels := c.quantise(at, p, step)

	// The quantiser takes the atoms for orthogonal, so its choice may be worse than the last pass's.
	kept := &f.levels[at.Y*c.blocks.Dx()+at.X]
	if !c.repeating || slices.Equal(levels, *kept) || c.costOf(levels, at, p, step, predicted) < c.costOf(*kept, at, p, step, predicted) {
		*kept = append((*kept)[:0], levels...)
	}
	c.measureChange(*kept, at, p, step, predicted)
	for v := range n {
		simd.AddScaled(current.Row(v, n), current.Row(v, n), f.change.Row(v, n), -1)
	}
	for _, r := range s.across.atoms[at.X] {
		simd.MatMulAdd(f.lacking.At(0, r.first), f.block, r.taps, n, n, r.length)
		simd.MatMulAdd(f.undone.At(0, r.first), f.change, r.taps, n, n, r.length)
	}
	if at.X == c.blocks.Dx()-1 {
		for _, r := range s.down.atoms[at.Y] {
			simd.MatMulAdd(f.residual.At(r.first, 0), r.across, f.undone, r.length, n, s.across.pixels())
		}
	}
	return *kept
}

// measureChange sets the plane's change to what a block would lose by taking some
// levels, and its block to that through the inner products of the vertical atoms.
func (c *chooser) measureChange(levels []quant.Level, at image.Point, p int, step, predicted float32) {
	f, n, current := &c.search.feedback[p], c.Channels, c.blockAt(at, p)
	for v := range n {
		copy(f.change.Row(v, n), current.Row(v, n))
	}
	f.change.Data[0] -= predicted
	for _, k := range c.expected {
		f.change.Data[int(k.v)*f.change.Stride+int(k.u)] -= k.value
	}
	for _, l := range levels {
		f.change.Data[int(l.V)*f.change.Stride+int(l.U)] -= c.dequantise(l, p, step)
	}
	simd.MatMul(f.block, c.search.down.grams[at.Y], f.change, n, n, n)
}

// costOf returns the bits of some levels, plus what they add to the picture's squared error, in bits.
func (c *chooser) costOf(levels []quant.Level, at image.Point, p int, step, predicted float32) float32 {
	f, n := &c.search.feedback[p], c.Channels
	c.measureChange(levels, at, p, step, predicted)
	simd.MatMul(f.overlap, f.block, c.search.across.grams[at.X], n, n, n)
	var added float32
	for v := range n {
		gradient, overlap, inverses := f.gradient.Row(v, n), f.overlap.Row(v, n), c.inverses[p][v*n:][:n]
		for u, change := range f.change.Row(v, n) {
			added += change * (2*gradient[u] + overlap[u]) * inverses[u] * inverses[u]
		}
	}
	ideal := c.idealStep(at)
	return added/(quant.Lambda*ideal*ideal) + c.coder.Count(func() { c.coder.Levels(&c.context, p, levels) })
}
