// Package testimage draws pictures for tests, the same ones on every run.
package testimage

import (
	"math"
	"math/rand/v2"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// Photo returns a picture with a photograph's ingredients: detail at every
// scale, sharp oblique edges and grain. Its alpha, if it has any, is opaque in
// the middle and fades to nothing before the corners.
func Photo(width, height, channels, depth int) *raster.Image {
	m := raster.New(width, height, channels, depth)
	rng := rand.New(rand.NewPCG(1, 2))
	var lattice [64][64]float64
	for i := range 64 * 64 {
		lattice[i/64][i%64] = rng.Float64() - 0.5
	}
	smooth := func(x, y, period int) float64 {
		i, j := x/period, y/period
		u, v := float64(x%period)/float64(period), float64(y%period)/float64(period)
		above, below := &lattice[j%64], &lattice[(j+1)%64]
		return (1-v)*((1-u)*above[i%64]+u*above[(i+1)%64]) + v*((1-u)*below[i%64]+u*below[(i+1)%64])
	}
	set := func(x, y, c int, v float64) {
		m.SetSample(x, y, c, int(min(max(v, 0), 1)*float64(int(1)<<depth-1)+0.5))
	}
	for y := range height {
		for x := range width {
			coarse := smooth(x, y, 53)
			light := 0.42 + 0.35*coarse + 0.15*smooth(x, y, 11) + 0.4*coarse*smooth(x, y, 3) + 0.02*(rng.Float64()-0.5)
			if (2*x+3*y)/157%2 == 1 {
				light += 0.18
			}
			for c := range m.Planes() {
				set(x, y, c, light+0.2*smooth(x+300*c, y+500, 37)+0.008*(rng.Float64()-0.5))
			}
			if m.HasAlpha() {
				radius := math.Hypot(float64(x)/float64(width)-0.5, float64(y)/float64(height)-0.5)
				set(x, y, channels-1, (0.45-radius)*10)
			}
		}
	}
	return m
}

// Diagram returns an 8-bit RGB picture of few colours: a ruled table with rows
// of glyphs from a small alphabet.
func Diagram(width, height int) *raster.Image {
	m := raster.New(width, height, 3, 8)
	rng := rand.New(rand.NewPCG(3, 4))
	var alphabet [12]uint64
	for i := range alphabet {
		alphabet[i] = rng.Uint64()
	}
	for y := range height {
		for x := range width {
			colour := []byte{255, 255, 240}
			glyph := alphabet[(x/8*(x/8+y/12)+y/12*5)%len(alphabet)]
			if x%96 == 0 || y%24 == 0 {
				colour = []byte{200, 30, 30}
			} else if x%8 < 6 && y%12 > 3 && glyph>>(y%12*5+x%8)&1 == 1 {
				colour = []byte{10, 10, 60}
			}
			copy(m.Row(y)[3*x:], colour)
		}
	}
	return m
}

// PSNR compares the colour of two pictures of one size and depth, where the
// first is not fully transparent.
func PSNR(a, b *raster.Image) float64 {
	var sum, n float64
	for y := range a.Height {
		for x := range a.Width {
			if a.HasAlpha() && a.Sample(x, y, a.Channels-1) == 0 {
				continue
			}
			for c := range a.Planes() {
				d := float64(a.Sample(x, y, c)-b.Sample(x, y, c)) / float64(int(1)<<a.Depth-1)
				sum, n = sum+d*d, n+1
			}
		}
	}
	if sum == 0 {
		return math.Inf(1)
	}
	return 10 * math.Log10(n/sum)
}
