package model

import (
	"slices"

	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
)

// A picture that was a coarser JPEG before has its coefficients bunched round the
// multiples of the earlier steps, which no smooth distribution fits. It is coded as
// two frames: the earlier file's coefficients, and what has been added to them.

// EarlierSteps holds those steps for each component, in natural order. At a step
// of 0 the coefficient lies wholly in the second frame. nil means that there is only one frame.
type EarlierSteps [][64]byte

// rescale returns the integer nearest to v·from/to, with halves away from zero.
func rescale(v int16, from, to int32) int16 {
	sign := int32(v) >> 31
	magnitude := (2*((int32(v)^sign)-sign)*from + to) / (2 * to) // within Limit and for steps of 16 bits, this fits
	return int16((magnitude ^ sign) - sign)
}

// frameLike returns a frame of the tile's shape in some scratch blocks.
func frameLike(tile *jpegfile.Frame, blocks *[]jpegfile.Block) *jpegfile.Frame {
	f := *tile
	f.Components = slices.Clone(tile.Components)
	if len(*blocks) < f.Blocks() {
		*blocks = jpegfile.NewBlocks(f.Blocks())
	}
	f.UseBlocks(*blocks)
	return &f
}

// coarseFrame is frameLike with the earlier steps.
func (e EarlierSteps) coarseFrame(tile *jpegfile.Frame, blocks *[]jpegfile.Block) *jpegfile.Frame {
	f := frameLike(tile, blocks)
	for i := range f.Components {
		for k, step := range e[i] {
			if step != 0 {
				f.Components[i].Steps[k] = int32(step)
			}
		}
	}
	return f
}

// split fills the two frames from a tile.
func (e EarlierSteps) split(coarse, fine, tile *jpegfile.Frame) {
	for i := range tile.Components {
		c := &tile.Components[i]
		for y := range c.BlocksHigh {
			whole, first, second := c.Row(y), coarse.Components[i].Row(y), fine.Components[i].Row(y)
			for x := range whole {
				first[x], second[x] = jpegfile.Block{}, whole[x]
				for k, v := range &whole[x] {
					if step, earlier := max(c.Steps[k], 1), int32(e[i][k]); v != 0 && earlier != 0 {
						first[x][k] = rescale(v, step, earlier)
						second[x][k] -= rescale(first[x][k], earlier, step)
					}
				}
			}
		}
	}
}

// join adds the first frame to the second, which is in the tile.
func (e EarlierSteps) join(tile, coarse *jpegfile.Frame) {
	for i := range tile.Components {
		c := &tile.Components[i]
		for y := range c.BlocksHigh {
			whole, first := c.Row(y), coarse.Components[i].Row(y)
			for x := range whole {
				for k, v := range &first[x] {
					if v != 0 {
						whole[x][k] += rescale(v, int32(e[i][k]), max(c.Steps[k], 1))
					}
				}
			}
		}
	}
}
