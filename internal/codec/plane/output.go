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
}

// NewOutput returns an Output on the given colour axes that reduces by scale, as Request.Scale does.
func NewOutput(dst raster.Sink, planes int, axes Rotation, scale int) *Output {
	_, toPixels := colourMatrices(planes, axes)
	return &Output{sink: dst, scale: max(scale, 1), toPixels: toPixels}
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
		simd.MatMul(o.pixels.Mat, o.toPixels, planes, c.Planes, c.Planes, n)
		o.sink.WriteRow(rows, x, y/o.scale)
	}
}

// reduce averages a strip of the canvas into one line.
func (o *Output) reduce(c *Canvas, strip image.Rectangle) simd.Mat {
	ones := [8]float32{1, 1, 1, 1, 1, 1, 1, 1}
	for p, row := range o.reduced.resize(c.Planes, strip.Dx()) {
		simd.MatMul(simd.Mat{Data: row}, simd.Mat{Data: ones[:]}, c.Plane(p, strip.Min.X, strip.Min.Y), 1, strip.Dy(), len(row))
		for i, x := 0, 0; x < len(row); i, x = i+1, x+o.scale {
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
