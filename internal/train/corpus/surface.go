package corpus

import (
	"image"
	"math"
	"math/rand/v2"

	"golang.org/x/image/draw"
)

// Surface draws a lawn, gravel, fur or foliage: countless small things, so fine
// that they nearly pass for noise. A piece of one of the photographs gives them
// their colours, and at times shows beyond a horizon.
func Surface(rng *rand.Rand, photographs []*image.RGBA, size int) *image.RGBA {
	side := 2 * size
	ground := enlargedPiece(rng, photographs, side)
	light := strew(rng, side)
	depth := 0.13 * math.Pow(4, rng.Float64())
	tint := [3]float64{1 + 0.15*rng.NormFloat64(), 1, 1 + 0.15*rng.NormFloat64()}
	horizon, slope := float64(side)*(2*rng.Float64()-1.3), 0.3*rng.NormFloat64()
	for y := range side {
		for x := range side {
			if float64(y) < horizon+slope*float64(x-side/2) {
				continue
			}
			pixel := ground.Pix[ground.PixOffset(x, y):]
			for c, t := range tint {
				level := (50 + 0.55*float64(pixel[c])) * (1 + depth*t*float64(light[y*side+x]))
				pixel[c] = uint8(min(max(level, 0), 255))
			}
		}
	}
	return resize(ground, size, size)
}

// enlargedPiece returns a random square of a photograph, enlarged to a side.
func enlargedPiece(rng *rand.Rand, photographs []*image.RGBA, side int) *image.RGBA {
	piece := RandomPatch(rng, photographs, int(leastSide*math.Pow(0.2, rng.Float64())))
	m := image.NewRGBA(image.Rect(0, 0, side, side))
	draw.ApproxBiLinear.Scale(m, m.Rect, piece.Picture, image.Rect(piece.X, piece.Y, piece.X+piece.Size, piece.Y+piece.Size), draw.Src, nil)
	return m
}

// strew returns the light, about ±1, on a square that blades or pebbles cover. They
// grow towards its foot as in perspective, and lie in clumps of light and shade.
func strew(rng *rand.Rand, side int) []float32 {
	light := make([]float32, side*side)
	width, stretch := 0.75*math.Pow(4, rng.Float64()), math.Pow(12, math.Pow(rng.Float64(), 1.5))
	perspective, variety, relief := 0.8*rng.Float64(), 0.5*rng.Float64(), rng.Float64()
	slant, spread, sway := math.Pi/2+0.5*rng.NormFloat64(), 0.1*math.Pow(15, rng.Float64()), rng.Float64()
	flow, clumps, clumping := swell(rng, 0.02), swell(rng, 0.04*math.Pow(8, rng.Float64())), 0.2+0.6*rng.Float64()
	for range int(float64(side*side) / (width * width * stretch) * 0.6) {
		cx, cy := rng.Float64()*float64(side), rng.Float64()*float64(side)
		across := width * math.Exp(perspective*(cy/float64(side)-0.5)+variety*rng.NormFloat64())
		along := across * stretch
		sin, cos := math.Sincos(slant + sway*flow(cx, cy) + spread*rng.NormFloat64())
		level := rng.NormFloat64() + clumping*clumps(cx, cy)
		right, down := math.Hypot(along*cos, across*sin), math.Hypot(along*sin, across*cos)
		for y := max(int(cy-down), 0); y < min(int(cy+down)+1, side); y++ {
			for x := max(int(cx-right), 0); x < min(int(cx+right)+1, side); x++ {
				dx, dy := float64(x)-cx, float64(y)-cy
				if u, v := (dx*cos+dy*sin)/along, (dy*cos-dx*sin)/across; u*u+v*v < 1 {
					light[y*side+x] = float32(level - 1.5*relief*dy/down) // lit from above
				}
			}
		}
	}
	return light
}

// swell returns a smooth random function of about unit variance, whose waves have
// about the given frequency in radians a pixel.
func swell(rng *rand.Rand, frequency float64) func(x, y float64) float64 {
	var waves [6][3]float64
	for i := range waves {
		waves[i] = [3]float64{frequency * rng.NormFloat64(), frequency * rng.NormFloat64(), 2 * math.Pi * rng.Float64()}
	}
	return func(x, y float64) (sum float64) {
		for _, w := range waves {
			sum += math.Sin(w[0]*x+w[1]*y+w[2]) / math.Sqrt(float64(len(waves))/2)
		}
		return sum
	}
}
