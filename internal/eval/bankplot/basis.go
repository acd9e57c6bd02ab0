package bankplot

import (
	"fmt"
	"image"
	"math"

	"github.com/lpcodec/lpcodec/internal/eval/plot"
	"github.com/lpcodec/lpcodec/transform"
)

// Beyond these, basis images would be too small to read.
const (
	maxBasisChannels = 16
	maxBasisWidth    = pageWidth - margin - 24
)

// targetBasisWidth is the size up to which small basis images are magnified.
const targetBasisWidth = 600

// basisPanel shows the picture that each 2-D coefficient stands for.
func basisPanel(b *transform.Bank) panel {
	all := b.Real().Synthesis
	filters := all[:min(len(all), maxBasisChannels)]
	from, size := strongestWindow(filters, maxBasisWidth/len(filters)-1)
	zoom := max(1, targetBasisWidth/(len(filters)*(size+1)))
	cell := size*zoom + 1
	side := len(filters)*cell - 1

	heading := fmt.Sprintf("Synthesis basis images, taps %d to %d", from, from+size-1)
	if len(filters) < len(all) {
		heading += fmt.Sprintf(", the first %d of %d channels", len(filters), len(all))
	}
	if b.Complex() {
		heading += ", real and imaginary parts in turn"
	}
	shapes := make([][]float64, len(filters))
	for i, taps := range filters {
		shapes[i] = make([]float64, size)
		for t := from; t < min(from+size, len(taps)); t++ {
			shapes[i][t-from] = taps[t] / peak(taps)
		}
	}
	m := image.NewGray(image.Rect(0, 0, side, side))
	for y := range side {
		for x := range side {
			level := 1.0 // the lines between the images
			if x%cell < cell-1 && y%cell < cell-1 {
				level = shapes[x/cell][x%cell/zoom] * shapes[y/cell][y%cell/zoom]
			}
			m.Pix[y*m.Stride+x] = uint8(math.Round(127.5 * (1 + level)))
		}
	}
	return panel{side + 2*lineHeight, func(c plot.Canvas, top int) {
		c.Text(pt(margin, float64(top)+16), plot.Left, black, heading)
		c.Picture(m.Rect.Add(image.Pt(margin, top+lineHeight)), m)
	}}
}

// strongestWindow finds the run of at most limit taps that holds the most energy.
func strongestWindow(filters [][]float64, limit int) (from, size int) {
	var energy []float64
	for _, taps := range filters {
		energy = append(energy, make([]float64, max(0, len(taps)-len(energy)))...)
		for t, v := range taps {
			energy[t] += v * v
		}
	}
	size = min(len(energy), limit)
	gained, best := 0.0, 0.0
	for start := 1; start+size <= len(energy); start++ {
		if gained += energy[start+size-1] - energy[start-1]; gained > best {
			from, best = start, gained
		}
	}
	return from, size
}
