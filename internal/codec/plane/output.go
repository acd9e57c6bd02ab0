package plane

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// An Output takes decoded planes to a Sink as pixels. It is not safe for concurrent use.
type Output struct {
	sink            raster.Sink
	scale           int
	toPixels        simd.Mat
	pixels, reduced line
	// direct, if set, is an 8-bit colour picture behind the sink, whose corner is at origin.
	direct *raster.Image
	origin image.Point
}

// A PictureSink is a Sink that only passes rows on to a picture, whose corner is at
// origin. An Output then writes there itself, which saves a pass over the samples.
type PictureSink interface {
	Picture() (m *raster.Image, origin image.Point)
}

// NewOutput returns an Output on the given colour axes that reduces by scale, as Request.Scale does.
func NewOutput(dst raster.Sink, planes int, axes Rotation, scale int) *Output {
	_, toPixels := colourMatrices(planes, axes)
	o := &Output{sink: dst, scale: max(scale, 1), toPixels: toPixels}
	switch dst := dst.(type) {
	case *raster.Image:
		o.direct = dst
	case PictureSink:
		o.direct, o.origin = dst.Picture()
	}
	if planes != 3 || o.direct != nil && o.direct.Depth != 8 {
		o.direct = nil
	}
	return o
}

// Write reduces the output pixels of a canvas and hands them to the sink.
func (o *Output) Write(c *Canvas, output image.Rectangle) {
	x, n := output.Min.X/o.scale, (output.Dx()+o.scale-1)/o.scale
	rows := o.pixels.resize(c.Planes, n)
	for y := output.Min.Y; y < output.Max.Y; y += o.scale {
		planes := c.row(output.Min.X, y)
		if o.scale > 1 {
			planes = o.reduce(c, image.Rect(output.Min.X, y, output.Max.X, min(y+o.scale, output.Max.Y)))
		}
		if m := o.direct; m != nil {
			size := m.PixelSize()
			simd.PlanesToRGB(m.Row(y/o.scale - o.origin.Y)[(x-o.origin.X)*size:], (*[9]float32)(o.toPixels.Data), planes, n, size)
			continue
		}
		simd.MatMul(o.pixels.Mat, o.toPixels, planes, c.Planes, c.Planes, n)
		o.sink.WriteRow(rows, x, y/o.scale)
	}
}

// reduce averages a strip of the canvas into one line.
func (o *Output) reduce(c *Canvas, strip image.Rectangle) simd.Mat {
	ones := [8]float32{1, 1, 1, 1, 1, 1, 1, 1}
	for p, row := range o.reduced.resize(c.Planes, strip.Dx()) {
		simd.MatMul(simd.Mat{Data: row}, simd.Mat{Data: ones[:]}, c.Plane(p, strip.Min.X, strip.Min.Y), 1, strip.Dy(), len(row))
		done := 0
		if o.scale == 2 && strip.Dy() == 2 { // the only case with enough cells to matter
			for ; 2*done+1 < len(row); done++ {
				row[done] = (row[2*done] + row[2*done+1]) / 4
			}
		}
		for i, x := done, done*o.scale; x < len(row); i, x = i+1, x+o.scale {
			cell := row[x:min(x+o.scale, len(row))]
			var sum float32
			for _, v := range cell {
				sum += v
			}
			row[i] = sum / float32(len(cell)*strip.Dy())
		}
	}
	return o.reduced.Mat
}
