package simd

import "math"

// A line is the eight samples or bands along one side of a square.
type line = [WindowSide]float32

// filter applies the first bands filters to the samples a to h, and writes the results stride apart.
func (w *Window) filter(dst []float32, stride, bands int, a, b, c, d, e, f, g, h float32) {
	s0, s1, s2, s3, d0, d1, d2, d3 := a+h, b+g, c+f, d+e, a-h, b-g, c-f, d-e
	for k := 0; k < bands; k += 2 {
		even, odd := &w.taps[k&6], &w.taps[k&6+1]
		dst[k*stride] = float32(even[0][0]*s0) + float32(even[1][0]*s1) + float32(even[2][0]*s2) + float32(even[3][0]*s3)
		dst[(k+1)*stride] = float32(odd[0][0]*d0) + float32(odd[1][0]*d1) + float32(odd[2][0]*d2) + float32(odd[3][0]*d3)
	}
}

// unfilter is the adjoint of filter.
func (w *Window) unfilter(samples *line, src []float32, stride, bands int) {
	terms := func(k int) (a, b, c, d float32) {
		t, x := &w.taps[k&7], src[k*stride]
		return float32(t[0][0] * x), float32(t[1][0] * x), float32(t[2][0] * x), float32(t[3][0] * x)
	}
	s0, s1, s2, s3 := terms(0)
	d0, d1, d2, d3 := terms(1)
	for k := 2; k < bands; k += 2 {
		a, b, c, d := terms(k)
		s0, s1, s2, s3 = s0+a, s1+b, s2+c, s3+d
		a, b, c, d = terms(k + 1)
		d0, d1, d2, d3 = d0+a, d1+b, d2+c, d3+d
	}
	samples[0], samples[1], samples[2], samples[3] = s0+d0, s1+d1, s2+d2, s3+d3
	samples[7], samples[6], samples[5], samples[4] = s0-d0, s1-d1, s2-d2, s3-d3
}

func windowPlanes(a, b []float32, s Site) (planes [2][]float32, count, bands int) {
	if b == nil {
		return [2][]float32{a[s.X:]}, 1, WindowSide
	}
	return [2][]float32{a[s.X:], b[s.X:]}, 2, WindowSide / 2
}

func (w *Window) analyseGo(coefficients *Bands, magnitudes []int16, a, b []float32, stride int, s Site) {
	planes, count, bands := windowPlanes(a, b, s)
	var columns [64]float32
	for x := range WindowSide {
		for p, plane := range planes[:count] {
			at := func(y int) float32 { return plane[y*stride+x] }
			w.filter(columns[32*p+x:], 8, bands, at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7))
		}
	}
	for lane := range WindowSide {
		c := (*line)(columns[8*lane:])
		w.filter(coefficients[lane:], 8, bands, c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7])
	}
	for i := range coefficients[:8*bands] {
		coefficients[i] *= s.PerUnit
	}
	for i, c := range coefficients[:magnitudesOf(b)] {
		magnitudes[i] = int16((math.Float32bits(1+Abs(c)) - oneBits) >> 16)
	}
	magnitudes[0], magnitudes[4*(count-1)] = 0, 0
}

func (w *Window) synthesiseGo(a, b []float32, stride int, s Site, coefficients *Bands, gains *Activations, scale float32) {
	scale *= s.Unit
	planes, count, bands := windowPlanes(a, b, s)
	const signBit = 1 << 31
	var scaled, columns [64]float32
	var change line
	for i, c := range coefficients[:8*bands] {
		// Magnitudes compare as their bits do, which takes no branch.
		bits := math.Float32bits(c)
		scaled[i] = math.Float32frombits(bits&signBit|min(bits&^signBit, math.Float32bits(WindowLimit))) * (float32(gains[i]) * scale)
	}
	for lane := range WindowSide {
		w.unfilter((*line)(columns[8*lane:]), scaled[lane:], 8, bands)
	}
	for x := range WindowSide {
		for p, plane := range planes[:count] {
			w.unfilter(&change, columns[32*p+x:], 8, bands)
			for y := range change {
				plane[y*stride+x] += change[y]
			}
		}
	}
}
