package plane

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/dsp/memory"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// A Canvas holds the planes of a rectangle of the picture.
type Canvas struct {
	Rect                image.Rectangle
	Planes              int
	Stride, PlaneStride int
	Samples             []float32
}

// An odd number of cache lines a row keeps columns from sharing cache sets.
func strides(width, height int) (row, plane int) {
	row = (width+15)&^15 | 16
	return row, row*height + 16
}

// CanvasLength returns how many Samples a canvas needs.
func CanvasLength(width, height, planes int) int {
	_, plane := strides(width, height)
	return planes * plane
}

// Resize makes the canvas cover r. Its samples are then undefined.
func (c *Canvas) Resize(r image.Rectangle, planes int) {
	c.Rect, c.Planes = r, planes
	c.Stride, c.PlaneStride = strides(r.Dx(), r.Dy())
	if n := planes * c.PlaneStride; n > len(c.Samples) {
		c.Samples = memory.Alloc[float32](n)
	}
}

// Offset returns the place in Samples of a plane's sample at (x, y), in the picture's coordinates.
func (c *Canvas) Offset(p, x, y int) int {
	return p*c.PlaneStride + (y-c.Rect.Min.Y)*c.Stride + x - c.Rect.Min.X
}

// Plane returns the samples of a plane from (x, y) on.
func (c *Canvas) Plane(p, x, y int) simd.Mat {
	return simd.Mat{Data: c.Samples[c.Offset(p, x, y):], Stride: c.Stride}
}

// row returns a matrix whose rows are the planes' samples from (x, y) on.
func (c *Canvas) row(x, y int) simd.Mat {
	return simd.Mat{Data: c.Plane(0, x, y).Data, Stride: c.PlaneStride}
}

// CopyFrom copies r, which lies in both canvases or is empty.
func (c *Canvas) CopyFrom(src *Canvas, r image.Rectangle) {
	for p := 0; p < c.Planes && !r.Empty(); p++ {
		to, from := c.Offset(p, r.Min.X, r.Min.Y), src.Offset(p, r.Min.X, r.Min.Y)
		for range r.Dy() {
			copy(c.Samples[to:to+r.Dx()], src.Samples[from:])
			to, from = to+c.Stride, from+src.Stride
		}
	}
}

// A line is one row of samples on its way from a Source or to a Sink.
type line struct {
	simd.Mat
	rows [3][]float32
}

// resize returns the line as one slice of n samples for each plane.
func (l *line) resize(planes, n int) [][]float32 {
	if n > l.Stride {
		l.Mat = simd.Mat{Data: make([]float32, len(l.rows)*n), Stride: n}
	}
	for p := range planes {
		l.rows[p] = l.Row(p, n)
	}
	return l.rows[:planes]
}
