package scenes

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// photograph returns the noise that a random camera would add to a colour picture.
//
// The picture stands for what the camera gives without noise, as the mean of many
// shots does. So only the noise goes through the pipeline, and the tone curve acts
// by its slope.
func (g *Generator) photograph(clean Picture) Picture {
	side, zoom := clean.side(), 1.0
	seen := clean
	if g.chance(0.25) { // the picture was resized after the camera
		zoom = logUniform(g.rng, 0.55, 1.6)
		seen = clean.zoomed(roundUp(int(float64(side)/zoom)+1, 8), 1/zoom, 0.5)
	}
	curve := g.toneCurve()
	noise := g.demosaic(g.readSensor(seen, curve), seen)
	g.correctColour(noise)
	for p := range noise {
		for i, v := range seen[p].Pix {
			noise[p].Pix[i] *= curve.slope[int(clip(v))]
		}
	}
	toYCbCr(noise)
	g.smoothInCamera(noise, seen)
	if g.chance(0.6) {
		g.sharpenLuma(noise)
	}
	fromYCbCr(noise)
	if zoom != 1 {
		noise = noise.zoomed(side, zoom, float64(uniform(g.rng, 0, 0.8)))
	}
	if g.chance(0.15) {
		g.shade(noise)
	}
	return noise
}

// shoot returns one shot of a picture by a random camera, and turns the picture
// into the mean of many.
func (g *Generator) shoot(m Picture) Picture {
	g.render(m)
	noise := g.photograph(m)
	noise.setRMS(logUniform(g.rng, 1.8, 22))
	shot := m.Clone()
	shot.Add(noise, 1)
	shot.clip()
	for p := range m {
		clipOnAverage(m[p], noise[p])
	}
	return shot
}

// clipOnAverage gives a plane the mean that it has once noise like this is added and
// clipped. A camera clips several times on the way to its file, so the shift cannot
// be undone from there, and trying tints every colour that is at the edge of the gamut.
func clipOnAverage(p, noise frame.Plane) {
	simd.Mul(noise.Pix, noise.Pix, noise.Pix)
	for i, variance := range blurred(noise, 2).Pix {
		v, shift := p.Pix[i], float32(0)
		if distance := min(simd.Abs(v), simd.Abs(255-v)); distance*distance < 9*variance {
			deviation := math.Sqrt(float64(variance))
			z := float64(distance) / deviation
			shift = float32(deviation * (math.Exp(-z*z/2)/math.Sqrt(2*math.Pi) - z*math.Erfc(z/math.Sqrt2)/2))
		}
		if v > 128 {
			shift = -shift
		}
		p.Pix[i] = clip(v) + shift
	}
}

// render gives a clean picture a camera's look. That is often vivid, tinted and
// sharpened, and a mosaic of filters does not resolve chroma as finely as the reduced
// photographs have it. Colours may leave the gamut.
func (g *Generator) render(m Picture) {
	toYCbCr(m)
	if g.chance(0.3) {
		g.tint(m)
	}
	if g.chance(0.75) {
		width := logUniform(g.rng, 0.7, 1.8)
		m[1], m[2] = blurred(m[1], width), blurred(m[2], width)
	}
	if g.chance(0.35) {
		saturation := uniform(g.rng, 1, 2.2)
		multiply(m[1], saturation)
		multiply(m[2], saturation)
	}
	if g.chance(0.3) {
		g.sharpenLuma(m)
	}
	fromYCbCr(m)
}

// tint adds the cast of a light that the white balance missed: mostly a lamp's orange.
func (g *Generator) tint(m Picture) {
	hue := uniform(g.rng, 0, 2*math.Pi)
	if g.chance(0.6) {
		hue = uniform(g.rng, 0.7*math.Pi, 0.95*math.Pi)
	}
	red, blue := math.Sincos(float64(hue))
	depth := logUniform(g.rng, 0.06, 0.6)
	add(m[1], m[0], float32(depth*blue))
	add(m[2], m[0], float32(depth*red))
}

func (g *Generator) sharpenLuma(m Picture) {
	sharpen(m[:1], uniform(g.rng, 0.2, 1.8), logUniform(g.rng, 0.6, 1.6))
}

// A toneCurve gives, for each level of the picture, the light that it stands for
// and how fast the level rises with the light.
type toneCurve struct{ light, slope [256]float32 }

func (g *Generator) toneCurve() *toneCurve {
	gamma, toe := float64(uniform(g.rng, 1.8, 2.6)), logUniform(g.rng, 0.04, 0.5)
	shoulder, crush := 0.95*math.Sqrt(g.rng.Float64()), logUniform(g.rng, 0.005, 0.12)
	var c toneCurve
	light := 0.0
	for v := range c.light {
		level := float64(v) / 255
		slope := math.Pow(level+toe, 1-gamma) * (1 - shoulder*level*level*level) * (level + 0.3*crush) / (level + crush)
		c.light[v], c.slope[v] = float32(light), float32(slope)
		light += 1 / slope
	}
	for v := range c.light {
		c.light[v] /= float32(light)
	}
	return &c
}

