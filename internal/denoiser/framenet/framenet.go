// Package framenet estimates the noise in a picture with a network that works
// on a pyramid of frames.
//
// Each level analyses the low band of the one before in the spline frame. The
// network sees every coefficient in units of its own noise, which is how one set
// of weights serves any strength, grain and dependence on brightness. For each
// coefficient it answers with the share that is noise and a correction, and the
// pyramid's synthesis turns those into the noise of the picture.
package framenet

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/memory"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn"
)

const (
	levels = 4
	// Align divides the width and height of every plane that an Estimator takes.
	Align = 1 << levels

	bands = 16
	// Beside its bands, each plane tells the network the strength of its noise,
	// the slope of the spectrum within the level and towards the next, and its
	// own brightness.
	hints = 4
	// leastDeviation keeps bands without noise from dividing by zero.
	leastDeviation = 0.02
)

// Shape returns the shape of the network for one plane or three.
func Shape(planes int) []nn.Level {
	in, out := (bands+hints)*planes+1, 2*bands*planes
	fine, coarse := 32, 48
	if planes == 3 {
		fine, coarse = 48, 64
	}
	return []nn.Level{
		{In: in, Out: out, Channels: fine, Before: 1, After: 2},
		{In: in, Out: out, Channels: coarse, Before: 1, After: 2},
		{In: in, Out: out, Channels: coarse, Before: 1, After: 1},
		{In: in, Out: out, Channels: 48, Before: 0, After: 1},
	}
}

// scale is one plane at one level.
type scale struct {
	signal    frame.Plane // what the level analyses
	noise     frame.Plane // what it synthesises
	gain      frame.Plane // the noise's relative deviation at each position
	deviation [bands]float32
	hints     [hints - 1]float32
}

// An Estimator holds the memory for one goroutine's work.
type Estimator struct {
	pass      *nn.Pass
	frame     *frame.Frame
	responses [][]noise.Response
	planes    int
	scales    [levels + 1][3]scale
	row       []float32
}

// New returns an estimator that runs a pass of a network of the right Shape.
func New(pass *nn.Pass) *Estimator {
	f := frame.Spline()
	return &Estimator{pass: pass, frame: f, responses: noise.PyramidResponses(f.Filters, levels+1)}
}

// Noise returns the noise in one plane of the latest picture given to Run.
func (e *Estimator) Noise(plane int) frame.Plane { return e.scales[0][plane].noise }

// Run estimates the noise in a gray plane or in three opponent planes.
func (e *Estimator) Run(picture []frame.Plane, model *noise.Model) {
	width, height := picture[0].Width, picture[0].Height
	e.planes, e.row = len(picture), memory.Grow(e.row, width/2*bands)
	for p, plane := range picture {
		e.scales[0][p].signal = plane
		for l := range levels {
			s := &e.scales[l][p]
			frame.Halve(&e.scales[l+1][p].signal, s.signal, e.row)
			s.noise.Resize(width>>l, height>>l)
			clear(s.noise.Pix)
		}
		e.describe(p, model.Spectra[p])
	}
	e.mapGains(model)
	e.pass.Forward(width/2, height/2, e)
}

// describe works out the noise in each band of a plane.
func (e *Estimator) describe(p int, spectrum noise.Spectrum) {
	// relative compares a band's noise with what white noise would give.
	relative := func(l, v, u int) float64 {
		down, across := e.responses[l][v], e.responses[l][u]
		return math.Log(spectrum.Band(down, across)/(down[0]*across[0])+leastDeviation*leastDeviation) / 2
	}
	for l := range levels {
		s, r := &e.scales[l][p], e.responses[l]
		for b := range bands {
			s.deviation[b] = float32(math.Sqrt(spectrum.Band(r[b/4], r[b%4]) + leastDeviation*leastDeviation))
		}
		own := relative(l, 0, 1)
		s.hints = [...]float32{
			float32(own - math.Log(20)),
			float32(max(relative(l, 2, 2)-own, -3)),
			float32(min(relative(l+1, 0, 1)-own, 3)),
		}
	}
}

