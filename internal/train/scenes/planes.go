package scenes

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// A Picture is a square of gray, or of red, green and blue, on the 0..255 scale.
type Picture []frame.Plane

func newPicture(planes, side int) Picture {
	m := make(Picture, planes)
	for p := range m {
		m[p] = frame.NewPlane(side, side)
	}
	return m
}

func (m Picture) side() int { return m[0].Width }

// Clone returns a copy.
func (m Picture) Clone() Picture {
	out := slices.Clone(m)
	for p := range out {
		out[p].Pix = slices.Clone(m[p].Pix)
	}
	return out
}

// Samples returns the samples of each plane.
func (m Picture) Samples() [][]float32 {
	out := make([][]float32, len(m))
	for p := range m {
		out[p] = m[p].Pix
	}
	return out
}

// ReadRow implements raster.Source.
func (m Picture) ReadRow(dst [][]float32, x, y int) {
	for p, row := range dst {
		copy(row, m[p].Row(y)[x:])
	}
}

// Add adds a multiple of another picture.
func (m Picture) Add(other Picture, weight float32) {
	for p := range m {
		add(m[p], other[p], weight)
	}
}

func add(dst, src frame.Plane, weight float32) { simd.AddScaled(dst.Pix, dst.Pix, src.Pix, weight) }

func multiply(p frame.Plane, factor float32) { simd.AddScaled(p.Pix, p.Pix, p.Pix, factor-1) }

func rms(planes ...frame.Plane) float64 {
	sum := 0.0
	for _, p := range planes {
		sum += float64(simd.Dot(p.Pix, p.Pix)) / float64(len(p.Pix))
	}
	return math.Sqrt(sum / float64(len(planes)))
}

func clip(v float32) float32 {
	if v < 0 {
		return 0
	}
	if v > 255 {
		return 255
	}
	return v
}

func (m Picture) clip() {
	for _, p := range m {
		for i, v := range p.Pix {
			p.Pix[i] = clip(v)
		}
	}
}

// round clips and rounds to eight bits.
func (m Picture) round() {
	for _, p := range m {
		bytes := make([]byte, len(p.Pix))
		simd.FloatsToGray(bytes, p.Pix)
		simd.GrayToFloats(p.Pix, bytes)
	}
}

// withPlanes returns a colour picture itself, or its luma.
func (m Picture) withPlanes(planes int) Picture {
	if planes == len(m) {
		return m
	}
	gray := newPicture(1, m.side())
	for c, weight := range lumaWeights {
		add(gray[0], m[c], weight)
	}
	return gray
}

var lumaWeights = [3]float32{0.299, 0.587, 0.114}

func logUniform(rng *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, rng.Float64())
}

func uniform(rng *rand.Rand, low, high float64) float32 {
	return float32(low + (high-low)*rng.Float64())
}

// A sampling says which rows, and how much of each, make up a row of a result.
type sampling func(row int, use func(from int, weight float32))

// separably returns a square of the given side, sampled alike down and across.
func separably(src frame.Plane, side int, s sampling) frame.Plane {
	for range 2 {
		dst := frame.NewPlane(side, src.Width)
		const run = 8 // rows that are transposed together
		rows := frame.NewPlane(src.Width, run)
		for top := 0; top < side; top += run {
			clear(rows.Pix)
			n := min(run, side-top)
			for i := range n {
				row := rows.Row(i)
				s(top+i, func(from int, weight float32) {
					simd.AddScaled(row, row, src.Row(extend.Reflect(from, src.Height)), weight)
				})
			}
			for x := range src.Width {
				out := dst.Pix[x*side+top:][:n]
				for i := range out {
					out[i] = rows.Pix[i*src.Width+x]
				}
			}
		}
		src = dst
	}
	return src
}

// filtered returns a plane under a centred filter, across and down.
func filtered(src frame.Plane, taps ...float32) frame.Plane {
	dst, reach := frame.NewPlane(src.Width, src.Height), len(taps)/2
	line := make([]float32, src.Width+2*reach)
	inner := line[reach:][:src.Width]
	for y := range src.Height {
		clear(inner)
		for i, tap := range taps {
			simd.AddScaled(inner, inner, src.Row(extend.Reflect(y+i-reach, src.Height)), tap)
		}
		for i := range reach {
			line[i], line[len(line)-1-i] = inner[extend.Reflect(i-reach, src.Width)], inner[extend.Reflect(src.Width-1+reach-i, src.Width)]
		}
		for i, tap := range taps {
			simd.AddScaled(dst.Row(y), dst.Row(y), line[i:], tap)
		}
	}
	return dst
}

// blurred returns a plane under a Gaussian of the given deviation.
func blurred(src frame.Plane, width float64) frame.Plane {
	reach := int(3*width + 0.9)
	taps, sum := make([]float32, 2*reach+1), float32(0)
	for i := range taps {
		d := float64(i-reach) / width
		taps[i] = float32(math.Exp(-d * d / 2))
		sum += taps[i]
	}
	for i := range taps {
		taps[i] /= sum
	}
	return filtered(src, taps...)
}

// sharpen applies an unsharp mask.
func sharpen(m Picture, amount float32, width float64) {
	for _, p := range m {
		soft := blurred(p, width)
		multiply(p, 1+amount)
		add(p, soft, -amount)
	}
}

// zoomed returns the top left square of a picture that has been enlarged by a
// factor, under Keys's cubic. Its sharpness is ½ for Catmull-Rom.
func (m Picture) zoomed(side int, zoom, sharpness float64) Picture {
	stretch := max(1/zoom, 1)
	cubic := func(row int, use func(int, float32)) {
		centre := (float64(row)+0.5)/zoom - 0.5
		first := int(math.Ceil(centre - 2*stretch))
		var weights [16]float64
		n, sum := int(centre+2*stretch)-first+1, 0.0
		for i := range n {
			if t := math.Abs(float64(first+i)-centre) / stretch; t < 1 {
				weights[i] = ((2-sharpness)*t-(3-sharpness))*t*t + 1
			} else {
				weights[i] = -sharpness * (t - 1) * (t - 2) * (t - 2)
			}
			sum += weights[i]
		}
		for i, w := range weights[:n] {
			use(first+i, float32(w/sum))
		}
	}
	out := make(Picture, len(m))
	for p := range m {
		out[p] = separably(m[p], side, cubic)
	}
	return out
}

// shifted returns a picture moved up and to the left, with what leaves coming
// back on the other side.
func (m Picture) shifted(dx, dy int) Picture {
	n := m.side()
	out, dx := newPicture(len(m), n), (dx+n)%n
	for p := range m {
		for y := range n {
			from, to := m[p].Row((y+dy+n)%n), out[p].Row(y)
			copy(to[copy(to, from[dx:]):], from)
		}
	}
	return out
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }
