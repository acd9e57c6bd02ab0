package banked

import (
	"context"
	"image"
	"math"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/transform/lapped"
)

// The blocks' means form a small picture. The second level takes it through the default
// transform at a fixed size, and codes it first, as a tile of its own. Every block then
// knows the means all round it, which hint at its slopes and at how busy it is.

// lowestSide is the side of the second level's blocks, in blocks of the first.
const lowestSide = 4

// A lowest codes the lowest band of a tile.
type lowest struct {
	*tile
	coded     coefficients
	transform lapped.Transform
	size      image.Point // of the band
	// means holds each plane's band, from (1, 1) on, with its edges repeated outwards.
	means [3]simd.Mat
	block []float32
	// slopes are in units of 1/slopeUnit.
	slopes [slopeChannels][2]int
}

// The first few channels of a block's first row and column are predicted from the
// means on either side, by one gain for their difference and one for their curvature.
const (
	slopeChannels = 3
	slopeUnit     = 64
	slopeBits     = 6
)

// leastSlope, in steps, is a prediction that is not worth the time.
const leastSlope = 0.125

func newLowest(t *tile) *lowest {
	l := &lowest{tile: t}
	l.block, t.output = make([]float32, t.side*t.side), &l.coded
	return l
}

// groups returns the size of the band in blocks of the second level.
func (l *lowest) groups() image.Point { return l.size.Add(image.Pt(l.side-1, l.side-1)).Div(l.side) }

// lap runs a filter across the edges between the second level's blocks. Pre goes along the rows first, and Post last.
func (l *lowest) lap(band lapped.Plane, f lapped.Filter, rowsFirst bool) {
	size := l.groups().Mul(l.side)
	for _, rows := range [...]bool{rowsFirst, !rowsFirst} {
		for x := l.side; rows && x < size.X; x += l.side {
			f.VerticalEdge(band, x, 0, size.Y)
		}
		for y := l.side; !rows && y < size.Y; y += l.side {
			f.HorizontalEdge(band, 0, y, size.X)
		}
	}
}

// code codes a band of l.size, and fills in the means.
func (l *lowest) code(ctx context.Context) bool {
	groups, n := l.groups(), l.side
	l.coded.reset(image.Rectangle{Max: groups}, l.Planes, 0)
	if !l.codeBlocks(ctx, groups) {
		return false
	}
	for p := range l.Planes {
		means := &l.means[p]
		resize(means, groups.Y*n+2, groups.X*n+2)
		band := lapped.Plane(means.At(1, 1))
		for i := range groups.X * groups.Y {
			at := image.Pt(i%groups.X, i/groups.X)
			clear(l.block)
			l.coded.scatter(simd.Mat{Data: l.block, Stride: n}, p, at, 1, n)
			l.transform.Inverse(band.At(at.X*n, at.Y*n), l.block, n, n, n, n)
		}
		l.lap(band, lapped.Post, false)
		for y := 1; y <= l.size.Y; y++ {
			row := means.Row(y, l.size.X+2)
			row[0], row[l.size.X+1] = row[1], row[l.size.X]
		}
		copy(means.Row(0, means.Stride), means.Row(1, means.Stride))
		copy(means.Row(l.size.Y+1, means.Stride), means.Row(l.size.Y, means.Stride))
	}
	return true
}

func (l *lowest) codeSlopes() {
	for channel := range l.slopes {
		for kind, gain := range l.slopes[channel] {
			if l.slopes[channel][kind] = 0; l.coder.Raw(min(gain*gain, 1), 1) == 1 {
				l.slopes[channel][kind] = l.coder.Raw(gain+1<<slopeBits/2, slopeBits) - 1<<slopeBits/2
			}
		}
	}
}

// A relief is the means round a block: by side, their difference and their curvature.
type relief struct {
	mean   float32
	shapes [2][2]float32
	// total is the sum of the shapes' magnitudes.
	twist, total float32
}

