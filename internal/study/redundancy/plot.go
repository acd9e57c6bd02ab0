package main

import (
	"fmt"
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	vgdraw "gonum.org/v1/plot/vg/draw"
)

// These stay apart for readers with any colour vision.
var colours = []color.RGBA{{230, 159, 0, 255}, {0, 158, 115, 255}, {0, 114, 178, 255}, {204, 121, 167, 255}}

func draw(all []*series, bpp float64, name string) error {
	const floor = 15 // dB; an erasure code's line falls to it when there is no picture
	p := plot.New()
	p.Title.Text = fmt.Sprintf("%d packets, %g bits a pixel in all", packets, bpp)
	p.X.Label.Text, p.Y.Label.Text = "Packets lost", "Mean PSNR (dB)"
	p.Legend.Left, p.Legend.XOffs, p.Legend.YOffs = true, vg.Points(4), vg.Points(4)
	p.Legend.TextStyle.Font.Size = vg.Points(9)
	var ticks plot.ConstantTicks
	for lost := range packets {
		ticks = append(ticks, plot.Tick{Value: float64(lost), Label: fmt.Sprint(lost)})
	}
	p.X.Tick.Marker = ticks
	colourOf, codes := map[float64]color.Color{}, uint8(0)
	for _, s := range all {
		var points plotter.XYs
		for i, psnr := range s.psnr {
			points = append(points, plotter.XY{X: float64(losses[i]), Y: psnr})
		}
		if s.needed > 0 {
			points = append(points, plotter.XY{X: float64(packets - s.needed + 1), Y: floor})
		}
		line, marks, err := plotter.NewLinePoints(points)
		if err != nil {
			return err
		}
		if s.needed > 0 {
			line.Color, line.Dashes = color.Gray{Y: 70 * codes}, []vg.Length{vg.Points(1.5), vg.Points(1.5)}
			codes++
		} else {
			if colourOf[s.redundancy] == nil {
				colourOf[s.redundancy] = colours[len(colourOf)%len(colours)]
			}
			line.Color, line.Width = colourOf[s.redundancy], vg.Points(1.5)
			marks.Color, marks.Shape = line.Color, vgdraw.CircleGlyph{}
			p.Add(marks)
		}
		if s.firstOnly {
			line.Dashes = []vg.Length{vg.Points(5), vg.Points(3)}
		}
		p.Add(line)
		p.Legend.Add(s.name, line)
	}
	return p.Save(20*vg.Centimeter, 13*vg.Centimeter, name)
}
