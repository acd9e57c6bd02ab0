package noisenet

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// Measure sets m to the spectra of gray or opponent planes. Given a picture's
// difference from its scene, that is the map that the network should find.
func (a *Analyser) Measure(m *noise.Map, planes []frame.Plane) {
	var variances noise.Map
	variances.Resize(planes[0].Width/noise.CellSide, planes[0].Height/noise.CellSide)
	a.load(planes)
	for y := range variances.Height {
		a.energies.reset(variances.Width, a.planes)
		for l := range levels {
			a.addLevel(&a.energies, l, y)
		}
		for x := range variances.Width {
			for p := range planes {
				variances.Cell(x, y).Spectra[p] = a.energies.octaves(p, x)
			}
		}
	}
	// A cell has few coefficients in the coarse octaves, and the root of so rough a
	// variance would be too low on average.
	spacings := [noise.Octaves]int{0, 0, 0, 1, 2}
	m.Resize(variances.Width, variances.Height)
	for i := range m.Cells {
		x, y := i%m.Width, i/m.Width
		for o, spacing := range spacings {
			var sums [3]float32
			n := 1 + 8*min(spacing, 1)
			for k := range n {
				near := variances.Cell(x+(k%3-1)*spacing, y+(k/3-1)*spacing)
				for p := range planes {
					sums[p] += near.Spectra[p][o]
				}
			}
			for p, sum := range sums {
				m.Cells[i].Spectra[p][o] = float32(math.Sqrt(float64(sum) / float64(n)))
			}
		}
	}
}

// Learn adds to the network's gradients, after Run on a training pass, and returns
// the loss. truth is the picture's noise.
//
// The loss is the Itakura-Saito divergence of the deviations, which is least at
// their mean given what the network sees. Both are first raised by what would be
// lost in the picture's own detail, so that no effort goes to telling faint from
// fainter.
func (e *Estimator) Learn(truth *noise.Map, weight float32) float64 {
	octaveWeights := [noise.Octaves]float32{1, 1, 0.7, 0.5, 0.3}
	weight /= float32(len(truth.Cells) * e.planes)
	loss := 0.0
	e.pass.Backward(func(level, y int, _, grad simd.Mat) {
		if level > 0 {
			return
		}
		for x := range truth.Width {
			result, g, want := e.result(x, y), grad.Row(x, outputs), truth.Cell(x, y)
			clear(g)
			for p := range e.planes {
				for o, w := range octaveWeights {
					floor := 0.1 + 0.02*float32(math.Sqrt(float64(e.features.variances.Cell(x, y).Spectra[p][o])))
					found := deviation(min(result[p*noise.Octaves+o], 8))
					ratio := (want.Spectra[p][o] + floor) / (found + floor)
					loss += float64(weight * w * (ratio - 1 - noise.Log(ratio)))
					// An estimate that has sunk far below the floor must be able to rise.
					slope := found / (found + floor)
					if ratio > 2 {
						slope = max(slope, 0.2)
					}
					g[p*noise.Octaves+o] = weight * w * (1 - min(ratio, 6)) * slope
				}
			}
			g[outCompression] = weight * float32(e.planes) * (result[outCompression] - want.Compression)
		}
	})
	return loss
}