// bayer returns the colour of a site of the sensor.
func bayer(x, y int) int { return x&1 + y&1 }

// readSensor returns the shot and read noise at each site, after white balance.
func (g *Generator) readSensor(seen Picture, curve *toneCurve) frame.Plane {
	balance := [3]float32{uniform(g.rng, 1.1, 2.5), 1, uniform(g.rng, 1.2, 3)}
	read, raw := float32(logUniform(g.rng, 1e-3, 0.1)), g.white(1, seen.side())[0]
	for y := range raw.Height {
		row := raw.Row(y)
		for x := range row {
			c, i := bayer(x, y), y*raw.Width+x
			// A sensor's filters overlap, so its colours are paler than the picture's.
			light := 0.7*curve.light[int(clip(seen[c].Pix[i]))] + 0.3*curve.light[int(clip(seen[1].Pix[i]))]
			row[x] *= float32(math.Sqrt(float64(balance[c] * (light + balance[c]*read))))
		}
	}
	return raw
}

// demosaic interpolates green, bilinearly or along edges as Hamilton and Adams do,
// and then red and blue by their differences from it.
func (g *Generator) demosaic(raw frame.Plane, seen Picture) Picture {
	side := raw.Width
	out := newPicture(3, side)
	green, guide := out[1].Pix, seen[1].Pix
	correction, directional := float32(g.rng.IntN(5))/4, g.chance(0.6)
	if correction > 0 {
		correction = 0.5 + correction/2
	}
	contrast := float32(logUniform(g.rng, 0.02, 0.3) * rms(raw)) // of a level, against the noise
	for y := range side {
		for x := range side {
			i := y*side + x
			if green[i] = raw.Pix[i]; bayer(x, y) == 1 {
				continue
			}
			along := func(at, step int) (value, change float32) {
				before, after := -step, step
				if at < 2 {
					before = step
				} else if at >= side-2 {
					after = -step
				}
				curvature := 2*raw.Pix[i] - raw.Pix[i+2*before] - raw.Pix[i+2*after]
				change = simd.Abs(raw.Pix[i+before]-raw.Pix[i+after]+contrast*(guide[i+before]-guide[i+after])) + simd.Abs(curvature)
				return (raw.Pix[i+before]+raw.Pix[i+after])/2 + correction*curvature/4, change * change
			}
			across, acrossChange := along(x, 1)
			down, downChange := along(y, side)
			share := float32(0.5)
			if directional {
				share = downChange / (acrossChange + downChange + 1e-20)
			}
			green[i] = down + share*(across-down)
			out[bayer(x, y)].Pix[i] = raw.Pix[i] - min(2*correction, 1)*green[i]
		}
	}
	for c := 0; c < 3; c += 2 {
		out[c] = filtered(out[c], 0.5, 1, 0.5)
		add(out[c], out[1], min(2*correction, 1))
	}
	return out
}

// correctColour applies a matrix that keeps gray and deepens colours.
func (g *Generator) correctColour(m Picture) {
	from, depth := m.Clone(), g.rng.Float64()
	for c := range m {
		for other := range m {
			leak := uniform(g.rng, 0.1, 0.9) * float32(depth)
			if other != 1 {
				leak /= 3
			}
			add(m[c], from[c], leak)
			add(m[c], from[other], -leak)
		}
	}
}

// smoothInCamera reduces noise in luma and chroma as a camera does: colour most,
// fine grain more than coarse, less beside edges, and letting peaks through.
func (g *Generator) smoothInCamera(noise, seen Picture) {
	edges := blurred(seen[1], 1.5)
	add(edges, seen[1], -1)
	simd.Mul(edges.Pix, edges.Pix, edges.Pix)
	edges = blurred(edges, 1.5)
	smooth := func(p frame.Plane, width, kept, knee float64, core float32) {
		soft := blurred(p, width)
		add(p, soft, -1)
		core *= float32(rms(p))
		for i, fine := range p.Pix {
			through := edges.Pix[i] / (edges.Pix[i] + float32(knee))
			if power := fine * fine * fine * fine; core > 0 {
				through = max(through, power/(power+core*core*core*core))
			}
			p.Pix[i] = soft.Pix[i] + fine*(through+float32(kept)*(1-through))
		}
	}
	if g.chance(0.75) {
		width, kept, knee := logUniform(g.rng, 0.8, 6), logUniform(g.rng, 0.02, 0.5), logUniform(g.rng, 5, 3000)
		weight := float32(logUniform(g.rng, 0.4, 1.3))
		for _, p := range noise[1:] {
			smooth(p, width, kept, knee, 0)
			multiply(p, weight)
		}
	}
	if g.chance(0.65) {
		core := float32(g.rng.IntN(2)) * uniform(g.rng, 0.5, 3)
		smooth(noise[0], logUniform(g.rng, 0.7, 2.5), float64(uniform(g.rng, 0.1, 0.8)), logUniform(g.rng, 2, 200), core)
	}
}
