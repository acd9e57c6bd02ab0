package scenes

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// white returns white Gaussian noise of unit variance. Each row mixes two cuts
// from a table, which is far cheaper than drawing fresh numbers.
func (g *Generator) white(planes, side int) Picture {
	m := newPicture(planes, side)
	for _, p := range m {
		for y := range side {
			sin, cos := math.Sincos(2 * math.Pi * g.rng.Float64())
			for _, weight := range [2]float64{sin, cos} {
				simd.AddScaled(p.Row(y), p.Row(y), g.normals[g.rng.IntN(len(g.normals)-side):], float32(weight))
			}
		}
	}
	return m
}

// grain returns noise of unit variance with a random spectrum and colour: alike
// in red, green and blue, or gray as film's is, or with coarser blotches of colour.
func (g *Generator) grain(planes, side int) Picture {
	rng, m := g.rng, g.white(planes, side)
	coarsen := func(planes Picture, finest, coarsest float64) {
		width, second := logUniform(rng, finest, coarsest), float32(0)
		if g.chance(0.3) {
			second = float32(logUniform(rng, 0.1, 0.7))
		}
		other := width * logUniform(rng, 0.3, 3)
		for p := range planes {
			planes[p] = blurred(planes[p], width)
			multiply(planes[p], float32(1/rms(planes[p])))
			if second > 0 {
				more := blurred(g.white(1, side)[0], other)
				add(planes[p], more, second/float32(rms(more)))
			}
		}
	}
	if planes == 1 || g.chance(0.55) {
		coarsen(m, 0.3, 1.1)
	} else {
		coarsen(m[:1], 0.25, 1.2)
		coarsen(m[1:], 0.3, 3.5)
		colour := logUniform(rng, 0.15, 1.3)
		if g.chance(0.25) {
			colour = 0
		}
		for _, p := range m[1:] {
			multiply(p, float32(colour*logUniform(rng, 0.75, 1.3)))
		}
		frame.FromOpponent(m.Samples())
	}
	if g.chance(0.05) {
		g.addBanding(m)
	}
	m.setRMS(1)
	return m
}

// whiteOrGrain is mostly the first.
func (g *Generator) whiteOrGrain(planes, side int) Picture {
	if g.chance(0.25) {
		return g.grain(planes, side)
	}
	return g.white(planes, side)
}

func (m Picture) setRMS(want float64) {
	factor := float32(want / (rms(m...) + 1e-9))
	for _, p := range m {
		multiply(p, factor)
	}
}

// addBanding adds the offsets that a sensor's readout gives whole rows or columns.
func (g *Generator) addBanding(m Picture) {
	side, strength, columns := m.side(), uniform(g.rng, 0.1, 0.35)*float32(rms(m...)), g.chance(0.5)
	offsets := g.white(1, side)[0].Row(0)
	for _, p := range m {
		for i := range p.Pix {
			if columns {
				p.Pix[i] += strength * offsets[i%side]
			} else {
				p.Pix[i] += strength * offsets[i/side]
			}
		}
	}
}

// shade makes noise uneven: stronger away from a centre, as after a lens's shading
// has been corrected, or on one side of a seam.
func (g *Generator) shade(noise Picture) {
	side := noise.side()
	gain := g.ramp(side, 1, 1.3)
	if g.chance(0.15) {
		rest := newPicture(1, side)
		add(rest[0], gain, float32(logUniform(g.rng, 0.25, 0.8)))
		Picture{gain}.surround(g.window(side), rest)
	} else if g.chance(0.7) {
		cx, cy := uniform(g.rng, 0, float64(side)), uniform(g.rng, 0, float64(side))
		radius := float32(logUniform(g.rng, 60, 300))
		for i := range gain.Pix {
			dx, dy := (float32(i%side)-cx)/radius, (float32(i/side)-cy)/radius
			gain.Pix[i] = 1 + min(dx*dx+dy*dy, 8)
		}
		multiply(gain, float32(1/rms(gain)))
	}
	for _, p := range noise {
		simd.Mul(p.Pix, p.Pix, gain.Pix)
	}
}

// expose returns a picture with shot and read noise of the given grain. They are
// added in linear light, which the picture either is or has a gamma curve over.
func (g *Generator) expose(clean, grain Picture) Picture {
	const steps = 4096
	gamma, shot := float64(uniform(g.rng, 1.8, 2.4)), logUniform(g.rng, 2e-4, 3e-2)
	read := shot * logUniform(g.rng, 1e-3, 5e-2)
	if g.chance(0.45) {
		gamma, read = 1, math.Pow(logUniform(g.rng, 1.5, 35)/255, 2)
		shot = read * float64(g.rng.IntN(2)) * logUniform(g.rng, 0.5, 20)
		shot, read = min(shot, 0.06), min(read, 0.02)
	}
	var light, deviation [257]float32
	for v := range light {
		l := math.Pow(float64(v)/255, gamma)
		light[v], deviation[v] = float32(l), float32(math.Sqrt(shot*l+read))
	}
	var encode [steps + 1]float32 // by the square root of the light
	for i := range encode {
		encode[i] = float32(255 * math.Pow(float64(i)/steps, 2/gamma))
	}
	for p := range clean {
		for i, v := range clean[p].Pix {
			k := int(v)
			l := light[k] + (light[k+1]-light[k])*(v-float32(k)) + deviation[k]*grain[p].Pix[i]
			grain[p].Pix[i] = encode[int(math.Sqrt(float64(clip(255*l)/255))*steps+0.5)]
		}
	}
	return grain
}

// addDefects sets some pixels, or some samples, to black or white or nearly so.
func (g *Generator) addDefects(m Picture) {
	count := int(logUniform(g.rng, 2e-4, 1e-2) * float64(len(m[0].Pix)))
	whole, stuck, dead := g.chance(0.65), g.chance(0.7), 0.6*g.rng.Float64()
	for range count {
		i, planes, level := g.rng.IntN(len(m[0].Pix)), m, float32(255)
		if !whole {
			planes = m[g.rng.IntN(len(m)):][:1]
		}
		if g.chance(dead) {
			level = 0
		}
		share := float32(1)
		if !stuck {
			share = uniform(g.rng, 0.3, 1)
		}
		for _, p := range planes {
			p.Pix[i] += share * (level - p.Pix[i])
		}
	}
}
