package lossy

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/codec/restore"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/transform/lapped"
)

// A finisher takes decoded samples through the last stages and on to the sink. It
// works in place and from the top down, so that it can follow a row of superblocks
// behind the decoder, while their samples are still in the processor's cache.
type finisher struct {
	picture *picture
	output  *plane.Output
	// restoring is false at a reduced size, where averaging would undo most of what restoration does.
	restoring bool
	filter    restore.Filter

	canvas *canvas
	// left is the output that is still to be written, and filtered the first row not yet post-filtered.
	left     image.Rectangle
	filtered int
}

func newFinisher(p *picture, dst raster.Sink, scale int) finisher {
	return finisher{
		picture: p, output: plane.NewOutput(dst, p.Planes, p.Rotation, scale),
		restoring: scale <= 1 && p.Strengths != [2]uint8{},
	}
}

// finish writes the output pixels from a canvas that reaches Reach beyond them, or to the edge of the picture.
func (f *finisher) finish(c *canvas, output image.Rectangle) {
	f.begin(c, output)
	f.advance(c.Rect.Max.Y)
}

// begin starts what finish does.
func (f *finisher) begin(c *canvas, output image.Rectangle) {
	f.canvas, f.left, f.filtered = c, output, c.Rect.Min.Y
	if f.restoring {
		f.filter.Begin(f.picture.restorable(c), f.picture.positions(c, output), f.picture.Strengths)
	}
}

// advance does as much as it can with the rows above limit, and touches no others.
func (f *finisher) advance(limit int) {
	if f.left.Empty() {
		return
	}
	c, ready := f.canvas, f.left
	postFilterSuperblocks(c, f.filtered, limit)
	f.filtered = limit
	if f.restoring {
		limit = f.filter.Advance(limit-c.Rect.Min.Y) + c.Rect.Min.Y
	}
	if limit < ready.Max.Y {
		ready.Max.Y = limit &^ (Reach - 1) // and so whole squares at any scale
	}
	if !ready.Empty() {
		f.output.Write(&c.Canvas, ready)
		f.left.Min.Y = ready.Max.Y
	}
}

// postFilterSuperblocks filters the edges between the superblocks in some rows of a canvas:
// first the vertical ones. No horizontal edge may be nearer than lapped.Reach to where the rows are cut.
func postFilterSuperblocks(c *canvas, top, bottom int) {
	r := c.Rect
	first := image.Pt(r.Min.X, top).Div(superblock).Add(image.Pt(1, 1)).Mul(superblock).Sub(r.Min)
	for p := range c.Planes {
		m := lapped.Plane(c.Plane(p, r.Min.X, r.Min.Y))
		for x := first.X; x < r.Dx(); x += superblock {
			lapped.Post.VerticalEdge(m, x, top-r.Min.Y, bottom-top)
		}
		for y := first.Y; y < bottom-r.Min.Y; y += superblock {
			lapped.Post.HorizontalEdge(m, 0, y, r.Dx())
		}
	}
}
