package plot

import (
	"fmt"
	"image"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// A Chart is a plot of lines or single points.
type Chart struct {
	Title  string
	X, Y   Axis
	Series []Series
}

// A Series is a line through its points, in their order. Those that are not finite are left out.
type Series struct {
	Name   string
	Points []XY
	Bold   bool
}

// The layout, in pixels. The legend lies to the right of the frame.
const (
	frameLeft, frameTop     = 62, 56
	frameWidth, frameHeight = 520, 360
	footer                  = 50
	legendRow, legendGlyph  = 20, 7.4 // a glyph's width is a generous guess
)

var black = Gray(34)

// marker returns a shape round a point. It tells series apart where their colours cannot.
func marker(series int, at XY) (corners []XY) {
	shapes := [...]struct{ sides, radius, turn float64 }{{12, 4, 0}, {4, 5, 0.5}, {3, 5.5, 0.5}, {4, 5, 0}, {3, 5.5, 0}}
	s := shapes[series%len(shapes)]
	for i := range int(s.sides) {
		sin, cos := math.Sincos(2 * math.Pi * (float64(i) + s.turn) / s.sides)
		corners = append(corners, XY{at.X + s.radius*sin, at.Y + s.radius*cos})
	}
	return corners
}

// SVG returns the chart as a file that can also stand inside an HTML page.
func (c *Chart) SVG() string {
	var xs, ys []float64
	longest := 0
	for _, s := range c.Series {
		longest = max(longest, utf8.RuneCountInString(s.Name))
		for _, p := range c.drawable(s) {
			xs, ys = append(xs, p.X), append(ys, p.Y)
		}
	}
	x, y := c.X.fit(xs), c.Y.fit(ys)
	place := func(p XY) XY {
		return XY{frameLeft + frameWidth*x.fraction(p.X), frameTop + frameHeight*(1-y.fraction(p.Y))}
	}
	const right, bottom = frameLeft + frameWidth, frameTop + frameHeight

	page := NewSVG(image.Pt(right+56+int(legendGlyph*float64(longest)), max(bottom+footer, frameTop+legendRow*(len(c.Series)+1))), c.Title)
	page.Text(XY{frameLeft + frameWidth/2, 20}, Centre, black, c.Title)
	page.Text(XY{8, frameTop - 10}, Left, black, c.Y.Label)
	page.Text(XY{frameLeft + frameWidth/2, bottom + 38}, Centre, black, c.X.Label)
	for _, v := range x.ticks {
		at := place(XY{v, 1}).X
		page.Line([]XY{{at, frameTop}, {at, bottom}}, Gray(228), 1)
		page.Text(XY{at, bottom + 17}, Centre, black, strconv.FormatFloat(v, 'g', 7, 64))
	}
	for _, v := range y.ticks {
		at := place(XY{1, v}).Y
		page.Line([]XY{{frameLeft, at}, {right, at}}, Gray(228), 1)
		page.Text(XY{frameLeft - 6, at + 4}, Right, black, strconv.FormatFloat(v, 'g', 7, 64))
	}
	page.Line([]XY{{frameLeft, frameTop}, {right, frameTop}, {right, bottom}, {frameLeft, bottom}, {frameLeft, frameTop}}, Gray(153), 1)
	for i := range slices.Backward(c.Series) { // the first lies on top
		page.Group("series", func() { c.drawSeries(page, i, place) })
	}
	c.labelPoints(page, place)
	var file strings.Builder
	_ = page.Encode(&file) // neither a chart nor a Builder can fail
	return file.String()
}

func (c *Chart) drawSeries(page Canvas, i int, place func(XY) XY) {
	const legend = frameLeft + frameWidth + 14
	s, ink, row := c.Series[i], Colour(i), float64(frameTop+legendRow*i+8)
	var path []XY
	for _, p := range c.drawable(s) {
		path = append(path, place(p))
		page.Polygon(marker(i, place(p)), ink, fmt.Sprintf("%s: %.4g, %.4g", s.Name, p.X, p.Y))
	}
	if len(path) > 1 {
		width := 1.3
		if s.Bold {
			width = 2.6
		}
		page.Line(path, ink, width)
		page.Line([]XY{{legend, row}, {legend + 26, row}}, ink, width)
	}
	page.Polygon(marker(i, XY{legend + 13, row}), ink, s.Name)
	page.Text(XY{legend + 33, row + 4}, Left, black, s.Name)
}

// labelPoints writes the name beside each series that is one point, wherever
// there is room for it. The legend serves for the rest.
func (c *Chart) labelPoints(page Canvas, place func(XY) XY) {
	var taken []image.Rectangle
	spots := make([]image.Point, len(c.Series))
	for i, s := range c.Series {
		for _, p := range c.drawable(s) {
			spots[i] = image.Pt(int(place(p).X), int(place(p).Y))
			taken = append(taken, image.Rectangle{spots[i], spots[i]}.Inset(-5))
		}
	}
	frame := image.Rect(0, 0, frameWidth, frameHeight).Add(image.Pt(frameLeft, frameTop))
	for i, s := range c.Series {
		if len(c.drawable(s)) != 1 {
			continue
		}
		width := int(legendGlyph * float64(utf8.RuneCountInString(s.Name)))
		for _, side := range []struct {
			anchor       Anchor
			x, y, offset int // of the anchor from the point, and of the text's start from the anchor
		}{
			{Left, 9, 0, 0}, {Right, -9, 0, -width}, {Centre, 0, -14, -width / 2}, {Centre, 0, 14, -width / 2},
			{Right, -4, 11, -width}, {Right, -4, -11, -width}, {Left, 4, 11, 0}, {Left, 4, -11, 0},
		} {
			at := spots[i].Add(image.Pt(side.x, side.y))
			if box := image.Rect(side.offset, -6, side.offset+width, 6).Add(at); box.In(frame) && !slices.ContainsFunc(taken, box.Overlaps) {
				page.Text(XY{float64(at.X), float64(at.Y + 4)}, side.anchor, Colour(i), s.Name)
				taken = append(taken, box)
				break
			}
		}
	}
}

func (c *Chart) drawable(s Series) (points []XY) {
	for _, p := range s.Points {
		if c.X.holds(p.X) && c.Y.holds(p.Y) {
			points = append(points, p)
		}
	}
	return points
}
