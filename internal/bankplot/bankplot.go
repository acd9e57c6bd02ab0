// Package bankplot draws a filter bank's frequency responses, impulse responses and 2-D basis images.
package bankplot

import (
	"fmt"
	"image"
	"image/color"
	"io"
	"math"
	"math/cmplx"
	"slices"

	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/measure"
)

// Format is a type of output file.
type Format int

// The formats.
const (
	PNG Format = iota
	SVG
)

// View chooses the panels.
type View int

// The views. All stacks the other three.
const (
	All View = iota
	Frequency
	Impulse
	Basis
)

const (
	pageWidth   = 880
	margin      = 48
	columnWidth = (pageWidth - 3*margin + 24) / 2 // analysis and synthesis stand side by side
	lineHeight  = 24
)

// A panel is a band across the page.
type panel struct {
	height int
	draw   func(c canvas, top int)
}

// Draw writes a plot of a bank of valid shape.
func Draw(w io.Writer, b *transform.Bank, title string, view View, format Format) error {
	title = fmt.Sprintf("%s: %d channels, decimation %d, %d taps, delay %d", title, b.Channels(), b.Decimation, b.Length(), b.Delay)
	panels := []panel{{lineHeight + 4, func(c canvas, top int) { c.text(point{margin, float64(top) + 20}, left, title) }}}
	for v, build := range []func(*transform.Bank) panel{Frequency: frequencyPanel, Impulse: impulsePanel, Basis: basisPanel} {
		if build != nil && (view == All || view == View(v)) {
			panels = append(panels, build(b))
		}
	}
	size := image.Pt(pageWidth, 0)
	for _, p := range panels {
		size.Y += p.height
	}
	var c canvas = newSVG(size)
	if format == PNG {
		var err error
		if c, err = newPNG(size); err != nil {
			return err
		}
	}
	top := 0
	for _, p := range panels {
		p.draw(c, top)
		top += p.height
	}
	return c.encode(w)
}

// side is the analysis or the synthesis half of a bank, and the column in which it is drawn.
type side struct {
	name   string
	x      float64
	re, im [][]float64 // im has nil entries in a real bank
}

func sides(b *transform.Bank) [2]side {
	s := [2]side{
		{"Analysis", margin, b.Analysis, b.AnalysisImag},
		{"Synthesis", 2*margin + columnWidth, b.Synthesis, b.SynthesisImag},
	}
	if !b.Complex() {
		s[0].im, s[1].im = make([][]float64, b.Channels()), make([][]float64, b.Channels())
	}
	return s
}

// channelColour cycles through colours that stay distinct under colour blindness.
func channelColour(i int) color.RGBA {
	rgb := [...]uint32{0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x444444}[i%7]
	return color.RGBA{uint8(rgb >> 16), uint8(rgb >> 8), uint8(rgb), 255}
}

func gray(level uint8) color.RGBA { return color.RGBA{level, level, level, 255} }

func frequencyPanel(b *transform.Bank) panel {
	const height, headroom = 200, 4.0
	h, f := measure.Stopbands(b)
	// Leave room under the highest sidelobe, in whole grid steps.
	step := 10.0
	if min(h.Attenuation, f.Attenuation) > 35 {
		step = 20
	}
	depth, lowest := 5*step, 0.0
	if b.Complex() {
		lowest = -1
	}
	return panel{height + 2*lineHeight + 8, func(c canvas, top int) {
		for _, s := range sides(b) {
			c.text(point{s.x, float64(top) + 16}, left, s.name+" magnitude in dB, against frequency")
			at := func(frequency, level float64) point {
				return point{
					s.x + 0.5 + columnWidth*(frequency-lowest)/(1-lowest),
					float64(top+lineHeight) + height*(headroom-max(level, -depth))/(headroom+depth),
				}
			}
			for level := 0.0; level >= -depth; level -= step {
				c.line([]point{at(lowest, level), at(1, level)}, gray(220), 1)
				c.text(point{s.x - 6, at(0, level).y + 4}, right, fmt.Sprint(level))
			}
			labels := []string{"0", "π/4", "π/2", "3π/4", "π"}
			if b.Complex() {
				labels = []string{"-π", "-π/2", "0", "π/2", "π"}
			}
			for k, label := range labels {
				frequency := lowest + (1-lowest)*float64(k)/4
				c.line([]point{at(frequency, headroom), at(frequency, -depth)}, gray(220), 1)
				c.text(point{at(frequency, 0).x, at(0, -depth).y + 17}, centre, label)
			}
			for i, levels := range decibels(s, lowest) {
				var curve []point
				for k, level := range levels {
					curve = append(curve, at(lowest+(1-lowest)*float64(k)/float64(len(levels)-1), level))
				}
				c.line(curve, channelColour(i), 1.2)
			}
		}
	}}
}

// decibels samples each filter's magnitude from lowest·π to π, relative to the highest of all.
func decibels(s side, lowest float64) [][]float64 {
	levels, highest := make([][]float64, len(s.re)), math.Inf(-1)
	for i, taps := range s.re {
		points := max(columnWidth, 3*len(taps))
		for k := range points + 1 {
			size := cmplx.Abs(measure.Response(taps, s.im[i], math.Pi*(lowest+(1-lowest)*float64(k)/float64(points))))
			levels[i] = append(levels[i], 20*math.Log10(size+1e-300))
		}
		highest = max(highest, slices.Max(levels[i]))
	}
	for _, row := range levels {
		for k := range row {
			row[k] -= highest
		}
	}
	return levels
}

func impulsePanel(b *transform.Bank) panel {
	row := 36
	if b.Channels() > 9 {
		row = 26
	}
	return panel{b.Channels()*row + 2*lineHeight, func(c canvas, top int) {
		for _, s := range sides(b) {
			heading := s.name + " impulse responses"
			if b.Complex() {
				heading += ", imaginary parts in gray"
			}
			c.text(point{s.x, float64(top) + 16}, left, heading)
			length := 0
			for _, taps := range s.re {
				length = max(length, len(taps))
			}
			x := func(t int) float64 { return s.x + columnWidth*(float64(t)+0.5)/float64(length) }
			for i, taps := range s.re {
				axis := float64(top+lineHeight+i*row+row/2) + 0.5
				c.line([]point{{s.x, axis}, {s.x + columnWidth, axis}}, gray(220), 1)
				c.text(point{s.x - 6, axis + 4}, right, fmt.Sprint(i))
				scale := 0.46 * float64(row) / max(peak(taps), peak(s.im[i]))
				trace := func(taps []float64, ink color.RGBA) {
					var curve []point
					for t, v := range taps {
						curve = append(curve, point{x(t), axis - scale*v})
						if length <= 48 { // few enough to show one by one
							c.line([]point{{x(t), axis}, curve[t]}, ink, 1)
						}
					}
					c.line(curve, ink, 1.2)
				}
				if b.Complex() {
					trace(s.im[i], gray(175))
				}
				trace(taps, channelColour(i))
			}
			bottom := float64(top+lineHeight+b.Channels()*row) + 14
			c.text(point{x(0), bottom}, centre, "0")
			c.text(point{s.x + columnWidth, bottom}, right, fmt.Sprintf("tap %d", length-1))
		}
	}}
}

// peak is never zero, so that it can divide.
func peak(taps []float64) float64 {
	p := 1e-150
	for _, v := range taps {
		p = max(p, math.Abs(v))
	}
	return p
}
