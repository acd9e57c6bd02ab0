package lossy

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/raster"
	"github.com/lpcodec/lpcodec/internal/simd"
)

// A canvas holds the planes of a rectangle of the picture.
type canvas struct {
	rect                image.Rectangle
	planes              int
	stride, planeStride int
	samples             []float32
}

// resize makes the canvas cover r. Its samples are then undefined.
func (c *canvas) resize(r image.Rectangle, planes int) {
	// An odd number of cache lines a row keeps columns from sharing cache sets.
	c.rect, c.planes, c.stride = r, planes, (r.Dx()+15)&^15|16
	c.planeStride = c.stride*r.Dy() + 16
	if n := planes * c.planeStride; n > len(c.samples) {
		c.samples = raster.Alloc[float32](n)
	}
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
}
