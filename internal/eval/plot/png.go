package plot

import (
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"slices"

	"golang.org/x/image/draw"
	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
	"golang.org/x/image/vector"
)

type pngCanvas struct {
	image  *image.RGBA
	face   font.Face
	shapes vector.Rasterizer
}

// NewPNG returns a Canvas of pixels.
func NewPNG(size image.Point) (Canvas, error) {
	typeface, err := opentype.Parse(goregular.TTF)
	if err != nil {
		return nil, err
	}
	face, err := opentype.NewFace(typeface, &opentype.FaceOptions{Size: fontSize, DPI: 72, Hinting: font.HintingFull})
	if err != nil {
		return nil, err
	}
	c := &pngCanvas{image: image.NewRGBA(image.Rectangle{Max: size}), face: face}
	draw.Draw(c.image, c.image.Rect, image.White, image.Point{}, draw.Src)
	return c, nil
}

// Line strokes each segment as a rectangle. They all wind the same way, so overlaps add up instead of cancelling.
func (c *pngCanvas) Line(points []XY, ink color.RGBA, width float64) {
	var segments [][]XY
	for i := 1; i < len(points); i++ {
		p, q := points[i-1], points[i]
		if length := math.Hypot(q.X-p.X, q.Y-p.Y); length > 0 {
			dx, dy := (p.Y-q.Y)/length*width/2, (q.X-p.X)/length*width/2
			segments = append(segments, []XY{{p.X + dx, p.Y + dy}, {q.X + dx, q.Y + dy}, {q.X - dx, q.Y - dy}, {p.X - dx, p.Y - dy}})
		}
	}
	c.fill(ink, segments...)
}

func (c *pngCanvas) Polygon(corners []XY, ink color.RGBA, _ string) { c.fill(ink, corners) }

func (c *pngCanvas) fill(ink color.RGBA, polygons ...[]XY) {
	var box image.Rectangle
	for _, p := range slices.Concat(polygons...) {
		box = box.Union(image.Rect(-1, -1, 2, 2).Add(image.Pt(int(p.X), int(p.Y))))
	}
	box = box.Intersect(c.image.Rect)
	c.shapes.Reset(box.Dx(), box.Dy())
	at := func(p XY) (x, y float32) { return float32(p.X - float64(box.Min.X)), float32(p.Y - float64(box.Min.Y)) }
	for _, corners := range polygons {
		c.shapes.MoveTo(at(corners[0]))
		for _, p := range corners[1:] {
			c.shapes.LineTo(at(p))
		}
		c.shapes.ClosePath()
	}
	c.shapes.Draw(c.image, box, image.NewUniform(ink), image.Point{})
}

func (c *pngCanvas) Text(at XY, a Anchor, ink color.RGBA, s string) {
	d := font.Drawer{Dst: c.image, Src: image.NewUniform(ink), Face: c.face}
	d.Dot = fixed.P(int(at.X-float64(a)*float64(d.MeasureString(s).Round())), int(at.Y))
	d.DrawString(s)
}

func (c *pngCanvas) Picture(at image.Rectangle, m *image.Gray) {
	draw.NearestNeighbor.Scale(c.image, at, m, m.Rect, draw.Src, nil)
}

func (c *pngCanvas) Group(_ string, draw func()) { draw() }

func (c *pngCanvas) Encode(w io.Writer) error { return png.Encode(w, c.image) }
