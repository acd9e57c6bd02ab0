package frame

import (
	"math"

	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/internal/dsp/memory"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// A Frame is a tight frame: a bank of Length filters of Length taps, each
// symmetric or antisymmetric, whose synthesis filters are its analysis filters
// reversed. Position (x, y) of its lattice is centred on the Decimation²
// samples from (x, y)·Decimation. Plane sizes must be multiples of Decimation.
//
// A Frame holds scratch memory, so each goroutine needs its own.
type Frame struct {
	Length, Decimation int
	// Filters holds the one-dimensional filters. Band v·Length+u of the frame is
	// filter v down the plane and filter u across it.
	Filters [][]float32

	analysis, synthesis simd.Mat
	blocks              []float32
}

// New returns the frame of the given filters. Their length and the decimation
// must be both even or both odd.
func New(filters [][]float32, decimation int) *Frame {
	n := len(filters)
	bands := n * n
	f := &Frame{Length: n, Decimation: decimation, Filters: filters}
	f.analysis = simd.Mat{Data: make([]float32, bands*bands), Stride: bands}
	f.synthesis = simd.Mat{Data: make([]float32, bands*bands), Stride: bands}
	for band := range bands {
		for tap := range bands {
			w := filters[band/n][tap/n] * filters[band%n][tap%n]
			f.analysis.Data[tap*bands+band], f.synthesis.Data[band*bands+tap] = w, w
		}
	}
	return f
}

// Spline returns the quadratic spline frame of Ron and Shen: a binomial
// low-pass filter and differences of order one to three, decimated by two.
func Spline() *Frame {
	const a, b = 0.1767766952966369, 0.30618621784789724 // 1 and √3, over √32
	return New([][]float32{{a, 3 * a, 3 * a, a}, {b, b, -b, -b}, {b, -b, -b, b}, {a, -3 * a, 3 * a, -a}}, 2)
}

// Bands returns the number of coefficients at each position.
func (f *Frame) Bands() int { return f.Length * f.Length }

// margin is how far a position's samples reach beyond its own square.
func (f *Frame) margin() int { return (f.Length - f.Decimation) / 2 }

// Analyse computes row y of the lattice: dst gets one row of Bands coefficients
// for each position.
func (f *Frame) Analyse(dst simd.Mat, p Plane, y int) {
	n, bands := p.Width/f.Decimation, f.Bands()
	f.blocks = memory.Grow(f.blocks, n*bands)
	f.eachRun(p, y, func(taps, row []float32, first, last int) {
		gather(taps, row, first, last, f.Length, f.Decimation)
	}, func(tap, sample *float32) { *tap = *sample })
	simd.MatMul(dst, simd.Mat{Data: f.blocks, Stride: bands}, f.analysis, n, bands, bands)
}

// Synthesise adds to p what row y of the lattice contributes. It is the adjoint
// of Analyse, and doing it for every row of a cleared plane is the inverse.
func (f *Frame) Synthesise(p Plane, src simd.Mat, y int) {
	n, bands := p.Width/f.Decimation, f.Bands()
	f.blocks = memory.Grow(f.blocks, n*bands)
	simd.MatMul(simd.Mat{Data: f.blocks, Stride: bands}, src, f.synthesis, n, bands, bands)
	f.eachRun(p, y, func(taps, row []float32, first, last int) {
		scatter(row, taps, first, last, f.Length, f.Decimation)
	}, func(tap, sample *float32) { *sample += *tap })
}

// eachRun pairs the taps of the blocks of lattice row y with their samples:
// through inner for the positions [first, last) that lie within the plane, and
// through edge, one sample at a time, for those that reach outside.
func (f *Frame) eachRun(p Plane, y int, inner func(taps, row []float32, first, last int), edge func(tap, sample *float32)) {
	n, margin := p.Width/f.Decimation, f.margin()
	first := min((margin+f.Decimation-1)/f.Decimation, n)
	last := max(n-first, first)
	for v := range f.Length {
		row, taps := p.Row(extend.Reflect(y*f.Decimation-margin+v, p.Height)), f.blocks[v*f.Length:]
		inner(taps, row, first, last)
		for _, run := range [2][2]int{{0, first}, {last, n}} {
			for x := run[0]; x < run[1]; x++ {
				for u := range f.Length {
					edge(&taps[x*f.Bands()+u], &row[extend.Reflect(x*f.Decimation-margin+u, p.Width)])
				}
			}
		}
	}
}

func gather(taps, row []float32, first, last, length, step int) {
	t, s := first*length*length, first*step-(length-step)/2
	for range last - first {
		if length == 4 {
			v := [4]float32(row[s:]) // through a variable, to spare a call to memmove
			*(*[4]float32)(taps[t:]) = v
		} else {
			copy(taps[t:t+length], row[s:])
		}
		t, s = t+length*length, s+step
	}
}

func scatter(row, taps []float32, first, last, length, step int) {
	t, s := first*length*length, first*step-(length-step)/2
	if length == 4 && step == 2 && first < last {
		// The two samples that the next position also adds to wait in registers.
		a, b := row[s], row[s+1]
		for range last - first {
			d, v := (*[4]float32)(row[s:s+4]), (*[4]float32)(taps[t:t+4])
			d[0], d[1], a, b = a+v[0], b+v[1], d[2]+v[2], d[3]+v[3]
			t, s = t+16, s+2
		}
		row[s], row[s+1] = a, b
		return
	}
	for range last - first {
		d := row[s : s+length]
		for u, v := range taps[t : t+length] {
			d[u] += v
		}
		t, s = t+length*length, s+step
	}
}

// Halve sets dst to the low band of src in the Spline frame: half the size and
// twice the brightness. line is scratch memory of at least src.Width+2 values.
func Halve(dst *Plane, src Plane, line []float32) {
	dst.Resize(src.Width/2, src.Height/2)
	line = line[:src.Width+2]
	for y := range dst.Height {
		sum := line[1:][:src.Width]
		a, b := src.Row(max(2*y-1, 0))[:len(sum)], src.Row(2 * y)[:len(sum)]
		c, d := src.Row(2*y + 1)[:len(sum)], src.Row(min(2*y+2, src.Height-1))[:len(sum)]
		for x := range sum {
			sum[x] = a[x] + d[x] + float32(3*(b[x]+c[x]))
		}
		line[0], line[len(line)-1] = sum[0], sum[len(sum)-1]
		out := dst.Row(y)
		for x := range out {
			s := line[2*x:][:4]
			out[x] = (s[0] + s[3] + float32(3*(s[1]+s[2]))) * (1.0 / 32)
		}
	}
}

// Cosines returns the filters of the orthonormal DCT-II. They come from
// math.Cos, whose last bit may vary, so a decoder needs a table instead.
func Cosines(n int) [][]float32 {
	filters := make([][]float32, n)
	for k := range filters {
		scale := math.Sqrt(float64(min(k+1, 2)) / float64(n))
		for i := range n {
			filters[k] = append(filters[k], float32(scale*math.Cos(math.Pi*float64(k*(2*i+1))/float64(2*n))))
		}
	}
	return filters
}

// AddDoubled adds to dst the synthesis of a low band in the Spline frame: the
// adjoint of Halve. line is scratch memory of at least src.Width+2 values.
func AddDoubled(dst, src Plane, line []float32) {
	line = line[:src.Width+2]
	for y := range dst.Height {
		sum := line[1:][:src.Width]
		near, far := src.Row(y / 2)[:len(sum)], src.Row(extend.Reflect(y/2+y%2*2-1, src.Height))[:len(sum)]
		for x := range sum {
			sum[x] = (float32(3*near[x]) + far[x]) * (1.0 / 32)
		}
		line[0], line[len(line)-1] = sum[0], sum[len(sum)-1]
		out := dst.Row(y)
		for x := range sum {
			s, d := line[x:][:3], out[2*x:][:2]
			d[0], d[1] = d[0]+(float32(3*s[1])+s[0]), d[1]+(float32(3*s[1])+s[2])
		}
	}
}
