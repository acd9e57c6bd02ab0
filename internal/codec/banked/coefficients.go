package banked

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// coefficients holds a decoded tile. Most are zero, and an oversampled bank has
// up to sixteen for a pixel, so only the others are kept. A nil tile keeps nothing.
type coefficients struct {
	blocks image.Rectangle
	planes [3]struct {
		list []coefficient
		// starts has the place in list of each block, in raster order, and then its end.
		starts []int32
	}
}

type coefficient struct {
	u, v  uint8
	value float32
}

func (c *coefficients) reset(blocks image.Rectangle) {
	c.blocks = blocks
	for p := range c.planes {
		plane := &c.planes[p]
		plane.list, plane.starts = plane.list[:0], append(plane.starts[:0], 0)
	}
}

func (c *coefficients) add(p int, k coefficient) {
	if c != nil {
		c.planes[p].list = append(c.planes[p].list, k)
	}
}

func (c *coefficients) endBlock(p int, dc float32) {
	if c != nil {
		plane := &c.planes[p]
		plane.list = append(plane.list, coefficient{value: dc})
		plane.starts = append(plane.starts, int32(len(plane.list)))
	}
}

// blank stands in for decoding a tile that is lost.
func (c *coefficients) blank(planes int) {
	c.reset(c.blocks)
	for p := range planes {
		for range c.blocks.Dx() * c.blocks.Dy() {
			c.endBlock(p, 0)
		}
	}
}

// scatter adds n blocks, from the given one rightwards, to a mosaic. A place may be listed more than once.
func (c *coefficients) scatter(dst simd.Mat, p int, from image.Point, n, channels int) {
	plane, at := &c.planes[p], from.Sub(c.blocks.Min)
	starts := plane.starts[at.Y*c.blocks.Dx()+at.X:][:n+1]
	for i := range n {
		for _, k := range plane.list[starts[i]:starts[i+1]] {
			dst.Data[int(k.v)*dst.Stride+i*channels+int(k.u)] += k.value
		}
	}
}
