package banked

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/codec/restore"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

const probeRows, probeDistance = 16, 168

// probe tries restoration on a few strips of the tile that has just been encoded. It
// takes the tiles round it for empty, so it keeps as far from them as the filters reach.
func (c *chooser) probe(tile image.Rectangle) (fit restore.Fit) {
	r, inside := c.ownRenderer(), tile
	for !inside.Empty() && !c.ownsAll(c.withMargin(inside)) {
		inside = inside.Inset(RestorationReach)
	}
	var decoded, source plane.Canvas
	for y := inside.Min.Y + inside.Dy()%probeDistance/2&^7; y < inside.Max.Y && !inside.Empty(); y += probeDistance {
		strip := image.Rect(inside.Min.X, y, inside.Max.X, y+probeRows).Intersect(inside)
		r.synthesise(c.withMargin(strip))
		decoded.Resize(strip, c.Planes)
		decoded.CopyFrom(&r.canvas, strip)
		source.Resize(strip, c.Planes)
		c.input.Read(&source, c.Bounds().Max)
		r.restore(restore.Strengths{restore.FullStrength, restore.FullStrength})
		for i := range strip.Dy() * c.Planes {
			p := i % c.Planes
			row := func(of *plane.Canvas) []float32 { return of.Plane(p, strip.Min.X, y+i/c.Planes).Data[:strip.Dx()] }
			fit.Note(p, row(&decoded), row(&source), row(&r.canvas))
		}
	}
	return fit
}

func (c *chooser) ownRenderer() *renderer {
	c.renderer.picture, c.renderer.tileOf = c.picture, func(image.Point) *coefficients { return c.output }
	return &c.renderer
}

// ownsAll reports whether the current tile has all the blocks that some pixels need.
func (c *chooser) ownsAll(pixels image.Rectangle) bool {
	needed := c.blocksUnder(pixels)
	for _, blocks := range c.BlocksFor(pixels) {
		needed = needed.Union(blocks)
	}
	return needed.In(c.blocks)
}

// show hands a picture of one tile to Training.Tile.
func (c *chooser) show(see func(decoded *restore.Picture, source []simd.Mat)) {
	r := c.ownRenderer()
	r.synthesise(c.Bounds())
	var source plane.Canvas
	source.Resize(c.Bounds(), c.Planes)
	c.input.Read(&source, c.Bounds().Max)
	planes := make([]simd.Mat, c.Planes)
	for p := range planes {
		planes[p] = source.Plane(p, 0, 0)
	}
	decoded, _ := r.restorable()
	see(decoded, planes)
}
