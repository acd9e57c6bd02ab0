// Package periodic separates regular texture from noise.
//
// Stripes, checks and weave that are too faint for any short filter gather into a
// few coefficients of a long one. The frame here has 32 windowed cosines and sines
// each way, decimated by 16. Their products pair up into plane waves.
package periodic

import (
	"math"

	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/memory"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

const (
	// waves is the number of frequencies each way.
	waves  = simd.Waves
	length = 2 * waves
	// Step divides the width and height of every plane that a Filter takes.
	Step = length / 2

	// threshold is the power, against that of noise, of a wave that is half removed.
	// Noise reaches it once in 250 waves.
	threshold = 5.5
)

// A Filter holds the memory for one goroutine's work.
type Filter struct {
	filters, transposed simd.Mat // the cosines, then the sines
	flat                [length * length]float32
	limits              [noise.Octaves][waves * waves]float32 // for unit noise in each octave

	strip, analysed, kept []float32
}

// New returns a filter.
func New() *Filter {
	f := &Filter{filters: simd.NewMat(length, length)}
	var sums [length]float64
	var tones [waves]noise.Response
	norm := 0.0
	for k := range waves {
		frequency := math.Pi * (float64(k) + 0.5) / waves
		for i := range length {
			sin, cos := math.Sincos(frequency * (float64(i) - (length-1)/2.0))
			window := math.Sin(math.Pi*(float64(i)+0.5)/length) / math.Sqrt(waves)
			f.filters.Data[k*length+i], f.filters.Data[(waves+k)*length+i] = float32(window*cos), float32(window*sin)
			sums[k] += window * cos
		}
		tones[k], norm = noise.Tone(frequency), norm+sums[k]*sums[k]
	}
	f.transposed = f.filters.Transposed(length, length)
	for i := range f.flat {
		f.flat[i] = float32(sums[i/length] * sums[i%length] / norm)
	}
	for i := range waves * waves {
		// A wave's power sums two pairs of coefficients, each with a quarter of the
		// noise's variance.
		for o, share := range noise.NewBand(tones[i/waves], tones[i%waves]) {
			f.limits[o][i] = threshold * share
		}
	}
	return f
}

// Remove sets dst to a gray or luma plane without the waves that stand out from
// its noise, and without its local mean.
func (f *Filter) Remove(dst *frame.Plane, src frame.Plane, m *noise.Map) {
	dst.Resize(src.Width, src.Height)
	clear(dst.Pix)
	width := src.Width + 2*Step
	rows := func(buf *[]float32) simd.Mat {
		*buf = memory.Grow(*buf, length*width)
		return simd.Mat{Data: *buf, Stride: width}
	}
	strip, analysed, kept := rows(&f.strip), rows(&f.analysed), rows(&f.kept)
	var block [length * length]float32
	coefficients := simd.Mat{Data: block[:], Stride: length}
	for y := 0; y <= src.Height; y += Step {
		for i := range length {
			from, row := src.Row(extend.Reflect(y-Step+i, src.Height)), strip.Row(i, width)
			copy(row[Step:], from)
			for x := range Step {
				row[Step-1-x], row[width-Step+x] = from[x], from[src.Width-1-x]
			}
		}
		simd.Gemm(analysed, simd.Mat{}, f.filters, strip, length, length, width)
		clear(kept.Data)
		for x := 0; x <= src.Width; x += Step {
			simd.Gemm(coefficients, simd.Mat{}, analysed.At(0, x), f.transposed, length, length, length)
			f.suppress(&block, m, x/noise.CellSide, y/noise.CellSide)
			simd.Gemm(kept.At(0, x), kept.At(0, x), coefficients, f.filters, length, length, length)
		}
		first, last := max(Step-y, 0), min(src.Height+Step-y, length)
		out := simd.Mat{Data: dst.Pix[(y-Step+first)*src.Width:], Stride: src.Width}
		simd.Gemm(out, out, f.transposed.At(first, 0), kept.At(0, Step), last-first, length, src.Width)
	}
}

// suppress acts on the block that is centred on the top left corner of a cell.
func (f *Filter) suppress(block *[length * length]float32, m *noise.Map, x, y int) {
	simd.AddScaled(block[:], block[:], f.flat[:], -simd.Dot(block[:], f.flat[:]))
	var limits [waves * waves]float32
	for o := range noise.Octaves {
		variance := float32(0)
		for i := range 4 {
			d := m.Cell(x-i%2, y-i/2).Spectra[0][o]
			variance += d * d / 4
		}
		simd.AddScaled(limits[:], limits[:], f.limits[o][:], variance)
	}
	for v := range waves {
		cos, sin := (*[length]float32)(block[v*length:]), (*[length]float32)(block[(waves+v)*length:])
		simd.SuppressWaves(cos, sin, (*[waves]float32)(limits[v*waves:]))
	}
}
