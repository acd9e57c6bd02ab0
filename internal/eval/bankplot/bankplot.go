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

	"github.com/lpcodec/lpcodec/internal/eval/plot"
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
	draw   func(c plot.Canvas, top int)
}

// Draw writes a plot of a bank of valid shape.
func Draw(w io.Writer, b *transform.Bank, title string, view View, format Format) error {
	title = fmt.Sprintf("%s: %d channels, decimation %d, %d taps, delay %d", title, b.Channels(), b.Decimation, b.Length(), b.Delay)
	panels := []panel{{lineHeight + 4, func(c plot.Canvas, top int) { c.Text(pt(margin, float64(top)+20), plot.Left, black, title) }}}
	for v, build := range []func(*transform.Bank) panel{Frequency: frequencyPanel, Impulse: impulsePanel, Basis: basisPanel} {
		if build != nil && (view == All || view == View(v)) {
			panels = append(panels, build(b))
		}
	}
	size := image.Pt(pageWidth, 0)
	for _, p := range panels {
		size.Y += p.height
	}
	c := plot.NewSVG(size, title)
	if format == PNG {
		var err error
		if c, err = plot.NewPNG(size); err != nil {
			return err
		}
	}
	top := 0
	for _, p := range panels {
		p.draw(c, top)
		top += p.height
	}
	return c.Encode(w)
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

var black = plot.Gray(0)

// pt spares the field names.
func pt(x, y float64) plot.XY { return plot.XY{X: x, Y: y} }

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
	return panel{height + 2*lineHeight + 8, func(c plot.Canvas, top int) {
		for _, s := range sides(b) {
			c.Text(pt(s.x, float64(top)+16), plot.Left, black, s.name+" magnitude in dB, against frequency")
			at := func(frequency, level float64) plot.XY {
				return pt(
					s.x+0.5+columnWidth*(frequency-lowest)/(1-lowest),
					float64(top+lineHeight)+height*(headroom-max(level, -depth))/(headroom+depth),
				)
			}
			for level := 0.0; level >= -depth; level -= step {
				c.Line([]plot.XY{at(lowest, level), at(1, level)}, plot.Gray(220), 1)
				c.Text(pt(s.x-6, at(0, level).Y+4), plot.Right, black, fmt.Sprint(level))
			}
			labels := []string{"0", "π/4", "π/2", "3π/4", "π"}
			if b.Complex() {
				labels = []string{"-π", "-π/2", "0", "π/2", "π"}
			}
			for k, label := range labels {
				frequency := lowest + (1-lowest)*float64(k)/4
				c.Line([]plot.XY{at(frequency, headroom), at(frequency, -depth)}, plot.Gray(220), 1)
				c.Text(pt(at(frequency, 0).X, at(0, -depth).Y+17), plot.Centre, black, label)
			}
			for i, levels := range decibels(s, lowest) {
				var curve []plot.XY
				for k, level := range levels {
					curve = append(curve, at(lowest+(1-lowest)*float64(k)/float64(len(levels)-1), level))
				}
				c.Line(curve, plot.Colour(i), 1.2)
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
	return panel{b.Channels()*row + 2*lineHeight, func(c plot.Canvas, top int) {
		for _, s := range sides(b) {
			heading := s.name + " impulse responses"
			if b.Complex() {
				heading += ", imaginary parts in gray"
			}
			c.Text(pt(s.x, float64(top)+16), plot.Left, black, heading)
			length := 0
			for _, taps := range s.re {
				length = max(length, len(taps))
			}
			x := func(t int) float64 { return s.x + columnWidth*(float64(t)+0.5)/float64(length) }
			for i, taps := range s.re {
				axis := float64(top+lineHeight+i*row+row/2) + 0.5
				c.Line([]plot.XY{pt(s.x, axis), pt(s.x+columnWidth, axis)}, plot.Gray(220), 1)
				c.Text(pt(s.x-6, axis+4), plot.Right, black, fmt.Sprint(i))
				scale := 0.46 * float64(row) / max(peak(taps), peak(s.im[i]))
				trace := func(taps []float64, ink color.RGBA) {
					var curve []plot.XY
					for t, v := range taps {
						curve = append(curve, pt(x(t), axis-scale*v))
						if length <= 48 { // few enough to show one by one
							c.Line([]plot.XY{pt(x(t), axis), curve[t]}, ink, 1)
						}
					}
					c.Line(curve, ink, 1.2)
				}
				if b.Complex() {
					trace(s.im[i], plot.Gray(175))
				}
				trace(taps, plot.Colour(i))
			}
			bottom := float64(top+lineHeight+b.Channels()*row) + 14
			c.Text(pt(x(0), bottom), plot.Centre, black, "0")
			c.Text(pt(s.x+columnWidth, bottom), plot.Right, black, fmt.Sprintf("tap %d", length-1))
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
