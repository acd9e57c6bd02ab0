package lossy

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/codec/restore"
)

// A canvas holds samples, and for restoration what was coded where.
type canvas struct {
	plane.Canvas
	cells []restore.Cell
}

// resize makes the canvas cover r. Its contents are then undefined.
func (c *canvas) resize(r image.Rectangle, planes int) {
	c.Resize(r, planes)
	if n := c.cellStride() * (r.Dy() / restore.Stride); n > len(c.cells) {
		c.cells = make([]restore.Cell, n)
	}
}

func (c *canvas) cellStride() int { return c.Rect.Dx() / restore.Stride }

// cellsAt returns the cells from the one at (x, y) on.
func (c *canvas) cellsAt(x, y int) []restore.Cell {
	return c.cells[(y-c.Rect.Min.Y)/restore.Stride*c.cellStride()+(x-c.Rect.Min.X)/restore.Stride:]
}

// copyFrom fills in the part of r that c and src share.
func (c *canvas) copyFrom(src *canvas, r image.Rectangle) {
	r = r.Intersect(c.Rect).Intersect(src.Rect)
	c.CopyFrom(&src.Canvas, r)
	for y := r.Min.Y; y < r.Max.Y; y += restore.Stride {
		copy(c.cellsAt(r.Min.X, y)[:r.Dx()/restore.Stride], src.cellsAt(r.Min.X, y))
	}
}
