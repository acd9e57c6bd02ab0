package main

import (
	"fmt"
	"os"

	"github.com/lpcodec/lpcodec/internal/eval/plot"
)

func draw(all []*series, bpp float64, name string) error {
	const floor = 15 // dB; an erasure code's line falls to it when there is no picture
	c := plot.Chart{
		Title: fmt.Sprintf("%d packets, %g bits a pixel in all", packets, bpp),
		X:     plot.Axis{Label: "Packets lost"}, Y: plot.Axis{Label: "Mean PSNR in dB"},
	}
	for _, s := range all {
		line := plot.Series{Name: s.name, Bold: s.needed == 0}
		for i, psnr := range s.psnr {
			line.Points = append(line.Points, plot.XY{X: float64(losses[i]), Y: psnr})
		}
		if s.needed > 0 {
			line.Points = append(line.Points, plot.XY{X: float64(packets - s.needed + 1), Y: floor})
		}
		c.Series = append(c.Series, line)
	}
	return os.WriteFile(name, []byte(c.SVG()), 0o666)
}
