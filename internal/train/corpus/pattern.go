package corpus

import (
	"image"
	"math"
	"math/rand/v2"
)

// Pattern draws a repeating structure, such as cloth, brickwork or a facade, bent
// and seen at an angle, over a piece of one of the photographs.
func Pattern(rng *rand.Rand, photographs []*image.RGBA, size int) *image.RGBA {
	side := size * 3 / 2
	ground := enlargedPiece(rng, photographs, side)
	return resize(weave(rng, ground, randomMotif(rng), randomBend(rng, side)), size, size)
}

// Tiling is like Pattern, with a motif of any shape that is sharp to the pixel and
// often repeats exactly, as in halftones, prints and drawn backgrounds.
func Tiling(rng *rand.Rand, photographs []*image.RGBA, size int) *image.RGBA {
	across, down, cell := 2+rng.IntN(rng.IntN(8)+1), 2+rng.IntN(rng.IntN(8)+1), 1+rng.IntN(3)
	levels := make([]float64, across*down)
	for i := range levels {
		levels[i] = 0.6 * rng.NormFloat64()
	}
	motif := func(u, v float64) float64 {
		return levels[int((v-math.Floor(v))*float64(down))%down*across+int((u-math.Floor(u))*float64(across))%across]
	}
	if rng.IntN(3) == 0 {
		ground := enlargedPiece(rng, photographs, 2*size)
		return resize(weave(rng, ground, motif, randomBend(rng, 2*size)), size, size)
	}
	return weave(rng, enlargedPiece(rng, photographs, size), motif, func(x, y float64) (u, v float64) {
		return (x + 0.5) / float64(across*cell), (y + 0.5) / float64(down*cell)
	})
}

// weave lays a motif over a square ground.
func weave(rng *rand.Rand, ground *image.RGBA, motif func(u, v float64) float64, bend func(x, y float64) (u, v float64)) *image.RGBA {
	canvas, side := image.NewRGBA(ground.Rect), ground.Rect.Dx()
	depth := 10 * math.Pow(7, rng.Float64())
	tint := [3]float64{1 + 0.2*rng.NormFloat64(), 1, 1 + 0.2*rng.NormFloat64()}
	grain := 3 * rng.Float64()
	for y := range side {
		for x := range side {
			i, wave := canvas.PixOffset(x, y), depth*motif(bend(float64(x), float64(y)))+grain*rng.NormFloat64()
			for c, t := range tint {
				canvas.Pix[i+c] = uint8(min(max(40+0.7*float64(ground.Pix[i+c])+t*wave, 0), 255))
			}
			canvas.Pix[i+3] = 255
		}
	}
	return canvas
}

// randomBend maps pixels to coordinates in which the motif's period is 1.
func randomBend(rng *rand.Rand, side int) func(x, y float64) (u, v float64) {
	angle := math.Pi * rng.Float64()
	if rng.IntN(2) == 0 { // buildings are nearly upright
		angle = 0.1 * rng.NormFloat64()
	}
	sin, cos := math.Sincos(angle)
	across := 4.5 * math.Pow(6, rng.Float64())
	down, tilt := max(across*math.Exp(0.4*rng.NormFloat64()), 4.5), 0.5*rng.Float64()/float64(side)
	sway, a, b := 9*math.Pow(rng.Float64(), 2), 0.025*rng.NormFloat64(), 0.025*rng.NormFloat64()
	return func(x, y float64) (u, v float64) {
		x, y = x*(1-tilt*x/2)+sway*math.Sin(a*x+b*y), y*(1-tilt*x/2)+sway*math.Sin(b*x-a*y)
		return (x*cos + y*sin) / across, (y*cos - x*sin) / down
	}
}

// randomMotif returns a periodic function that ranges over about ±1.
func randomMotif(rng *rand.Rand) func(u, v float64) float64 {
	sharp, duty, stagger := 1+4*math.Pow(rng.Float64(), 2), 1.4*rng.Float64()-0.7, float64(rng.IntN(2))/2
	wave := func(t float64) float64 { return min(max(sharp*(math.Sin(2*math.Pi*t)+duty), -1), 1) }
	switch rng.IntN(6) {
	case 0, 1:
		return func(u, _ float64) float64 { return wave(u) }
	case 2:
		return func(u, v float64) float64 { return 0.6 * (wave(u) + wave(v)) }
	case 3:
		return func(u, v float64) float64 { return min(wave(u/2+stagger*math.Floor(v+0.25)), wave(v)) }
	}
	var terms [5][3]float64
	for i := range terms {
		terms[i] = [3]float64{float64(rng.IntN(5)-2) / 2, float64(rng.IntN(3)) / 2, rng.Float64()}
	}
	return func(u, v float64) (sum float64) {
		for _, t := range terms {
			sum += 0.4 * math.Sin(2*math.Pi*(t[0]*u+t[1]*v+t[2]))
		}
		return sum
	}
}
