package lossy

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/codec/restore"
	"github.com/lpcodec/lpcodec/transform/lapped"
)

// A finisher takes decoded samples through the last stages and on to the sink.
type finisher struct {
	picture *picture
	output  *plane.Output
	reduced bool
	filter  restore.Filter
}

// finish writes the output pixels from a canvas that reaches Reach beyond
// them, or to the edge of the picture. It overwrites the canvas.
func (f *finisher) finish(c *canvas, output image.Rectangle) {
	postFilterSuperblocks(c)
	// Averaging would undo most of what restoration does.
	if s := restore.Strengths(f.picture.Strengths); s != (restore.Strengths{}) && !f.reduced {
		f.picture.restore(&f.filter, c, output, s)
	}
	f.output.Write(&c.Canvas, output)
}

// postFilterSuperblocks filters the edges between the superblocks on a canvas: first the vertical ones.
func postFilterSuperblocks(c *canvas) {
	r := c.Rect
	first := r.Min.Div(superblock).Add(image.Pt(1, 1)).Mul(superblock).Sub(r.Min)
	for p := range c.Planes {
		m := lapped.Plane(c.Plane(p, r.Min.X, r.Min.Y))
		for x := first.X; x < r.Dx(); x += superblock {
			lapped.Post.VerticalEdge(m, x, 0, r.Dy())
		}
		for y := first.Y; y < r.Dy(); y += superblock {
			lapped.Post.HorizontalEdge(m, 0, y, r.Dx())
		}
	}
}
