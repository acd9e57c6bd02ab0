package main

import (
	"fmt"
	"strings"
)

func (p *page) photo() string {
	return fmt.Sprintf("<img src='file://%s' style='object-fit:cover;width:%d%%;height:%dpx;border-radius:%dpx'><p><small>%s</small>",
		pick(p, p.photos...), p.between(30, 100), p.between(60, 260), pick(p, 0, 0, 8, 200), p.phrase(3, 12))
}

func (p *page) icon() string {
	at := func() int { return p.between(2, 22) }
	shape := func() string {
		return pick(p,
			fmt.Sprintf("<circle cx=12 cy=%d r=%d />", p.between(9, 15), p.between(3, 9)),
			fmt.Sprintf("<rect x=3 y=%d width=%d height=%d rx=%d />", p.between(2, 8), p.between(8, 18), p.between(6, 14), p.IntN(5)),
			fmt.Sprintf("<path d='M%d %dL%d %dL%d %d' />", at(), at(), at(), at(), at(), at()),
			fmt.Sprintf("<path d='M%d %dQ%d %d %d %dT%d %d' />", at(), at(), at(), at(), at(), at(), at(), at()))
	}
	return fmt.Sprintf("<svg viewBox='0 0 24 24' width=%d style='flex:none;vertical-align:middle' fill='%s' stroke='%s' stroke-width=%g stroke-linecap=round>%s</svg>",
		p.between(15, 30), pick(p, "none", "none", p.accent()), pick(p, "currentColor", "currentColor", p.accent()), pick(p, 1.5, 2, 2.5), p.several(1, 3, shape))
}

// chart is a plot of the given height in CSS pixels, with a grid, labels and a few series.
func (p *page) chart(height int) string {
	var b strings.Builder
	fmt.Fprintf(&b, "<svg viewBox='0 0 %d %d' style='max-height:85vh' font-size=12 font-family='%s' fill=currentColor>", 2*height, height, pick(p, "inherit", "inherit", pick(p, codeFonts...)))
	grid, unit := p.shade(15, 45, 0), p.between(1, 50)
	for i := 1; i < 8; i++ {
		x, y := i*height/4, i*height/8
		fmt.Fprintf(&b, "<path stroke='%s' d='M30 %d.5H%dM%d.5 0V%d'/><text y=%d>%d</text><text x=%d y=%d>%d</text>", grid, y, 2*height, x, height-16, y+4, (8-i)*unit, x, height-2, 2000+3*i)
	}
	kind, points, width := p.IntN(5), pick(p, 8, 12, 30, 120), pick(p, 1, 1.5, 2, 3)
	for series := range p.between(1, 4) {
		colour, y, path := p.accent(), float64(height)*(0.2+0.6*p.Float64()), "M"
		for i := range points {
			x := 40 + float64(i*(2*height-50))/float64(points)
			y = min(max(y+p.NormFloat64()*float64(height)/float64(10+points/3), 10), float64(height-20))
			path += fmt.Sprintf("%.1f %.1f ", x, y)
			if bar := float64(height) / float64(points) / 3; kind == 0 {
				fmt.Fprintf(&b, "<rect x=%.1f y=%.1f width=%.1f height=%.1f fill='%s'/>", x+float64(series)*bar, y, bar, float64(height-16)-y, colour)
			} else if kind <= 2 {
				fmt.Fprintf(&b, "<circle cx=%.1f cy=%.1f r=%g fill='%s'/>", x, y, 2+width, colour)
			}
		}
		if kind >= 2 {
			fmt.Fprintf(&b, "<path d='%s' fill=none stroke='%s' stroke-width=%g />", path, colour, width)
		}
		fmt.Fprintf(&b, "<text x=%d y=%d fill='%s'>%s</text>", height, 14*(series+1), colour, p.phrase(1, 3))
	}
	return b.String() + "</svg>"
}
