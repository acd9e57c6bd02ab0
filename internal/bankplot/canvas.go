package bankplot

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"

	"golang.org/x/image/draw"
	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
	"golang.org/x/image/vector"
)

// The plots are drawn on these two small canvases because gonum/plot and its
// dependencies take about 2 ms to initialise, which every run of the command would pay for.

type point struct{ x, y float64 }

// anchor is the fraction of a text's width that lies left of its position.
type anchor float64

const (
	left   anchor = 0
	centre anchor = 0.5
	right  anchor = 1

	fontSize = 13
)

type canvas interface {
	line(points []point, c color.RGBA, width float64)
	text(at point, a anchor, s string) // at is on the baseline
	picture(at image.Rectangle, m *image.Gray)
	encode(w io.Writer) error
}

type svgCanvas struct {
	out []byte
	err error
}

func newSVG(size image.Point) *svgCanvas {
	c := new(svgCanvas)
	c.printf(`<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%[2]d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="%[3]d">`,
		size.X, size.Y, fontSize)
	c.printf(`<rect width="100%%" height="100%%" fill="white"/>`)
	return c
}

func (c *svgCanvas) printf(format string, args ...any) {
	c.out = append(fmt.Appendf(c.out, format, args...), '\n')
}

func (c *svgCanvas) line(points []point, ink color.RGBA, width float64) {
	var list []byte
	for _, p := range points {
		list = fmt.Appendf(list, "%.1f,%.1f ", p.x, p.y)
	}
	c.printf(`<polyline fill="none" stroke="#%02x%02x%02x" stroke-width="%g" stroke-linejoin="round" points="%s"/>`, ink.R, ink.G, ink.B, width, list)
}

func (c *svgCanvas) text(at point, a anchor, s string) {
	c.printf(`<text x="%.1f" y="%.1f" text-anchor="%s">%s</text>`, at.x, at.y, []string{"start", "middle", "end"}[int(2*a)], html.EscapeString(s))
}

func (c *svgCanvas) picture(at image.Rectangle, m *image.Gray) {
	var file bytes.Buffer
	if err := png.Encode(&file, m); err != nil {
		c.err = err
	}
	c.printf(`<image x="%d" y="%d" width="%d" height="%d" style="image-rendering:pixelated" href="data:image/png;base64,%s"/>`,
		at.Min.X, at.Min.Y, at.Dx(), at.Dy(), base64.StdEncoding.EncodeToString(file.Bytes()))
}

func (c *svgCanvas) encode(w io.Writer) error {
	if c.err != nil {
		return c.err
	}
	_, err := w.Write(append(c.out, "</svg>\n"...))
	return err
}

type pngCanvas struct {
	image  *image.RGBA
	face   font.Face
	shapes vector.Rasterizer
}

func newPNG(size image.Point) (*pngCanvas, error) {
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

// line strokes each segment as a rectangle. They all wind the same way, so overlaps add up instead of cancelling.
func (c *pngCanvas) line(points []point, ink color.RGBA, width float64) {
	var box image.Rectangle
	for _, p := range points {
		box = box.Union(image.Rect(int(p.x), int(p.y), int(p.x)+1, int(p.y)+1).Inset(-int(width) - 2))
	}
	box = box.Intersect(c.image.Rect)
	c.shapes.Reset(box.Dx(), box.Dy())
	at := func(p point, dx, dy float64) (x, y float32) {
		return float32(p.x + dx - float64(box.Min.X)), float32(p.y + dy - float64(box.Min.Y))
	}
	for i := 1; i < len(points); i++ {
		p, q := points[i-1], points[i]
		length := math.Hypot(q.x-p.x, q.y-p.y)
		if length == 0 {
			continue
		}
		dx, dy := (p.y-q.y)/length*width/2, (q.x-p.x)/length*width/2
		c.shapes.MoveTo(at(p, dx, dy))
		c.shapes.LineTo(at(q, dx, dy))
		c.shapes.LineTo(at(q, -dx, -dy))
		c.shapes.LineTo(at(p, -dx, -dy))
		c.shapes.ClosePath()
	}
	c.shapes.Draw(c.image, box, image.NewUniform(ink), image.Point{})
}

func (c *pngCanvas) text(at point, a anchor, s string) {
	d := font.Drawer{Dst: c.image, Src: image.Black, Face: c.face}
	d.Dot = fixed.P(int(at.x-float64(a)*float64(d.MeasureString(s).Round())), int(at.y))
	d.DrawString(s)
}

func (c *pngCanvas) picture(at image.Rectangle, m *image.Gray) {
	draw.NearestNeighbor.Scale(c.image, at, m, m.Rect, draw.Src, nil)
}

func (c *pngCanvas) encode(w io.Writer) error { return png.Encode(w, c.image) }
