package metric

import (
	"context"
	"math"

	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// heatScale is fixed, so that two maps can be laid side by side. Its colours rise
// in lightness, and stand for errors of 0, 4, 16, 36 and 64 or more.
var heatScale = [...][3]float64{{0, 0, 0}, {40, 30, 150}, {210, 40, 70}, {255, 200, 20}, {255, 255, 255}}

// ErrorMap paints each pixel by the largest difference among its samples. It
// treats gray, depth and alpha as Compare does.
func ErrorMap(ctx context.Context, a, b *imagefile.Picture, threads int) (*raster.Image, error) {
	p, err := newPair(a, b)
	if err != nil {
		return nil, err
	}
	largest := newPlane(p.width, p.height)
	for _, background := range p.backgrounds {
		err := p.eachRow(ctx, background, threads, func(y int, rowA, rowB [][]float32) {
			dst := largest.row(y)
			for c := range rowA {
				for x, v := range rowA[c] {
					dst[x] = max(dst[x], v-rowB[c][x], rowB[c][x]-v)
				}
			}
		})
		if err != nil {
			return nil, err
		}
	}
	m := raster.New(p.width, p.height, 3, 8)
	for i, d := range largest.samples {
		paint(m.Pix[3*i:], float64(d))
	}
	return m, nil
}

func paint(pixel []byte, difference float64) {
	const last = len(heatScale) - 1
	position := math.Sqrt(difference) / 2
	if !(position < float64(last)) {
		position = float64(last)
	}
	i := min(int(position), last-1)
	for c, low := range heatScale[i] {
		pixel[c] = byte(low + (position-float64(i))*(heatScale[i+1][c]-low) + 0.5)
	}
}
