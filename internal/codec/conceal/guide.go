package conceal

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// A Guide is a small copy of a picture, seen at full size through cubic
// interpolation. It is a raster.Source.
type Guide struct {
	// Small has a pixel for each square of 1<<Shift pixels a side, whole or not.
	Small *raster.Image
	Shift int
}

// MaxShift reduces the largest picture to one pixel.
const MaxShift = 24

// Reduced returns the size of a Guide's small picture.
func Reduced(size image.Point, shift int) image.Point {
	return image.Pt((size.X-1)>>shift+1, (size.Y-1)>>shift+1)
}

// leak is one over the square of the distance, in pixels, over which the guide's
// errors stay alike. That is a little over its own resolution.
func (g *Guide) leak() float32 {
	distance := float32(int(1)<<g.Shift + 2)
	return 1 / float32(distance*distance)
}

// taps returns the first of the four small pixels round a position, and their Catmull-Rom weights.
func (g *Guide) taps(at int) (first int, w [4]float32) {
	// In halves of a pixel, from the middle of small pixel 0.
	offset, span := 2*at+1-1<<g.Shift, 2<<g.Shift
	t := float32(offset&(span-1)) / float32(span)
	s := 1 - t
	ts := float32(float32(t*s) * 0.5)
	w[0], w[3] = -float32(ts*s), -float32(ts*t)
	w[1], w[2] = (s-float32(2*w[0]))+w[3], (t-float32(2*w[3]))+w[0]
	return offset>>(g.Shift+1) - 1, w
}

// Row fills dst with a channel from (x, y) rightwards, on the 0..255 scale.
func (g *Guide) Row(dst []float32, channel, x, y int) {
	m, unit := g.Small, unitOf(g.Small)
	top, down := g.taps(y)
	column := func(x int) (sum float32) {
		for i, w := range down {
			sum += float32(w * float32(m.Sample(min(max(x, 0), m.Width-1), min(max(top+i, 0), m.Height-1), channel)))
		}
		return sum / unit
	}
	var near [4]float32
	next, _ := g.taps(x) // the column that enters near next
	for i := range dst {
		left, w := g.taps(x + i)
		for ; next < left+len(near); next++ {
			near = [4]float32{near[1], near[2], near[3], column(next)}
		}
		dst[i] = float32(w[0]*near[0]) + float32(w[1]*near[1]) + float32(w[2]*near[2]) + float32(w[3]*near[3])
	}
}

// ReadRow implements raster.Source.
func (g *Guide) ReadRow(dst [][]float32, x, y int) {
	for c, row := range dst {
		g.Row(row, c, x, y)
	}
}

// ownShift is the resolution of a guide that is made from the damaged picture itself.
const ownShift = 3

// guideFrom averages the known pixels and spreads them smoothly over the rest.
// If nothing is known, colour is gray and alpha opaque.
func guideFrom(m *raster.Image, j Job) *Guide {
	size := Reduced(m.Bounds().Size(), ownShift)
	g := &Guide{raster.New(size.X, size.Y, m.Channels, 16), ownShift}
	sums, counts := make([]int, size.X), make([]int, size.X)
	var f field
	for c := j.First; c < j.End; c++ {
		rest := float32(128)
		if c == m.Planes() {
			rest = 255
		}
		f.reset(size.X, size.Y)
		for row := range size.Y {
			clear(sums)
			clear(counts)
			j.Holes.eachKnown(image.Rect(0, row<<ownShift, m.Width, min((row+1)<<ownShift, m.Height)), func(y, from, to int) {
				for x := from; x < to; x++ {
					sums[x>>ownShift] += m.Sample(x, y, c)
					counts[x>>ownShift]++
				}
			})
			for x, n := range counts {
				if n > 0 {
					f.set(x, row, float32(sums[x])/float32(float32(n)*unitOf(m))-rest)
				}
			}
		}
		f.solve(0)
		for y := range size.Y {
			for x := range size.X {
				g.Small.SetSample(x, y, c, round(f.at(x, y)+rest, unitOf(g.Small)))
			}
		}
	}
	return g
}