func (l *lowest) measureRelief(r *relief, p int, at image.Point) {
	m := &l.means[p]
	corner := m.Data[at.Y*m.Stride+at.X:]
	above, row, below := (*[3]float32)(corner), (*[3]float32)(corner[m.Stride:]), (*[3]float32)(corner[2*m.Stride:])
	twice := row[1] + row[1]
	across, down := &r.shapes[0], &r.shapes[1]
	across[0], across[1] = row[0]-row[2], row[0]+row[2]-twice
	down[0], down[1] = above[1]-below[1], above[1]+below[1]-twice
	r.mean, r.twist = row[1], above[0]-above[2]-below[0]+below[2]
	r.total = simd.Abs(across[0]) + simd.Abs(across[1]) + simd.Abs(down[0]) + simd.Abs(down[1])
}

// appendSlopes appends the predictions for a block of n×n coefficients.
func (l *lowest) appendSlopes(dst []coefficient, r *relief, n int, step float32) []coefficient {
	// No gain is over a half, so in a calm area nothing comes to leastSlope.
	if r.total < 1.5*leastSlope*step {
		return dst
	}
	for channel := range min(slopeChannels, n-1) {
		if l.slopes[channel] == [2]int{} {
			continue
		}
		gains := [2]float32{float32(l.slopes[channel][0]) / slopeUnit, float32(l.slopes[channel][1]) / slopeUnit}
		for side := range r.shapes {
			shapes := &r.shapes[side]
			v := float32(gains[0]*shapes[0]) + float32(gains[1]*shapes[1])
			dst = appendOver(dst, coefficient{uint8((channel + 1) * (1 - side)), uint8((channel + 1) * side), v}, leastSlope*step)
		}
	}
	return dst
}

// describe writes the relief where the model looks for the predicted corner, whose rows have the given width.
// It returns the model's input on how uneven the means are.
func (r *relief) describe(corner []float32, width int, perStep float32) int16 {
	across, down := &r.shapes[0], &r.shapes[1]
	corner[0], corner[1], corner[2], corner[3] = r.total, across[0], across[1], across[0]
	corner[width], corner[2*width], corner[3*width], corner[width+1] = down[0], down[1], down[0], r.twist
	return fixed.Feature(float32(r.total*perStep)) / 2
}

// analyseLowest takes the mean of each block from mean, and hands the second level's coefficients to its chooser.
func (c *chooser) analyseLowest(p int, mean func(x, y int) float32) {
	l, n := c.lowest, c.lowest.side
	size, mosaic := l.groups().Mul(n), &l.choices.mosaics[p]
	resize(mosaic, size.Y, size.X)
	for y := range size.Y {
		for x := range size.X {
			mosaic.Data[y*mosaic.Stride+x] = mean(min(x, l.size.X-1), min(y, l.size.Y-1))
		}
	}
	l.lap(lapped.Plane(*mosaic), lapped.Pre, true)
	for y := 0; y < size.Y; y += n {
		for x := 0; x < size.X; x += n {
			l.transform.Forward(l.block, lapped.Plane(mosaic.At(y, x)), n, n)
			for v := range n {
				copy(mosaic.At(y+v, x).Data[:n], l.block[v*n:])
			}
		}
	}
}

// fitSlopes sets the gains by least squares on luma, with little weight for strong edges.
func (c *chooser) fitSlopes() {
	const strongEdge = 16 // steps
	l, floor := c.lowest, strongEdge*strongEdge*c.Step.Size()*c.Step.Size()
	var products, squares [slopeChannels][2]float64
	for i := range l.size.X * l.size.Y {
		at := image.Pt(i%l.size.X, i/l.size.X)
		var r relief
		l.measureRelief(&r, 0, at)
		block := c.blockAt(at, 0)
		for side, shapes := range r.shapes {
			weight := 1 / (shapes[0]*shapes[0] + shapes[1]*shapes[1] + floor)
			for channel := range min(slopeChannels, c.side-1) {
				v := block.At((channel+1)*side, (channel+1)*(1-side)).Data[0]
				for kind, shape := range shapes {
					products[channel][kind] += float64(weight * shape * v)
					squares[channel][kind] += float64(weight * shape * shape)
				}
			}
		}
	}
	const most, fewBlocks = 1<<slopeBits/2 - 1, 8
	for channel := range l.slopes {
		for kind := range 2 {
			gain := slopeUnit * products[channel][kind] / (squares[channel][kind] + fewBlocks)
			if l.slopes[channel][kind] = int(math.Round(min(max(gain, -most), most))); math.Abs(gain) < 1.5 {
				l.slopes[channel][kind] = 0
			}
		}
	}
}
