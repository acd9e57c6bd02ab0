package scenes

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// toYCbCr is JFIF's transform, without its offsets. Gray is left alone.
func toYCbCr(m Picture) {
	if len(m) == 1 {
		return
	}
	for i, r := range m[0].Pix {
		g, b := m[1].Pix[i], m[2].Pix[i]
		y := lumaWeights[0]*r + lumaWeights[1]*g + lumaWeights[2]*b
		m[0].Pix[i], m[1].Pix[i], m[2].Pix[i] = y, (b-y)*(1/1.772), (r-y)*(1/1.402)
	}
}

func fromYCbCr(m Picture) {
	if len(m) == 1 {
		return
	}
	for i, y := range m[0].Pix {
		cb, cr := m[1].Pix[i], m[2].Pix[i]
		m[0].Pix[i], m[1].Pix[i], m[2].Pix[i] = y+1.402*cr, y-0.344136*cb-0.714136*cr, y+1.772*cb
	}
}

// jpegSteps are the example tables of ITU-T T.81, annex K, for luma and chroma.
var jpegSteps = [2]simd.Patch{{
	16, 11, 10, 16, 24, 40, 51, 61, 12, 12, 14, 19, 26, 58, 60, 55,
	14, 13, 16, 24, 40, 57, 69, 56, 14, 17, 22, 29, 51, 87, 80, 62,
	18, 22, 37, 56, 68, 109, 103, 77, 24, 35, 55, 64, 81, 104, 113, 92,
	49, 64, 78, 87, 103, 121, 120, 101, 72, 92, 95, 98, 112, 100, 103, 99,
}, {
	17, 18, 24, 47, 99, 99, 99, 99, 18, 21, 26, 66, 99, 99, 99, 99,
	24, 26, 56, 99, 99, 99, 99, 99, 47, 66, 99, 99, 99, 99, 99, 99,
	99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99,
	99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99,
}}

// A codec is JPEG or WebP at some settings. Its blocks may lie anywhere, as they
// do in a picture that has since been cropped.
type codec struct {
	dx, dy         int
	code           coder
	halved, smooth bool // chroma, and its interpolation
}

func (g *Generator) codec() codec {
	c := codec{code: g.jpeg(), halved: g.chance(0.75), smooth: g.chance(0.85)}
	if g.chance(0.25) {
		c.dx, c.dy = g.rng.IntN(16), g.rng.IntN(16)
	}
	if g.chance(0.15) {
		c.code, c.halved = g.webP(), true
	}
	return c
}

// compress returns a picture of eight bits as it comes back from the codec.
func (c codec) compress(m Picture) Picture {
	m = c.through(m, func(p frame.Plane, kind int) {
		c.code(p, kind)
		for i, v := range p.Pix {
			p.Pix[i] = nearest(v)
		}
	})
	m.round()
	return m
}

// subsample returns a picture with the codec's resolution of colour, and no other loss.
func (c codec) subsample(m Picture) Picture {
	m = c.through(m, func(frame.Plane, int) {})
	m.clip()
	return m
}

func (c codec) through(m Picture, code coder) Picture {
	m = m.shifted(c.dx, c.dy)
	toYCbCr(m)
	for p := range m {
		if p == 0 || !c.halved {
			code(m[p], min(p, 1))
			continue
		}
		half := halve(m[p])
		code(half, 1)
		m[p] = double(half, c.smooth)
	}
	fromYCbCr(m)
	return m.shifted(-c.dx, -c.dy)
}

func nearest(v float32) float32 { return float32(math.RoundToEven(float64(v))) }

func halve(p frame.Plane) frame.Plane {
	return separably(p, p.Width/2, func(row int, use func(int, float32)) {
		use(2*row, 0.5)
		use(2*row+1, 0.5)
	})
}

// double interpolates as libjpeg does, or repeats samples.
func double(p frame.Plane, smooth bool) frame.Plane {
	return separably(p, 2*p.Width, func(row int, use func(int, float32)) {
		if !smooth {
			use(row/2, 1)
			return
		}
		use(row/2, 0.75)
		use(row/2+row%2*2-1, 0.25)
	})
}

// A coder quantises a plane of luma (0) or chroma (1) in place.
type coder func(p frame.Plane, kind int)

// cosines returns the matrices that transform each square of a side within a
// patch, and that transform them back.
func cosines(side int) (forward, inverse simd.Patch) {
	for at := 0; at < 8; at += side {
		for k, filter := range frame.Cosines(side) {
			for i, c := range filter {
				forward[8*(at+i)+at+k], inverse[8*(at+k)+at+i] = c, c
			}
		}
	}
	return forward, inverse
}

// quantise rounds the coefficients of a plane to their steps. Magnitudes are
// lowered by a share of a step first.
func quantise(p frame.Plane, side int, steps *simd.Patch, deadZone float32) {
	forward, inverse := cosines(side)
	var c, lost simd.Patch
	for y := 0; y < p.Height; y += 8 {
		for x := 0; x < p.Width; x += 8 {
			block := simd.Mat{Data: p.Pix[y*p.Width+x:], Stride: p.Width}
			simd.PatchTransform(&c, block, &forward)
			for i, v := range c {
				level := nearest(simd.Abs(v)/steps[i] - deadZone)
				lost[i] = v - float32(math.Copysign(float64(level*steps[i]), float64(v)))
			}
			simd.PatchTransformAdd(block, &lost, &inverse, -1)
		}
	}
}

// jpeg returns a coder at a quality of about 25 to 97 on libjpeg's scale. Some
// have flatter tables, as cameras and editors do.
func (g *Generator) jpeg() coder {
	scale, tilt, deadZone := logUniform(g.rng, 0.18, 0.9), 1.0, float32(0)
	if g.chance(0.4) {
		scale = logUniform(g.rng, 0.06, 2)
	}
	if g.chance(0.25) {
		tilt, deadZone = float64(uniform(g.rng, 0.3, 1.1)), float32(g.rng.IntN(2))*uniform(g.rng, 0, 0.2)
	}
	transposed := g.chance(0.3)
	return func(p frame.Plane, kind int) {
		var steps simd.Patch
		for i, step := range jpegSteps[kind] {
			if transposed {
				i = i%8*8 + i/8
			}
			steps[i] = max(nearest(float32(scale*20*math.Pow(float64(step)/20, tilt))), 1)
		}
		quantise(p, 8, &steps, deadZone)
	}
}

// webP returns a likeness of VP8's coder: 4×4 blocks with one step and a dead zone,
// whose means are coded more finely, and a filter over their edges.
func (g *Generator) webP() coder {
	step := float32(logUniform(g.rng, 4, 30))
	return func(p frame.Plane, kind int) {
		// What prediction and the transform of the means would carry.
		base := blurred(p, 3)
		add(p, base, -1)
		var steps simd.Patch
		for i := range steps {
			steps[i] = step * (1 - 0.2*float32(kind))
		}
		quantise(p, 4, &steps, 0.15)
		quantise(base, 8, &steps, 0)
		add(p, base, 1)
		for _, strides := range [2][2]int{{1, p.Width}, {p.Width, 1}} {
			across, along := strides[0], strides[1]
			for line := range p.Width {
				for edge := 4; edge < p.Width; edge += 4 {
					s := p.Pix[line*along+(edge-2)*across:]
					if jump := (3*(s[2*across]-s[across]) + s[0] - s[3*across]) / 8; simd.Abs(jump) < step/6 {
						s[0], s[across], s[2*across], s[3*across] = s[0]+jump/3, s[across]+jump, s[2*across]-jump, s[3*across]-jump/3
					}
				}
			}
		}
	}
}
