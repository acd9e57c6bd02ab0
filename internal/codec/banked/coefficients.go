package banked

import (
	"image"
	"slices"

	"github.com/lpcodec/lpcodec/internal/dsp/memory"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// coefficients holds a decoded tile. Most are zero, and an oversampled bank has
// up to sixteen for a pixel, so only the others are kept. A nil tile keeps nothing.
type coefficients struct {
	blocks image.Rectangle
	planes int
	list   []coefficient
	// starts has the place in list of each plane of each block, in raster order, and then its end.
	starts []int32
	marks  []mark // in raster order; only with two levels
}

type coefficient struct {
	u, v  uint8
	value float32
}

// appendOver appends k if its magnitude is over least. No branch would foresee that.
func appendOver(dst []coefficient, k coefficient, least float32) []coefficient {
	return append(dst, k)[:len(dst)+simd.OneIf(simd.Abs(k.value) > least)]
}

// A mark is what restoration is told about a block.
type mark struct {
	offset   int8
	activity uint8
	edges    uint8 // those of restore.LeftEdge and TopEdge that have a level on either side
}

// reset makes room for what that many coded bytes seldom exceed, because a list that grows is copied again and again.
func (c *coefficients) reset(blocks image.Rectangle, planes, bytes int) {
	const perByte, perPlane = 6, 3
	n := blocks.Dx() * blocks.Dy()
	c.blocks, c.planes, c.list = blocks, planes, c.list[:0]
	if room := min(perByte*bytes+perPlane*planes*n, 1<<22); room > cap(c.list) {
		c.list = memory.AllocPacked[coefficient](max(room, 2*cap(c.list)))[:0]
	}
	c.starts, c.marks = append(slices.Grow(c.starts[:0], planes*n+1), 0), slices.Grow(c.marks[:0], n)
}

// add appends to the current plane of the current block.
func (c *coefficients) add(k coefficient) {
	if c != nil {
		c.list = append(c.list, k)
	}
}

func (c *coefficients) endPlane(dc float32) {
	if c != nil {
		c.list = append(c.list, coefficient{value: dc})
		c.starts = append(c.starts, int32(len(c.list)))
	}
}

// blank stands in for decoding a tile that is lost.
func (c *coefficients) blank() {
	c.reset(c.blocks, c.planes, 0)
	n := c.blocks.Dx() * c.blocks.Dy()
	c.starts, c.marks = append(c.starts, make([]int32, c.planes*n)...), append(c.marks, make([]mark, n)...)
}

// scatter adds n blocks, from the given one rightwards, to a mosaic. A place may be listed more than once.
func (c *coefficients) scatter(dst simd.Mat, p int, from image.Point, n, channels int) {
	at := from.Sub(c.blocks.Min)
	starts := c.starts[(at.Y*c.blocks.Dx()+at.X)*c.planes+p:]
	for i := range n {
		block := dst.Data[i*channels:]
		for _, k := range c.list[starts[i*c.planes]:starts[i*c.planes+1]] {
			block[int(k.v)*dst.Stride+int(k.u)] += k.value
		}
	}
}
