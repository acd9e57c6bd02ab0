// Package framenet estimates the noise in a picture with a network that works
// on a pyramid of frames.
//
// Each level analyses the low band of the one before in the spline frame. The
// network sees every coefficient in units of the noise there, which is how one set
// of weights serves any strength and grain. For each coefficient it answers with
// the share that is noise and a correction, and the pyramid's synthesis turns
// those into the noise of the picture.
package framenet

import (
	"image"
	"math"
	"math/bits"

	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/memory"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn"
)

const (
	levels = noise.Octaves - 1
	// Align divides the width and height of every plane that an Estimator takes.
	Align = 1 << levels

	bands = frame.Bands
	// mostFeature keeps an edge that is thousands of times the noise from swamping
	// what lies around it.
	mostFeature = 24
)

// A position's features are the bands of each plane, those of the aperiodic plane,
// and hints. A low band is the next level's business, so its slot tells how much
// was clipped instead, and the aperiodic plane's how much is mirrored. The results
// are a gain and a correction for each band of each plane, and a gain for each
// aperiodic band.
func aperiodicIn(planes int) int  { return planes * bands }
func hintsIn(planes int) int      { return aperiodicIn(planes) + bands }
func aperiodicOut(planes int) int { return 2 * planes * bands }

// Shape returns the shape of the network for one plane or three. The large one
// takes about twice the time.
func Shape(planes int, large bool) []nn.Level {
	level := func(channels, before, after int) nn.Level {
		return nn.Level{
			In: hintsIn(planes) + hintCount(planes), Out: aperiodicOut(planes) + bands,
			Channels: channels, Before: before, After: after,
		}
	}
	switch {
	case large:
		return []nn.Level{level(64, 3, 5), level(96, 3, 4), level(80, 2, 3), level(48, 1, 1)}
	case planes == 1:
		return []nn.Level{level(48, 3, 4), level(64, 3, 4), level(64, 2, 3), level(48, 1, 1)}
	}
	return []nn.Level{level(64, 1, 2), level(64, 2, 3), level(64, 2, 2), level(48, 1, 1)}
}

// A Picture is what an Estimator works from.
type Picture struct {
	// Planes are gray or opponent, on the Scale.
	Planes []frame.Plane
	Scale  noise.Scale
	// Noise has a cell for every square of the planes.
	Noise noise.Map
	// Aperiodic is the first plane without its regular texture, from package periodic.
	Aperiodic frame.Plane
	// Inside is all but the margins that mirror it. Their noise repeats its own, and
	// would pass for structure.
	Inside image.Rectangle
}

// A tier is one level of the pyramids.
type tier struct {
	signal, noise [3]frame.Plane // what the level analyses and synthesises
	aperiodic     frame.Plane
	// At each position:
	deviation, clipped [3]frame.Plane

	white    [bands]float32 // the deviation of unit white noise in each band
	hints    []float32      // for each cell of one row
	hintsRow int
}

// An Estimator holds the memory for one goroutine's work.
type Estimator struct {
	pass    *nn.Pass
	picture *Picture
	planes  int
	tiers   [levels]tier
	cells   frame.Plane
	row     []float32
	marks   []byte
}

// New returns an estimator that runs a pass of a network of the right Shape.
func New(pass *nn.Pass) *Estimator {
	e := &Estimator{pass: pass}
	for l, r := range noise.PyramidResponses(simd.SplineFilters(), levels) {
		for b := range bands {
			e.tiers[l].white[b] = float32(math.Sqrt(r[b/4][0] * r[b%4][0]))
		}
	}
	return e
}

// Run sets a plane of dst to the noise in each of a picture's.
func (e *Estimator) Run(dst []frame.Plane, picture *Picture) {
	width, height := picture.Aperiodic.Width, picture.Aperiodic.Height
	e.picture, e.planes, e.row = picture, len(picture.Planes), memory.Grow(e.row, width/2*bands)
	first := &e.tiers[0]
	copy(first.signal[:], picture.Planes)
	copy(first.noise[:], dst)
	first.aperiodic = picture.Aperiodic
	picture.Scale.MarkClipped(first.clipped[:e.planes], picture.Planes)
	for l := range e.tiers {
		t := &e.tiers[l]
		t.hintsRow = -1
		if l > 0 {
			frame.Halve(&t.aperiodic, e.tiers[l-1].aperiodic, e.row)
		}
		for p := range e.planes {
			if l > 0 {
				frame.Halve(&t.signal[p], e.tiers[l-1].signal[p], e.row)
				halveMarks(&t.clipped[p], e.tiers[l-1].clipped[p])
			}
			t.noise[p].Resize(width>>l, height>>l)
			clear(t.noise[p].Pix)
			t.deviation[p].Resize(width>>l/2, height>>l/2)
			e.spread(t.deviation[p], &picture.Noise, l, p)
		}
	}
	e.pass.Forward(width/2, height/2, e)
	copy(dst, first.noise[:])
}

