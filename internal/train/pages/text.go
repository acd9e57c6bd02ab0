package main

import (
	"fmt"
	"strings"
)

func (p *page) phrase(low, high int) string {
	return strings.Join(p.words[p.IntN(len(p.words)-high):][:p.between(low, high)], " ") + " "
}

func (p *page) heading() string { return "<h2>" + p.phrase(2, 6) + "</h2>" }

func (p *page) article() string {
	run := func() string {
		tag := pick(p, "a", "a", "b", "i", "code", "small")
		return p.phrase(5, 25) + "<" + tag + ">" + p.phrase(1, 3) + "</" + tag + ">"
	}
	if p.chance(0.06) { // Chinese, whose glyphs seldom repeat
		run = func() string {
			return p.several(20, 40, func() string { return string(rune(0x4e00 + p.IntN(30)*p.IntN(90))) })
		}
	}
	return p.heading() + "<p>" + p.several(2, 5, run) + "</p>"
}

// listing is source code, with each word in a colour that depends on its length.
func (p *page) listing(lines int) string {
	colours := []string{"inherit", "inherit", p.accent(), "inherit", p.accent(), p.accent(), p.ink()}
	var b strings.Builder
	for n, line := range p.code[p.IntN(len(p.code)-lines):][:lines] {
		fmt.Fprintf(&b, "<span style='opacity:.5'>%4d </span>", n+1)
		for word := range strings.SplitAfterSeq(line, " ") {
			fmt.Fprintf(&b, "<span style='color:%s'>%s</span>", colours[len(word)%len(colours)], word)
		}
	}
	return "<pre>" + b.String() + "</pre>"
}

func (p *page) table() string {
	columns, stripe := p.between(2, 5), pick(p, "none", p.paper())
	var b strings.Builder
	for row := range p.between(4, 11) {
		cell := func() string { return fmt.Sprintf("<td>%.2f", p.ExpFloat64()*300) }
		fmt.Fprintf(&b, "<tr style='background:%s'><th>%s%s", []string{stripe, "none"}[row%2], p.phrase(1, 2), p.several(columns, columns, cell))
	}
	return "<table>" + b.String() + "</table>"
}

func (p *page) menu() string {
	return p.several(4, 10, func() string {
		return "<div style='padding:4px'>" + pick(p, p.icon, p.icon, p.emoji)() + " " + p.phrase(1, 3) + "</div>"
	})
}

func (p *page) chat() string {
	sides := []string{"margin-left:25%;color:#fff;background:" + p.accent(), "margin-right:25%;background:" + p.shade(10, 22, 5)}
	return p.several(3, 6, func() string {
		return fmt.Sprintf("<div style='margin:5px;padding:7px 12px;border-radius:17px;%s'>%s%s</div>", pick(p, sides...), p.phrase(3, 14), p.several(0, 1, p.emoji))
	})
}

func (p *page) form() string {
	return p.several(4, 8, func() string {
		kind := pick(p, "text", "checkbox checked", "radio checked", "radio", "range", "date", "button")
		return fmt.Sprintf("<div style='padding:4px'><input type=%s value='%d'> %s</div>", kind, p.IntN(100), p.phrase(1, 4))
	})
}

func (p *page) button() string {
	return fmt.Sprintf("<span style='display:inline-block;margin:2px;padding:5px 14px;border-radius:%dpx;color:%s;background:%s'>%s</span>",
		p.between(2, 16), pick(p, "#fff", "#000", "inherit"), pick(p, p.accent(), p.shade(10, 30, 10)), p.phrase(1, 2))
}

func (p *page) emoji() string {
	return fmt.Sprintf("<span style='font-size:%dpx'>&#%d;</span>", p.between(14, 28), pick(p, 0x1f600, 0x1f330, 0x1f4a0, 0x1f680)+p.IntN(64))
}
