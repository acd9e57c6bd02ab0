package scenes

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/dsp/frame"
)

// computed returns a picture such as a simulation or a renderer gives: smooth
// fields between hard edges, without even the noise of rounding.
func (g *Generator) computed(side, planes int) Picture {
	m := g.field(side, planes)
	for range g.rng.IntN(7) {
		inner, round := g.field(side, planes), g.chance(0.5)
		left, top := g.rng.IntN(side), g.rng.IntN(side)
		across, down := logUniform(g.rng, 8, float64(side)/2), logUniform(g.rng, 8, float64(side)/2)
		for i := range side * side {
			x, y := math.Abs(float64(i%side-left))/across, math.Abs(float64(i/side-top))/down
			if max(x, y) > 1 || round && x*x+y*y > 1 {
				continue
			}
			for p := range m {
				m[p].Pix[i] = inner[p].Pix[i]
			}
		}
	}
	m.clip()
	return m
}

// field returns a gradient with up to three waves on it.
func (g *Generator) field(side, planes int) Picture {
	m := g.gradient(side, planes, uniform(g.rng, 30, 225), 150)
	for range g.rng.IntN(2) * (1 + g.rng.IntN(3)) {
		wave := g.ramp(side, uniform(g.rng, 0, 2*math.Pi), float32(side)*float32(logUniform(g.rng, 0.05, 2)))
		for i, phase := range wave.Pix {
			wave.Pix[i] = float32(math.Sin(float64(phase)))
		}
		depth, tint := float32(logUniform(g.rng, 3, 50)), float64(g.rng.IntN(2))
		for _, p := range m {
			add(p, wave, depth*(1+uniform(g.rng, -tint, tint)))
		}
	}
	return m
}

// gradient is ramp in gray or in colour.
func (g *Generator) gradient(side, planes int, level, rise float32) Picture {
	m, plane, tint := make(Picture, planes), g.ramp(side, level, rise), float64(g.rng.IntN(2))*60
	for p := range m {
		m[p] = g.ramp(side, uniform(g.rng, -tint, tint), min(rise, float32(tint)))
		add(m[p], plane, 1)
	}
	return m
}

// ramp returns a plane that has a level at its centre and rises by up to so much
// across it, in a random direction.
func (g *Generator) ramp(side int, level, rise float32) frame.Plane {
	sin, cos := math.Sincos(2 * math.Pi * g.rng.Float64())
	if g.chance(0.5) {
		sin, cos = math.Round(sin), math.Round(cos)
	}
	p, slope := frame.NewPlane(side, side), rise*g.rng.Float32()/float32(side)
	for y := range side {
		for x := range side {
			p.Pix[y*side+x] = level + slope*(float32(cos)*float32(x-side/2)+float32(sin)*float32(y-side/2))
		}
	}
	return p
}
