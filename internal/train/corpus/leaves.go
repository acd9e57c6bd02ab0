package corpus

import (
	"image"
	"math"
	"math/rand/v2"

	"github.com/lpcodec/lpcodec/extend"
)

// Leaves draws a dead-leaves picture: shapes of all sizes that hide each other,
// as things in a scene do. They are filled with pieces of the given photographs,
// with stripes and grids, or with plain colours.
func Leaves(rng *rand.Rand, photographs []*image.RGBA, size int) *image.RGBA {
	// Drawing larger and reducing gives the soft edges of a lens.
	side := int(float64(size) * (1.5 + rng.Float64()))
	canvas := image.NewRGBA(image.Rect(0, 0, side, side))
	covered, left := make([]bool, side*side), side*side
	palette := photographs[rng.IntN(len(photographs))]
	least, thin, patterned := 2*math.Pow(15, rng.Float64()), rng.Float64(), math.Pow(rng.Float64(), 2)
	slant, spread := rng.Float64()*math.Pi, math.Pi*math.Pow(rng.Float64(), 2)
	for left > 0 {
		// Radii follow an inverse cube law, which makes the picture scale-free.
		radius := min(least/math.Sqrt(1-rng.Float64()), float64(side)/3)
		cx, cy := rng.Float64()*float64(side), rng.Float64()*float64(side)
		if left < side*side/20 {
			radius = 2 * float64(side) // a background for the last gaps
		}
		width := radius
		if rng.Float64() < thin && radius < float64(side) {
			radius *= 2
			width = max(radius*math.Pow(0.02, rng.Float64())/2, 0.7)
		}
		sin, cos := math.Sincos(slant + spread*rng.Float64())
		square := rng.IntN(3) == 0
		fill := randomFill(rng, palette, radius > 20 && rng.Float64() < patterned)
		for y := max(int(cy-1.5*radius), 0); y < min(int(cy+1.5*radius)+1, side); y++ {
			for x := max(int(cx-1.5*radius), 0); x < min(int(cx+1.5*radius)+1, side); x++ {
				if covered[y*side+x] {
					continue
				}
				dx, dy := float64(x)-cx, float64(y)-cy
				u, v := dx*cos+dy*sin, dy*cos-dx*sin
				a, b := u*u/(radius*radius), v*v/(width*width)
				if a+b > 1 && (!square || a > 1 || b > 1) {
					continue
				}
				covered[y*side+x] = true
				left--
				pixel := canvas.Pix[canvas.PixOffset(x, y):]
				for c, value := range fill(u, v) {
					pixel[c] = uint8(min(max(value, 0), 255))
				}
				pixel[3] = 255
			}
		}
	}
	return resize(canvas, size, size)
}

// A fill colours a shape, given coordinates along and across it.
type fill func(u, v float64) [3]float64

func randomFill(rng *rand.Rand, palette *image.RGBA, patterned bool) fill {
	w, h := palette.Rect.Dx(), palette.Rect.Dy()
	look := func(x, y int) [3]float64 {
		p := palette.Pix[palette.PixOffset(extend.Reflect(x, w), extend.Reflect(y, h)):]
		return [3]float64{float64(p[0]), float64(p[1]), float64(p[2])}
	}
	x, y, zoom := rng.IntN(w), rng.IntN(h), 0.5+rng.Float64()
	base := func(u, v float64) [3]float64 { return look(x+int(u*zoom+1e3), y+int(v*zoom+1e3)) }
	if rng.IntN(3) == 0 {
		colour := look(x, y)
		if rng.IntN(8) == 0 {
			colour = [3]float64{400*rng.Float64() - 70, 400*rng.Float64() - 70, 400*rng.Float64() - 70}
		}
		base = func(_, _ float64) [3]float64 { return colour }
	}
	if !patterned {
		return base
	}
	along, across := 1.3*math.Pow(0.12, rng.Float64()), 1.3*math.Pow(0.12, rng.Float64())
	depth, sharp, bend := 8*math.Pow(10, rng.Float64()), 1+4*math.Pow(rng.Float64(), 2), 0.002*rng.NormFloat64()
	grid, offset := float64(rng.IntN(2)), rng.Float64()-0.5
	return func(u, v float64) [3]float64 {
		wave := math.Sin(across*(v+bend*u*u)) + grid*math.Sin(along*u) + offset
		colour := base(u, v)
		for c := range colour {
			colour[c] += depth * min(max(wave*sharp, -1), 1)
		}
		return colour
	}
}
