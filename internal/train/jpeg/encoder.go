package main

import (
	"context"
	"image"
	"math"
	"math/rand/v2"

	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// An encoder has the habits of some JPEG encoder.
type encoder struct {
	sampling []image.Point
	steps    [2][64]int32 // for luma and for chroma
	rounding float32      // what is added to an AC magnitude before it is cut: 0.5, or less for a dead zone
	// trim is the magnitude below which a lone last coefficient is dropped, as a trellis would.
	trim float32
}

// randomEncoder has a camera's fine steps if it is asked to.
func randomEncoder(rng *rand.Rand, fine bool) *encoder {
	one := image.Pt(1, 1)
	e := &encoder{rounding: 0.5, steps: randomSteps(rng, fine)}
	switch kind := rng.IntN(100); {
	case kind < 47:
		e.sampling = []image.Point{{2, 2}, one, one}
	case kind < 70:
		e.sampling = []image.Point{one, one, one}
	case kind < 90:
		e.sampling = []image.Point{{2, 1}, one, one}
	case kind < 94:
		e.sampling = []image.Point{{1, 2}, one, one}
	case kind < 96:
		e.sampling = []image.Point{{4, 1}, one, one}
	default:
		e.sampling = []image.Point{one}
	}
	if kind := rng.IntN(100); kind < 8 {
		e.rounding, e.trim = float32(uniform(rng, 0.33, 0.45)), float32(uniform(rng, 0.7, 1.1))
	} else if kind < 14 {
		e.rounding = float32(uniform(rng, 0.3, 0.48))
	}
	return e
}

// savedBefore gives the picture an earlier life as a JPEG, on the same grid or another.
func (e *encoder) savedBefore(rng *rand.Rand, planes *[3]frame.Plane) error {
	earlier, shift := randomEncoder(rng, false), 1+rng.IntN(7)
	if rng.IntN(2) == 0 {
		if shift = 0; rng.IntN(4) > 0 {
			earlier.sampling = e.sampling
		}
		if earlier.steps[0][9] < e.steps[0][9] {
			earlier.steps, e.steps = e.steps, earlier.steps
		}
	}
	f := earlier.encode(planes)
	if f.AllocateSamples(); len(f.Components) == 3 {
		f.Colour = jpegfile.YCbCr
	}
	f.Transform()
	m := raster.New(f.Width, f.Height, f.Channels(), 8)
	if err := f.Render(context.Background(), m, m.Bounds(), raster.Upright, 1); err != nil {
		return err
	}
	for c, p := range planes {
		for i := range p.Pix {
			p.Pix[i] = float32(m.Sample(min(i%p.Width+shift, p.Width-1), min(i/p.Width+shift, p.Height-1), c%m.Channels))
		}
	}
	toYCbCr(planes, 1)
	return nil
}

// randomSteps returns libjpeg's tables, or ones that rise with frequency as those of cameras and other programs do.
func randomSteps(rng *rand.Rand, fine bool) (steps [2][64]int32) {
	if rng.IntN(100) < 60 {
		quality := []int{75, 75, 80, 85, 85, 90, 90, 92, 95, 95, 96, 97, 98, 100, 20 + rng.IntN(55), 50 + rng.IntN(50), 60 + rng.IntN(40), 85 + rng.IntN(15)}[rng.IntN(18)]
		if fine {
			quality = 92 + rng.IntN(8)
		}
		for table := range steps {
			for k, step := range jpegfile.TypicalSteps(table, quality) {
				steps[table][jpegfile.Zigzag[k]] = int32(step)
			}
		}
		return steps
	}
	base, rise, bend := logUniform(rng, 0.8, 10), logUniform(rng, 1, 14), uniform(rng, 0.8, 2.2)
	if fine {
		base = logUniform(rng, 0.7, 2.5)
	}
	for table := range steps {
		ceiling := base * rise * uniform(rng, 0.5, 1.5)
		for i := range steps[table] {
			frequency := math.Hypot(float64(i%8), float64(i/8)) / 8
			step := min(base*(1+(rise-1)*math.Pow(frequency, bend)), max(ceiling, base)) * uniform(rng, 0.92, 1.08)
			steps[table][i] = int32(min(max(math.Round(step), 1), 255))
		}
		base, bend = base*uniform(rng, 1, 1.8), bend*uniform(rng, 0.5, 1)
	}
	return steps
}

func (e *encoder) encode(planes *[3]frame.Plane) *jpegfile.Frame {
	f := jpegfile.NewFrame(planes[0].Width, planes[0].Height, e.sampling...)
	f.UseBlocks(jpegfile.NewBlocks(f.Blocks()))
	var basis simd.Patch
	for i := range basis {
		basis[i] = float32(math.Cos(float64((2*(i%8)+1)*(i/8))*math.Pi/16) / 2)
		if i < 8 {
			basis[i] /= math.Sqrt2
		}
	}
	rows := simd.Mat{Data: basis[:], Stride: 8}
	columns, half, coefficients := rows.Transposed(8, 8), simd.NewMat(8, 8), simd.NewMat(8, 8)
	for i := range f.Components {
		c := &f.Components[i]
		c.Steps = e.steps[min(i, 1)]
		samples := subsampled(planes[i], f.MCU.X/8/c.H, f.MCU.Y/8/c.V, 8*c.BlocksWide, 8*c.BlocksHigh)
		for y := range c.BlocksHigh {
			row := c.Row(y)
			for x := range row {
				switch { // libjpeg gives the blocks that only fill up an MCU the DC before them
				case 8*y >= c.Height:
					row[x][0] = c.Row(y - 1)[x/c.H*c.H+c.H-1][0]
				case 8*x >= c.Width:
					row[x][0] = row[x-1][0]
				default:
					simd.MatMul(half, rows, samples.At(8*y, 8*x), 8, 8, 8)
					simd.MatMul(coefficients, half, columns, 8, 8, 8)
					e.quantise(&row[x], coefficients.Data, &c.Steps)
				}
			}
		}
	}
	return &f
}

// subsampled averages 8-bit samples over boxes, repeats the edges out to the given size, and takes away 128.
func subsampled(p frame.Plane, wide, high, width, height int) simd.Mat {
	m := simd.NewMat(height, width)
	for y := range height {
		for x := range width {
			sum := 0
			for j := range high {
				row := p.Row(min(y*high+j, p.Height-1))
				for i := range wide {
					sum += int(simd.RoundByte(row[min(x*wide+i, p.Width-1)]))
				}
			}
			m.Data[y*width+x] = float32((sum+(wide*high-1+x%2)/2)/(wide*high) - 128)
		}
	}
	return m
}

func (e *encoder) quantise(b *jpegfile.Block, coefficients []float32, steps *[64]int32) {
	for i, v := range coefficients {
		rounding := e.rounding
		if i == 0 {
			rounding = 0.5
		}
		if b[i] = int16(simd.Abs(v)/float32(steps[i]) + rounding); v < 0 {
			b[i] = -b[i]
		}
	}
	for k := b.End(); k > 2; k = b.End() {
		last := jpegfile.Zigzag[k]
		if simd.Abs(coefficients[last]) >= e.trim*float32(steps[last]) || b[jpegfile.Zigzag[k-1]]|b[jpegfile.Zigzag[k-2]] != 0 {
			return
		}
		b[last] = 0
	}
}

// density returns how many coefficients of a block are not zero, on average, counting every DC.
func density(f *jpegfile.Frame) float64 {
	n := f.Blocks()
	for i := range f.Components {
		c := &f.Components[i]
		for y := range c.BlocksHigh {
			for _, b := range c.Row(y) {
				for _, v := range b[1:] {
					n += int(min(uint16(v), 1))
				}
			}
		}
	}
	return float64(n) / float64(f.Blocks())
}
