package plane

import (
	"image"

	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// An Input turns the pixels of a Source into planes. It is not safe for concurrent use.
type Input struct {
	source   raster.Source
	layout   Layout
	toPlanes simd.Mat
	pixels   line
}

// NewInput returns an Input on the given colour axes.
func NewInput(src raster.Source, l Layout, axes Rotation) *Input {
	toPlanes, _ := colourMatrices(l.Planes, axes)
	return &Input{source: src, layout: l, toPlanes: toPlanes}
}

// ReadRow fills dst with a plane's samples from (x, y) rightwards.
func (in *Input) ReadRow(dst []float32, plane, x, y int) {
	planes := in.layout.Planes
	in.source.ReadRow(in.pixels.resize(planes, len(dst)), x, y)
	simd.MatMul(simd.Mat{Data: dst}, in.toPlanes.At(plane, 0), in.pixels.Mat, 1, planes, len(dst))
}

// Read fills a canvas. The picture is mirrored out to the padded size, and that is mirrored again.
func (in *Input) Read(c *Canvas, padded image.Point) {
	r, l := c.Rect, in.layout
	from, to := max(r.Min.X, 0), min(r.Max.X, l.Width)
	rows := in.pixels.resize(l.Planes, to-from)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		in.source.ReadRow(rows, from, extend.Reflect(extend.Reflect(y, padded.Y), l.Height))
		simd.MatMul(c.row(from, y), in.toPlanes, in.pixels.Mat, l.Planes, l.Planes, to-from)
	}
	for _, gap := range [...][2]int{{r.Min.X, from}, {to, r.Max.X}} {
		for x := gap[0]; x < gap[1]; x++ {
			// Samples that would come from outside the canvas are too far out to matter.
			inside := min(max(extend.Reflect(extend.Reflect(x, padded.X), l.Width), from), to-1)
			for plane := range l.Planes {
				column := c.Plane(plane, r.Min.X, r.Min.Y).Data
				for at := 0; at < r.Dy()*c.Stride; at += c.Stride {
					column[at+x-r.Min.X] = column[at+inside-r.Min.X]
				}
			}
		}
	}
}
