// Package plot draws charts and figures, as SVG or PNG.
//
// It stands in for gonum/plot, which with its dependencies takes about 2 ms to
// initialise; every run of the command would pay for that.
package plot

import (
	"image"
	"image/color"
	"io"
)

// XY is a point. On a Canvas it is in pixels from the top left.
type XY struct{ X, Y float64 }

// An Anchor is the fraction of a text's width that lies left of its position.
type Anchor float64

// The anchors.
const (
	Left   Anchor = 0
	Centre Anchor = 0.5
	Right  Anchor = 1
)

const fontSize = 13

// A Canvas is a white page to draw on.
type Canvas interface {
	Line(points []XY, ink color.RGBA, width float64)
	// Polygon fills a shape. Where a file can, it shows the note under the pointer.
	Polygon(corners []XY, ink color.RGBA, note string)
	// Text writes s, which may be anything, on a baseline through at.
	Text(at XY, a Anchor, ink color.RGBA, s string)
	Picture(at image.Rectangle, m *image.Gray)
	// Group marks what draw draws as being of a class, for a page's style sheet.
	Group(class string, draw func())
	Encode(w io.Writer) error
}

// Colour cycles through colours that stay distinct under colour blindness.
func Colour(i int) color.RGBA {
	all := [...]uint32{0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x444444, 0x8c510a, 0x7b3294}
	rgb := all[i%len(all)]
	return color.RGBA{uint8(rgb >> 16), uint8(rgb >> 8), uint8(rgb), 255}
}

// Gray returns an ink from 0 for black to 255 for white.
func Gray(level uint8) color.RGBA { return color.RGBA{level, level, level, 255} }
