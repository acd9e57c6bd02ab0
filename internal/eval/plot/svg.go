package plot

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html"
	"image"
	"image/color"
	"image/png"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"
)

type svgCanvas struct {
	out []byte
	err error
}

// NewSVG returns a Canvas whose file can also stand inside an HTML page.
func NewSVG(size image.Point, title string) Canvas {
	out := fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%[2]d" viewBox="0 0 %[1]d %[2]d" role="img" aria-label="%[3]s" font-family="sans-serif" font-size="%[4]d">`+"\n",
		size.X, size.Y, Escape(title), fontSize)
	return &svgCanvas{out: append(out, `<rect width="100%" height="100%" fill="white"/>`+"\n"...)}
}

// Escape makes s safe in an element or a quoted attribute. XML has no way at all to
// write control characters, so they are replaced.
func Escape(s string) string {
	return html.EscapeString(strings.Map(func(r rune) rune {
		if !strconv.IsGraphic(r) {
			return utf8.RuneError
		}
		return r
	}, s))
}

func hex(ink color.RGBA) string { return fmt.Sprintf("#%02x%02x%02x", ink.R, ink.G, ink.B) }

func list(points []XY) (text []byte) {
	for _, p := range points {
		text = fmt.Appendf(text, "%.1f,%.1f ", p.X, p.Y)
	}
	return text
}

func (c *svgCanvas) Line(points []XY, ink color.RGBA, width float64) {
	c.out = fmt.Appendf(c.out, `<polyline fill="none" stroke="%s" stroke-width="%g" stroke-linejoin="round" points="%s"/>`+"\n", hex(ink), width, list(points))
}

func (c *svgCanvas) Polygon(corners []XY, ink color.RGBA, note string) {
	c.out = fmt.Appendf(c.out, `<polygon fill="%s" points="%s"><title>%s</title></polygon>`+"\n", hex(ink), list(corners), Escape(note))
}

func (c *svgCanvas) Text(at XY, a Anchor, ink color.RGBA, s string) {
	anchor := []string{"start", "middle", "end"}[int(2*a)]
	c.out = fmt.Appendf(c.out, `<text x="%.1f" y="%.1f" text-anchor="%s" fill="%s">%s</text>`+"\n", at.X, at.Y, anchor, hex(ink), Escape(s))
}

func (c *svgCanvas) Picture(at image.Rectangle, m *image.Gray) {
	var file bytes.Buffer
	if err := png.Encode(&file, m); err != nil {
		c.err = err
	}
	c.out = fmt.Appendf(c.out, `<image x="%d" y="%d" width="%d" height="%d" style="image-rendering:pixelated" href="data:image/png;base64,%s"/>`+"\n",
		at.Min.X, at.Min.Y, at.Dx(), at.Dy(), base64.StdEncoding.EncodeToString(file.Bytes()))
}

func (c *svgCanvas) Group(class string, draw func()) {
	c.out = fmt.Appendf(c.out, `<g class="%s">`, Escape(class))
	draw()
	c.out = append(c.out, "</g>\n"...)
}

func (c *svgCanvas) Encode(w io.Writer) error {
	if c.err != nil {
		return c.err
	}
	_, err := w.Write(append(c.out, "</svg>\n"...))
	return err
}
