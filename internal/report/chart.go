package report

import (
	"fmt"
	"html"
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

// An Axis fits itself to the data. A logarithmic one leaves out values that are not above zero.
type Axis struct {
	Label string
	Log   bool
}

// A Series is a line through its points, in their order.
type Series struct {
	Name   string
	Points []XY
	Bold   bool
}

// XY is a point of a Series. One that is not finite is left out.
type XY struct{ X, Y float64 }

// The layout, in pixels. The legend lies to the right of the frame.
const (
	frameLeft, frameTop     = 62, 40
	frameWidth, frameHeight = 520, 360
	footer                  = 50
	legendRow, legendGlyph  = 20, 7.4 // a glyph's width is a generous guess
)

// style gives each series a pair of colour and marker of its own. The colours stay
// distinct under colour blindness, and the marker tells them apart in gray.
func style(i int) (colour, marker string) {
	colours := [...]string{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444", "#8c510a", "#7b3294"}
	markers := [...]string{"m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", "m-3.5-3.5h7v7h-7z", "m0-5l4.5 8h-9z", "m0-5l5 5l-5 5l-5-5z", "m0 5l4.5-8h-9z"}
	return colours[i%len(colours)], markers[i%len(markers)]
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

	var b markup
	b.printf(`<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%[2]d" viewBox="0 0 %[1]d %[2]d" role="img" aria-label="%[3]s" font-family="sans-serif" font-size="12" fill="#222">`,
		right+56+int(legendGlyph*float64(longest)), max(bottom+footer, frameTop+legendRow*(len(c.Series)+1)), text(c.Title))
	b.printf(`<rect width="100%%" height="100%%" fill="white"/>`)
	b.printf(`<text x="%d" y="24" font-size="14" font-weight="bold">%s</text>`, frameLeft, text(c.Title))
	for _, v := range x.ticks {
		b.printf(`<path d="M%.1[1]f %[2]dV%[3]d" stroke="#e4e4e4"/><text x="%.1[1]f" y="%[4]d" text-anchor="middle">%[5]s</text>`,
			place(XY{v, 1}).X, frameTop, bottom, bottom+17, short(v))
	}
	for _, v := range y.ticks {
		b.printf(`<path d="M%[2]d %.1[1]fH%[3]d" stroke="#e4e4e4"/><text x="%[4]d" y="%.1[1]f" dy="4" text-anchor="end">%[5]s</text>`,
			place(XY{1, v}).Y, frameLeft, right, frameLeft-6, short(v))
	}
	b.printf(`<rect x="%d" y="%d" width="%d" height="%d" fill="none" stroke="#999"/>`, frameLeft, frameTop, frameWidth, frameHeight)
	b.printf(`<text x="%d" y="%d" text-anchor="middle">%s</text>`, frameLeft+frameWidth/2, bottom+38, text(c.X.Label))
	b.printf(`<text transform="translate(18 %d) rotate(-90)" text-anchor="middle">%s</text>`, frameTop+frameHeight/2, text(c.Y.Label))
	for i := len(c.Series) - 1; i >= 0; i-- { // the first lies on top
		c.drawSeries(&b, i, place)
	}
	c.labelPoints(&b, place)
	b.printf(`</svg>`)
	return b.String()
}

func (c *Chart) drawSeries(b *markup, i int, place func(XY) XY) {
	s, points := c.Series[i], c.drawable(c.Series[i])
	colour, marker := style(i)
	width := 1.3
	if s.Bold {
		width = 2.6
	}
	b.printf(`<g class="series" fill="%s">`, colour)
	const legend = frameLeft + frameWidth + 14
	row := frameTop + legendRow*i + 8
	if len(points) > 1 {
		var path []string
		for _, p := range points {
			path = append(path, fmt.Sprintf("%.1f %.1f", place(p).X, place(p).Y))
		}
		b.printf(`<path d="M%sM%d %dh26" fill="none" stroke="%s" stroke-width="%g" stroke-linejoin="round"/>`, strings.Join(path, "L"), legend, row, colour, width)
	}
	for _, p := range points {
		b.printf(`<path d="M%.1f %.1f%s"><title>%s: %.4g, %.4g</title></path>`, place(p).X, place(p).Y, marker, text(s.Name), p.X, p.Y)
	}
	b.printf(`<path d="M%d %d%s"/><text x="%d" y="%d" fill="#222">%s</text></g>`, legend+13, row, marker, legend+33, row+4, text(s.Name))
}

// labelPoints writes the name beside each series that is one point, wherever
// there is room for it. The legend serves for the rest.
func (c *Chart) labelPoints(b *markup, place func(XY) XY) {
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
			anchor       string
			x, y, offset int // of the anchor from the point, and of the text's start from the anchor
		}{
			{"start", 9, 0, 0}, {"end", -9, 0, -width}, {"middle", 0, -14, -width / 2}, {"middle", 0, 14, -width / 2},
			{"end", -4, 11, -width}, {"end", -4, -11, -width}, {"start", 4, 11, 0}, {"start", 4, -11, 0},
		} {
			at := spots[i].Add(image.Pt(side.x, side.y))
			if box := image.Rect(side.offset, -6, side.offset+width, 6).Add(at); box.In(frame) && !slices.ContainsFunc(taken, box.Overlaps) {
				colour, _ := style(i)
				b.printf(`<text x="%d" y="%d" text-anchor="%s" fill="%s">%s</text>`, at.X, at.Y+4, side.anchor, colour, text(s.Name))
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

func (a Axis) holds(v float64) bool { return math.Abs(a.position(v)) < math.Inf(1) }

func (a Axis) position(v float64) float64 {
	if a.Log {
		return math.Log10(v)
	}
	return v
}

// A scale is an axis that has been fitted.
type scale struct {
	Axis
	low, high float64 // positions
	ticks     []float64
}

func (s scale) fraction(v float64) float64 { return (s.position(v) - s.low) / (s.high - s.low) }

func (a Axis) fit(values []float64) scale {
	s := scale{Axis: a}
	for i, v := range values {
		if i == 0 {
			s.low, s.high = a.position(v), a.position(v)
		}
		s.low, s.high = min(s.low, a.position(v)), max(s.high, a.position(v))
	}
	margin := 0.05 * (s.high - s.low)
	if margin < 1e-5*max(1, math.Abs(s.low)) {
		margin = 0.5 * max(1, 0.01*math.Abs(s.low))
	}
	s.low, s.high = s.low-margin, s.high+margin
	if !a.Log {
		s.ticks = evenTicks(s.low, s.high)
		return s
	}
	for decade := math.Floor(s.low); decade < s.high; decade++ {
		for _, digit := range []float64{1, 2, 5} {
			v := digit * math.Pow(10, decade)
			if f := s.fraction(v); f >= 0 && f <= 1 && (digit == 1 || s.high-s.low < 4) {
				s.ticks = append(s.ticks, v)
			}
		}
	}
	if len(s.ticks) < 3 {
		s.ticks = evenTicks(math.Pow(10, s.low), math.Pow(10, s.high))
	}
	return s
}

// evenTicks returns up to ten round numbers.
func evenTicks(low, high float64) (ticks []float64) {
	step := math.Pow(10, math.Floor(math.Log10(high-low))-1)
	for i := 0; (high-low)/step >= 10; i++ {
		step *= []float64{2, 2.5, 2}[i%3]
	}
	for n := math.Ceil(low / step); n*step <= high; n++ {
		ticks = append(ticks, n*step+0) // adding zero turns -0 into 0
	}
	return ticks
}

func short(v float64) string { return strconv.FormatFloat(v, 'g', 7, 64) }

// markup is HTML or SVG being written. Whatever is not ours goes in through text.
type markup struct{ strings.Builder }

func (m *markup) printf(format string, args ...any) { fmt.Fprintf(&m.Builder, format+"\n", args...) }

// text makes s safe in an element or a quoted attribute. XML has no way at all to
// write control characters, so they are replaced.
func text(s string) string {
	return html.EscapeString(strings.Map(func(r rune) rune {
		if !strconv.IsGraphic(r) {
			return utf8.RuneError
		}
		return r
	}, s))
}
