// Package noisenet maps the noise of a picture blindly.
//
// No rule tells noise from texture once a camera has smoothed, sharpened and
// compressed both, so a network does. For each cell it sees the energy in the
// bands of a pyramid of spline frames, how evenly that is spread, how the planes
// correlate, and traces of compression. It looks about 200 pixels around, and
// answers with a noise.Cell: how the picture differs there from the scene.
package noisenet

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn"
)

const (
	// Align divides the width and height of every plane that an Analyser takes.
	Align = 1 << levels
	// depth is the number of the network's levels. The finest has a position for
	// each cell.
	depth = 4

	// The results are the logarithm of each deviation over midDeviation, by plane
	// and then octave, and the share of compression.
	outCompression = 3 * noise.Octaves
	outputs        = outCompression + 1
	midDeviation   = 4
)

// Shape returns the shape of the network for one plane or three.
func Shape(planes int) []nn.Level {
	pooled := pooledFeatures(planes)
	return []nn.Level{
		{In: cellFeatures(planes), Out: outputs, Channels: 48, Before: 2, After: 2},
		{In: pooled, Channels: 48, Before: 1, After: 2},
		{In: pooled, Channels: 48, Before: 1, After: 1},
		{In: pooled, Channels: 48, Before: 1, After: 1},
	}
}

// An Estimator holds the memory for one goroutine's runs of a network.
type Estimator struct {
	pass     *nn.Pass
	planes   int
	features *Features
	results  []float32
}

// New returns an estimator that runs a pass of a network of the right Shape.
func New(pass *nn.Pass, planes int) *Estimator { return &Estimator{pass: pass, planes: planes} }

// Run estimates the noise of every cell.
func (e *Estimator) Run(f *Features) {
	e.features, e.results = f, zeros(e.results, f.width*f.height*outputs)
	e.pass.Forward(f.width, f.height, e)
}

// Input implements nn.Ends.
func (e *Estimator) Input(level, y int, features simd.Mat) {
	n := e.features.width >> level * features.Stride
	copy(features.Data, e.features.levels[level][y*n:][:n])
}

// Output implements nn.Ends.
func (e *Estimator) Output(level, y int, _, results simd.Mat) {
	if n := e.features.width * outputs; level == 0 {
		copy(e.results[y*n:][:n], results.Data)
	}
}

func (e *Estimator) result(x, y int) []float32 {
	return e.results[(y*e.features.width+x)*outputs:][:outputs]
}

// Cell returns what the latest Run found in a cell. Whatever the network gave,
// that is within the limits of a noise.Map.
func (e *Estimator) Cell(x, y int) (c noise.Cell) {
	result := e.result(x, y)
	for p := range e.planes {
		for o := range noise.Octaves {
			c.Spectra[p][o] = noise.Bounded(deviation(result[p*noise.Octaves+o]))
		}
	}
	if share := result[outCompression]; share > 0 {
		c.Compression = min(share, 1)
	}
	return c
}

func deviation(result float32) float32 { return midDeviation * float32(math.Exp(float64(result))) }
