package lossy

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/frame"
	"github.com/lpcodec/lpcodec/internal/raster"
	"github.com/lpcodec/lpcodec/internal/restore"
	"github.com/lpcodec/lpcodec/internal/simd"
)

// A canvas holds the planes of a rectangle of the picture.
type canvas struct {
	rect                image.Rectangle
	planes              int
	stride, planeStride int
	samples             []float32
	cells               []restore.Cell
}

// resize makes the canvas cover r. Its samples are then undefined.
func (c *canvas) resize(r image.Rectangle, planes int) {
	// An odd number of cache lines a row keeps columns from sharing cache sets.
	c.rect, c.planes, c.stride = r, planes, (r.Dx()+15)&^15|16
	c.planeStride = c.stride*r.Dy() + 16
	if n := planes * c.planeStride; n > len(c.samples) {
		c.samples = raster.Alloc[float32](n)
	}
	if n := c.cellStride() * (r.Dy() / restore.Stride); n > len(c.cells) {
		c.cells = make([]restore.Cell, n)
	}
}

func (c *canvas) cellStride() int { return c.rect.Dx() / restore.Stride }

// cellsAt returns the cells from the one at (x, y) on.
func (c *canvas) cellsAt(x, y int) []restore.Cell {
	return c.cells[(y-c.rect.Min.Y)/restore.Stride*c.cellStride()+(x-c.rect.Min.X)/restore.Stride:]
}

// plane returns the samples of a plane from (x, y) on, in the picture's coordinates.
func (c *canvas) plane(p, x, y int) simd.Mat {
	return simd.Mat{Data: c.samples[p*c.planeStride+(y-c.rect.Min.Y)*c.stride+x-c.rect.Min.X:], Stride: c.stride}
}

// row returns a matrix whose rows are the planes' samples from (x, y) on.
func (c *canvas) row(x, y int) simd.Mat {
	return simd.Mat{Data: c.plane(0, x, y).Data, Stride: c.planeStride}
}

// copyFrom fills in the part that c shares with src.
func (c *canvas) copyFrom(src *canvas) {
	r := c.rect.Intersect(src.rect)
	for p := range c.planes {
		to, from := c.plane(p, r.Min.X, r.Min.Y), src.plane(p, r.Min.X, r.Min.Y)
		for y := range r.Dy() {
			copy(to.Row(y, r.Dx()), from.Row(y, r.Dx()))
		}
	}
	for y := r.Min.Y; y < r.Max.Y; y += restore.Stride {
		copy(c.cellsAt(r.Min.X, y)[:r.Dx()/restore.Stride], src.cellsAt(r.Min.X, y))
	}
}

// read fills a canvas from src. The picture is mirrored out to its padded size, and that is mirrored again.
func (p *picture) read(c *canvas, src raster.Source, pixels *line) {
	r, padded := c.rect, p.padded().Max
	from, to := max(r.Min.X, 0), min(r.Max.X, p.Width)
	rows := pixels.resize(p.Planes, to-from)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		src.ReadRow(rows, from, frame.Mirror(frame.Mirror(y, padded.Y), p.Height))
		simd.MatMul(c.row(from, y), p.toPlanes, pixels.Mat, p.Planes, p.Planes, to-from)
	}
	for _, gap := range [...][2]int{{r.Min.X, from}, {to, r.Max.X}} {
		for x := gap[0]; x < gap[1]; x++ {
			// Samples that would come from outside the canvas are too far out to matter.
			inside := min(max(frame.Mirror(frame.Mirror(x, padded.X), p.Width), from), to-1)
			for plane := range p.Planes {
				column := c.plane(plane, r.Min.X, r.Min.Y).Data
				for at := 0; at < r.Dy()*c.stride; at += c.stride {
					column[at+x-r.Min.X] = column[at+inside-r.Min.X]
				}
			}
		}
	}
}
