package main

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// A page writes the HTML of one screenshot.
type page struct {
	*stock
	*rand.Rand
	dark bool
}

func pick[T string | float64 | int | func() string](p *page, choices ...T) T {
	return choices[p.IntN(len(choices))]
}

func (p *page) chance(share float64) bool { return p.Float64() < share }

func (p *page) between(low, high int) int { return low + p.IntN(high-low+1) }

// several joins from low to high results of part.
func (p *page) several(low, high int, part func() string) string {
	var b strings.Builder
	for range p.between(low, high) {
		b.WriteString(part())
	}
	return b.String()
}

// shade returns a colour whose distance from the theme's background is from low to high percent.
func (p *page) shade(low, high, saturation int) string {
	light := p.between(low, high)
	if !p.dark {
		light = 100 - light
	}
	return fmt.Sprintf("hsl(%d %d%% %d%%)", p.IntN(360), p.between(saturation/2, saturation), light)
}

func (p *page) paper() string  { return p.shade(0, 16, pick(p, 0, 0, 15, 40)) }
func (p *page) ink() string    { return p.shade(70, 100, pick(p, 0, 0, 15)) }
func (p *page) accent() string { return p.shade(40, 65, 100) }

func (p *page) document() string {
	p.dark = p.chance(0.4)
	style := fmt.Sprintf(`body{margin:0;background:%s;color:%s;font:%dpx/%.2f "%s"}a{color:%s;text-decoration:%s}
td,th{border-bottom:1px solid %s;padding:3px 9px;text-align:left}table{border-collapse:collapse}pre{margin:0;tab-size:4;font:%dpx "%s"}
.row{display:flex;gap:%dpx;padding:8px;align-items:flex-start}.row>div{flex:1;min-width:0;overflow:hidden}h1,h2{font-family:"%s";margin:.3em 0}`,
		p.paper(), p.ink(), p.between(12, 18), 1.2+p.Float64()/2, pick(p, textFonts...), p.accent(), pick(p, "none", "underline"),
		p.shade(15, 35, 0), p.between(11, 16), pick(p, codeFonts...), p.between(6, 40), pick(p, textFonts...))
	body := pick(p,
		func() string { return p.bar() + p.several(6, 6, p.row) },
		func() string { return p.bar() + p.hero() + p.several(4, 4, p.row) },
		func() string { return p.bar() + p.bar() + p.several(6, 6, p.row) },
		func() string { return p.bar() + "<div style='padding:2em'>" + p.several(9, 9, p.article) + "</div>" },
		func() string { return p.heading() + p.chart(600) },
		p.desktop,
		func() string { return p.hero() + p.several(3, 3, p.hero) },
		func() string { return p.bar() + p.listing(70) },
	)()
	return "<!doctype html><meta charset=utf-8><style>" + style + "</style>" + body
}

func (p *page) row() string {
	return "<div class=row>" + p.several(2, 3, func() string { return "<div>" + p.card() + "</div>" }) + "</div>"
}

func (p *page) content() string {
	return pick(p, p.article, p.article, p.table, p.form, p.menu, p.chat, p.photo, p.photo,
		func() string { return p.listing(14) }, func() string { return p.chart(220) })()
}

func (p *page) card() string {
	if p.chance(0.4) {
		return p.content()
	}
	frame := pick(p, "", "border:1px solid "+p.shade(15, 40, 10), fmt.Sprintf("box-shadow:0 2px %dpx #0005", p.between(3, 14)))
	return fmt.Sprintf("<div style='margin:8px;padding:10px;background:%s;border-radius:%dpx;%s'>%s</div>", p.paper(), p.IntN(16), frame, p.content())
}

// desktop is windows with shadows, some of them frosted, over a wallpaper.
func (p *page) desktop() string {
	window := func() string {
		glass := pick(p, p.paper(), p.paper(), "color-mix(in srgb,"+p.paper()+" 75%,transparent);backdrop-filter:blur(24px)")
		return fmt.Sprintf("<div style='position:absolute;left:%d%%;top:%d%%;width:%d%%;overflow:hidden;border-radius:10px;box-shadow:0 12px 40px #0008;background:%s'>%s<div style='padding:10px'>%s</div></div>",
			p.IntN(50), p.IntN(50), p.between(35, 60), glass, p.bar(), p.several(1, 2, p.content))
	}
	return fmt.Sprintf("<div style='height:100vh;background:%s'>%s%s</div>", pick(p, p.gradient(), "url(file://"+pick(p, p.photos...)+") center/cover"), p.bar(), p.several(2, 4, window))
}

func (p *page) gradient() string {
	return fmt.Sprintf("linear-gradient(%ddeg,%s,%s)", pick(p, 0, 90, 180, p.IntN(360)), p.shade(5, 45, 80), p.shade(5, 45, 80))
}

func (p *page) hero() string {
	return fmt.Sprintf("<div style='text-align:center;padding:1.5em;background:%s'><div style='font:%d %dpx \"%s\"'>%s</div><p style='font-size:%d%%'>%s</p>%s</div>",
		pick(p, p.shade(10, 50, 100), p.paper(), p.paper(), p.gradient()), pick(p, 400, 700), p.between(22, 56), pick(p, textFonts...), p.phrase(2, 5),
		p.between(90, 160), p.phrase(3, 9), p.several(1, 3, p.button))
}

func (p *page) bar() string {
	item := func() string {
		return pick(p, p.icon, p.icon, p.emoji, p.button, func() string { return "<span>" + p.phrase(1, 2) + "</span>" }, func() string { return "<b>" + p.phrase(1, 1) + "</b>" })()
	}
	return fmt.Sprintf("<div style='display:flex;white-space:nowrap;gap:%dpx;align-items:center;padding:7px 12px;background:%s'>%s</div>", p.between(10, 28), p.paper(), p.several(5, 14, item))
}