// mapGains looks up the noise's gain from the local colour at the finest
// lattice, and averages its square for the coarser ones.
func (e *Estimator) mapGains(model *noise.Model) {
	for l := range levels {
		for p := range e.planes {
			low := e.scales[l+1][p].signal
			e.scales[l][p].gain.Resize(low.Width, low.Height)
			if gain := e.scales[l][p].gain.Pix; model.Gain == nil {
				for i := range gain {
					gain[i] = 1
				}
			}
		}
	}
	if model.Gain == nil {
		return
	}
	for i := range e.scales[0][0].gain.Pix {
		var pixel [3]float32
		for p := range e.planes {
			pixel[p] = e.scales[1][p].signal.Pix[i] / 2
		}
		gains := model.GainAt(pixel)
		for p := range e.planes {
			e.scales[0][p].gain.Pix[i] = float32(math.Sqrt(float64(gains[p])))
		}
	}
	for p := range e.planes {
		for l := 1; l < levels; l++ {
			fine, coarse := e.scales[l-1][p].gain, e.scales[l][p].gain
			for y := range coarse.Height {
				a, b, out := fine.Row(2*y), fine.Row(2*y+1), coarse.Row(y)
				for x := range out {
					sum := a[2*x]*a[2*x] + a[2*x+1]*a[2*x+1] + b[2*x]*b[2*x] + b[2*x+1]*b[2*x+1]
					out[x] = float32(math.Sqrt(float64(sum / 4)))
				}
			}
		}
	}
}

// roughLog is the natural logarithm to within 0.06, and exact at 1.
func roughLog(v float32) float32 {
	return float32(int32(math.Float32bits(v))-127<<23) * (math.Ln2 / (1 << 23))
}

func clamp(v, limit float32) float32 {
	if v > limit {
		return limit
	}
	if v < -limit {
		return -limit
	}
	return v
}

// Input implements nn.Ends.
func (e *Estimator) Input(level, y int, features simd.Mat) {
	for p := range e.planes {
		s := &e.scales[level][p]
		own, gains, low := features.At(0, p*bands), s.gain.Row(y), e.scales[level+1][p].signal.Row(y)
		e.frame.Analyse(own, s.signal, y)
		simd.Compand(own, &s.deviation, gains)
		toUnit, centre := 1/float32(int(255)<<level), float32(0)
		if p == 0 {
			toUnit, centre = toUnit/float32(math.Sqrt(float64(e.planes))), 1
		}
		for x, gain := range gains {
			row := features.Row(x, features.Stride)
			row[p*bands], row[len(row)-1] = 0, 1 // the low band is the next level's business
			*(*[hints]float32)(row[e.planes*bands+p*hints:]) = [hints]float32{
				clamp(s.hints[0]+roughLog(gain), 3), s.hints[1], s.hints[2], clamp(low[x]*toUnit-centre, 1.5),
			}
		}
	}
}

// Output implements nn.Ends.
func (e *Estimator) Output(level, y int, features, results simd.Mat) {
	for p := range e.planes {
		s := &e.scales[level][p]
		simd.Affine(e.row, features.At(0, p*bands), results.At(0, 2*p*bands), &s.deviation, s.gain.Row(y))
		if level+1 < levels {
			for x, v := range e.scales[level+1][p].noise.Row(y) {
				e.row[x*bands] += v
			}
		}
		e.frame.Synthesise(s.noise, simd.Mat{Data: e.row, Stride: bands}, y)
	}
}

// Backward adds to the network's gradients, after Run on a training pass. The
// caller first overwrites each Noise plane with the loss's gradient for it.
func (e *Estimator) Backward() {
	for p := range e.planes {
		for l := 1; l < levels; l++ {
			frame.Halve(&e.scales[l][p].noise, e.scales[l-1][p].noise, e.row)
		}
	}
	e.pass.Backward(func(level, y int, features, grad simd.Mat) {
		coefficients := simd.Mat{Data: e.row, Stride: bands}
		for p := range e.planes {
			s := &e.scales[level][p]
			e.frame.Analyse(coefficients, s.noise, y)
			for x, gain := range s.gain.Row(y) {
				c, f := (*[bands]float32)(e.row[x*bands:]), (*[bands]float32)(features.Data[x*features.Stride+p*bands:])
				out := (*[2 * bands]float32)(grad.Data[x*grad.Stride+2*p*bands:])
				for b, d := range &s.deviation {
					g := c[b] * d * gain
					out[b], out[bands+b] = g*f[b], g
				}
			}
		}
	})
}
