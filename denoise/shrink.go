package denoise

import (
	"math"

	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/memory"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

const (
	// pyramidDepth is the level whose noise is left alone: a sixteenth of the size.
	pyramidDepth = 4
)

// A shrinker thresholds coefficients at one level of a pyramid.
type shrinker interface {
	// shrink adds to estimate, which holds what coarser levels found, the part of
	// signal − estimate that stands out from the noise.
	shrink(t *tile, level int, estimate, signal []frame.Plane) error
}

// A pyramid is the stage that shrinks from coarse to fine, so that short filters
// also reach coarse noise.
type pyramid struct {
	shrinker
	every             int // levels between those that are shrunk
	signals, estimate [pyramidDepth + 1][]frame.Plane
	line              []float32
}

func newPyramid(s shrinker, every int) *pyramid { return &pyramid{shrinker: s, every: every} }

func (y *pyramid) run(t *tile, step func() error) error {
	y.signals[0], y.estimate[0], y.line = t.Planes, t.clean, memory.Grow(y.line, 2*t.Planes[0].Width+2)
	for l := 1; l <= pyramidDepth; l++ {
		if y.signals[l] == nil {
			y.signals[l], y.estimate[l] = make([]frame.Plane, len(t.Planes)), make([]frame.Plane, len(t.Planes))
		}
		for p, finer := range y.signals[l-1] {
			frame.Halve(&y.signals[l][p], finer, y.line)
		}
	}
	y.estimate[pyramidDepth] = y.signals[pyramidDepth]
	for l := pyramidDepth - 1; l >= 0; l-- {
		for p, signal := range y.signals[l] {
			y.estimate[l][p].Resize(signal.Width, signal.Height)
			clear(y.estimate[l][p].Pix)
			frame.AddDoubled(y.estimate[l][p], y.estimate[l+1][p], y.line)
		}
		if l%y.every == 0 {
			if err := y.shrink(t, l, y.estimate[l], y.signals[l]); err != nil {
				return err
			}
		}
	}
	return step()
}

// leniency scales the squared threshold of a band. It falls towards the lowest
// frequencies, where a small coefficient is most likely to be signal.
func leniency(down, across noise.Response) float32 {
	lowness := (down[1]*across[1] + down[2]*across[2]) / (2*down[0]*across[0] + math.SmallestNonzeroFloat32)
	return float32(max(1-lowness, 0.05))
}

// additive returns the share of a cell's noise that a threshold can hope to remove.
// What a codec has lost, it would only add to.
func additive(c *noise.Cell) float32 { return 1 - 0.9*c.Compression*c.Compression }

// padDifference sets dst to signal − estimate from (−left, −top) on, mirrored
// where that lies outside them. dst must reach at least to their far edges.
func padDifference(dst, signal, estimate frame.Plane, left, top int) {
	for y := range dst.Height {
		from, row := extend.Reflect(y-top, signal.Height), dst.Row(y)
		inner := row[left:][:signal.Width]
		simd.AddScaled(inner, signal.Row(from), estimate.Row(from), -1)
		for _, edge := range [2][2]int{{0, left}, {left + len(inner), len(row)}} {
			for x := edge[0]; x < edge[1]; x++ {
				row[x] = inner[extend.Reflect(x-left, len(inner))]
			}
		}
	}
}

// addCropped adds to dst a multiple of src from (left, top) on.
func addCropped(dst, src frame.Plane, left, top int, weight float32) {
	for y := range dst.Height {
		simd.AddScaled(dst.Row(y), dst.Row(y), src.Row(top + y)[left:], weight)
	}
}

// patchFilters is a transform of patches whose filters are cosines, under one
// window for analysis and another for synthesis.
type patchFilters struct {
	analysis, synthesis simd.Patch
	responses           [][]noise.Response // by level and filter
	// octaves holds, by level, the variance of each coefficient for unit noise in each octave.
	octaves [][noise.Octaves]simd.Patch
}

func newPatchFilters(analysis, synthesis func(i int) float32, levels int) *patchFilters {
	var f patchFilters
	filters := frame.Cosines(8)
	for k, filter := range filters {
		for i, c := range filter {
			filter[i] = c * analysis(i)
			f.analysis[8*i+k], f.synthesis[8*k+i] = filter[i], c*synthesis(i)
		}
	}
	f.responses = noise.PyramidResponses(filters, levels)
	f.octaves = make([][noise.Octaves]simd.Patch, levels)
	for l, r := range f.responses {
		for i := range len(simd.Patch{}) {
			for o, share := range noise.NewBand(r[i/8], r[i%8]) {
				f.octaves[l][o][i] = share
			}
		}
	}
	return &f
}

// variances sets v to those of a patch's coefficients in one plane of a cell.
func (f *patchFilters) variances(v *simd.Patch, c *noise.Cell, plane, level int) {
	*v = simd.Patch{}
	for o, d := range &c.Spectra[plane] {
		simd.AddScaled(v[:], v[:], f.octaves[level][o][:], d*d*additive(c))
	}
}

func sineWindow(i int) float32 { return float32(math.Sin(math.Pi * (float64(i) + 0.5) / 8)) }

func patchAt(p frame.Plane, x, y int) simd.Mat {
	return simd.Mat{Data: p.Pix[y*p.Width+x:], Stride: p.Width}
}

// cosineShrinker works in a tight frame of eight windowed cosines, decimated by four.
type cosineShrinker struct {
	filters  *patchFilters
	leniency simd.Patch
	residual frame.Plane
	shrunk   [3]frame.Plane
}

func newCosineShrinker() *cosineShrinker {
	c := &cosineShrinker{filters: newPatchFilters(sineWindow, sineWindow, pyramidDepth-1)}
	for i := range c.leniency {
		c.leniency[i] = leniency(c.filters.responses[0][i/8], c.filters.responses[0][i%8])
	}
	return c
}

func (c *cosineShrinker) shrink(t *tile, level int, estimate, signal []frame.Plane) error {
	const step, threshold = 4, 3.6
	width, height := signal[0].Width, signal[0].Height
	c.residual.Resize(width+2*step, height+2*step)
	var patch, variances simd.Patch

	for p := range signal {
		padDifference(c.residual, signal[p], estimate[p], step, step)
		c.shrunk[p].Resize(c.residual.Width, c.residual.Height)
		clear(c.shrunk[p].Pix)
		for y := 0; y <= height; y += step {
			for x := 0; x <= width; x += step {
				if x<<level%noise.CellSide == 0 {
					c.filters.variances(&variances, t.Noise.At(x<<level, y<<level), p, level)
					simd.Mul(variances[:], variances[:], c.leniency[:])
				}
				simd.PatchTransform(&patch, patchAt(c.residual, x, y), &c.filters.analysis)
				simd.Threshold(&patch, &variances, threshold*threshold)
				simd.PatchTransformAdd(patchAt(c.shrunk[p], x, y), &patch, &c.filters.synthesis, 1)
			}
		}
	}
	for p, plane := range estimate {
		addCropped(plane, c.shrunk[p], step, step, 1)
	}
	return nil
}
