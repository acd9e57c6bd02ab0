package frame

import (
	"math"

	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// Bands is the number of coefficients at each position of the spline frame, a tight
// frame of simd.SplineFilters, decimated by two. Position (x, y) of its lattice is
// centred on the four samples from (2x, 2y), so the sides of a plane must be even.
const Bands = 16

// Analyse computes row y of the lattice: dst gets a row of Bands for each position.
func Analyse(dst simd.Mat, p Plane, y int) {
	rows, n := p.around(y), p.Width/2
	if n > 2 {
		simd.SplineAnalyse(dst.At(1, 0), [4][]float32{rows[0][1:], rows[1][1:], rows[2][1:], rows[3][1:]}, n-2)
	}
	for x := 0; x < n; x += max(n-1, 1) { // the positions that reach outside
		var s [4][4]float32
		for i := range Bands {
			s[i/4][i%4] = rows[i/4][extend.Reflect(2*x-1+i%4, p.Width)]
		}
		simd.SplineAnalyse(dst.At(x, 0), [4][]float32{s[0][:], s[1][:], s[2][:], s[3][:]}, 1)
	}
}

// Synthesise adds to p what row y of the lattice contributes. It is the adjoint
// of Analyse, and doing it for every row of a cleared plane is the inverse.
func Synthesise(p Plane, src simd.Mat, y int) {
	rows, n := p.around(y), p.Width/2
	if n > 2 {
		simd.SplineSynthesise([4][]float32{rows[0][1:], rows[1][1:], rows[2][1:], rows[3][1:]}, src.At(1, 0), n-2)
	}
	for x := 0; x < n; x += max(n-1, 1) {
		var s [4][4]float32
		simd.SplineSynthesise([4][]float32{s[0][:], s[1][:], s[2][:], s[3][:]}, src.At(x, 0), 1)
		for i := range Bands {
			rows[i/4][extend.Reflect(2*x-1+i%4, p.Width)] += s[i/4][i%4]
		}
	}
}

// around returns the rows under row y of the lattice.
func (p Plane) around(y int) [4][]float32 {
	return [4][]float32{p.Row(max(2*y-1, 0)), p.Row(2 * y), p.Row(2*y + 1), p.Row(min(2*y+2, p.Height-1))}
}

// Halve sets dst to the low band of src in the spline frame: half the size and
// twice the brightness. line is scratch memory of at least 2·src.Width+2 values.
func Halve(dst *Plane, src Plane, line []float32) {
	dst.Resize(src.Width/2, src.Height/2)
	taps := simd.Mat{Data: []float32{1.0 / 32, 3.0 / 32, 3.0 / 32, 1.0 / 32}}
	padded, filtered := line[:src.Width+2], line[src.Width+2:][:src.Width]
	sum := padded[1:][:src.Width]
	for y := range dst.Height {
		rows := src.around(y)
		simd.AddScaled(sum, rows[0], rows[1], 3)
		simd.AddScaled(sum, sum, rows[2], 3)
		simd.AddScaled(sum, sum, rows[3], 1)
		padded[0], padded[len(padded)-1] = sum[0], sum[len(sum)-1]
		simd.MatMul(simd.Mat{Data: filtered}, taps, simd.Mat{Data: padded, Stride: 1}, 1, 4, src.Width-1)
		out := dst.Row(y)
		for x := range out {
			out[x] = filtered[2*x]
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

// AddDoubled adds to dst the synthesis of a low band in the spline frame: the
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
