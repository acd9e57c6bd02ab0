package lossy

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/lapped"
	"github.com/lpcodec/lpcodec/internal/raster"
	"github.com/lpcodec/lpcodec/internal/restore"
	"github.com/lpcodec/lpcodec/internal/simd"
)

// A finisher takes decoded samples through the last stages and on to the sink.
type finisher struct {
	picture *picture
	sink    raster.Sink
	scale   int

	toPixels simd.Mat

	filter          restore.Filter
	pixels, reduced line
}

// finish writes the output pixels from a canvas that reaches Reach beyond
// them, or to the edge of the picture. It overwrites the canvas.
func (f *finisher) finish(c *canvas, output image.Rectangle) {
	postFilterSuperblocks(c)
	// Averaging would undo most of what restoration does.
	if s := f.picture.strengths; s != (restore.Strengths{}) && f.scale == 1 {
		f.picture.restore(&f.filter, c, output, s)
	}
	f.write(c, output)
}

// write reduces the output pixels of a canvas and hands them to the sink.
func (f *finisher) write(c *canvas, output image.Rectangle) {
	x, n := output.Min.X/f.scale, (output.Dx()+f.scale-1)/f.scale
	rows := f.pixels.resize(c.planes, n)
	for y := output.Min.Y; y < output.Max.Y; y += f.scale {
		planes := c.row(output.Min.X, y)
		if f.scale > 1 {
			planes = f.reduce(c, image.Rect(output.Min.X, y, output.Max.X, min(y+f.scale, output.Max.Y)))
		}
		simd.MatMul(f.pixels.Mat, f.toPixels, planes, c.planes, c.planes, n)
		f.sink.WriteRow(rows, x, y/f.scale)
	}
}

// postFilterSuperblocks filters the edges between the superblocks on a canvas: first the vertical ones.
func postFilterSuperblocks(c *canvas) {
	r := c.rect
	first := r.Min.Div(superblock).Add(image.Pt(1, 1)).Mul(superblock).Sub(r.Min)
	for p := range c.planes {
		m := c.plane(p, r.Min.X, r.Min.Y)
		for x := first.X; x < r.Dx(); x += superblock {
			lapped.Post.VerticalEdge(m, x, 0, r.Dy())
		}
		for y := first.Y; y < r.Dy(); y += superblock {
			lapped.Post.HorizontalEdge(m, 0, y, r.Dx())
		}
	}
}

// reduce averages a strip of the canvas into one line.
func (f *finisher) reduce(c *canvas, strip image.Rectangle) simd.Mat {
	ones := [8]float32{1, 1, 1, 1, 1, 1, 1, 1}
	for p, row := range f.reduced.resize(c.planes, strip.Dx()) {
		simd.MatMul(simd.Mat{Data: row}, simd.Mat{Data: ones[:]}, c.plane(p, strip.Min.X, strip.Min.Y), 1, strip.Dy(), len(row))
		for i, x := 0, 0; x < len(row); i, x = i+1, x+f.scale {
			cell := row[x:min(x+f.scale, len(row))]
			var sum float32
			for _, v := range cell {
				sum += v
			}
			row[i] = sum / float32(len(cell)*strip.Dy())
		}
	}
	return f.reduced.Mat
}