// Input implements nn.Ends.
func (e *Estimator) Input(level, y int, features simd.Mat) {
	t, m := &e.tiers[level], &e.picture.Noise
	analyse := func(slot int, signal frame.Plane, plane int) {
		frame.Analyse(features.At(0, slot), signal, y)
		simd.Compand(features.At(0, slot), &t.white, t.deviation[plane].Row(y))
	}
	for p := range e.planes {
		analyse(p*bands, t.signal[p], p)
		for x, share := range t.clipped[p].Row(y) {
			features.Data[x*features.Stride+p*bands] = share
		}
	}
	analyse(aperiodicIn(e.planes), t.aperiodic, 0)
	n, width := hintCount(e.planes), t.deviation[0].Width
	cellOf := func(position int) int { return (2*position + 1) << level / noise.CellSide }
	if cellOf(y) != t.hintsRow {
		t.hintsRow, t.hints = cellOf(y), memory.Grow(t.hints, m.Width*n)
		for x := range m.Width {
			describe(t.hints[x*n:], m.Cell(x, t.hintsRow), m.Given, level, e.planes)
		}
	}
	inside := e.picture.Inside
	down := overlap(y, level, inside.Min.Y, inside.Max.Y)
	for x := range width {
		row := features.Row(x, features.Stride)
		row[aperiodicIn(e.planes)] = 1 - down*overlap(x, level, inside.Min.X, inside.Max.X)
		copy(row[hintsIn(e.planes):], t.hints[cellOf(x)*n:])
	}
	e.limit(features.Data[:width*features.Stride])
}

// limit holds features to ±mostFeature, which few exceed.
func (e *Estimator) limit(features []float32) {
	whole := len(features) &^ 7
	if cap(e.marks) < whole/8 {
		e.marks = make([]byte, whole/8)
	}
	simd.Above(e.marks[:whole/8], features[:whole], mostFeature)
	for i, m := range e.marks[:whole/8] {
		for ; m != 0; m &= m - 1 {
			v := &features[8*i+bits.TrailingZeros8(m)]
			*v = simd.Clamp(*v, mostFeature)
		}
	}
	for i := whole; i < len(features); i++ {
		features[i] = simd.Clamp(features[i], mostFeature)
	}
}

// Output implements nn.Ends.
func (e *Estimator) Output(level, y int, features, results simd.Mat) {
	t := &e.tiers[level]
	simd.AddProducts(results.At(0, bands), features.At(0, aperiodicIn(e.planes)), results.At(0, aperiodicOut(e.planes)), t.deviation[0].Width)
	for p := range e.planes {
		simd.Affine(e.row, features.At(0, p*bands), results.At(0, 2*p*bands), &t.white, t.deviation[p].Row(y))
		if level+1 < levels {
			for x, v := range e.tiers[level+1].noise[p].Row(y) {
				e.row[x*bands] += v
			}
		}
		frame.Synthesise(t.noise[p], simd.Mat{Data: e.row, Stride: bands}, y)
	}
}

// Backward adds to the network's gradients, after Run on a training pass. The
// caller first overwrites each plane of Run's result with the loss's gradient for it.
func (e *Estimator) Backward() {
	for p := range e.planes {
		for l := 1; l < levels; l++ {
			frame.Halve(&e.tiers[l].noise[p], e.tiers[l-1].noise[p], e.row)
		}
	}
	e.pass.Backward(func(level, y int, features, grad simd.Mat) {
		t := &e.tiers[level]
		run := func(m simd.Mat, x, slot int) *[bands]float32 { return (*[bands]float32)(m.Data[x*m.Stride+slot:]) }
		coefficients := simd.Mat{Data: e.row, Stride: bands}
		for p := range e.planes {
			frame.Analyse(coefficients, t.noise[p], y)
			for x, deviation := range t.deviation[p].Row(y) {
				c, f := run(coefficients, x, 0), run(features, x, p*bands)
				gains, corrections := run(grad, x, 2*p*bands), run(grad, x, (2*p+1)*bands)
				for b, white := range &t.white {
					g := c[b] * white * deviation
					gains[b], corrections[b] = g*f[b], g
				}
			}
		}
		for x := range t.deviation[0].Width {
			simd.Mul(run(grad, x, aperiodicOut(e.planes))[:], run(grad, x, bands)[:], run(features, x, aperiodicIn(e.planes))[:])
		}
	})
}
