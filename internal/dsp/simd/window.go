package simd

import (
	"math"
	"unsafe"
)

// WindowSide is the length of a Window's filters, and their number.
const WindowSide = 8

// WindowLimit bounds the coefficients that Synthesise multiplies by gains.
const WindowLimit = 3

// A Window is a bank of eight linear-phase filters, the even ones symmetric and
// the odd ones antisymmetric, applied down and then across one 8×8 square.
//
// On one plane it has 64 bands, at 8·across + down. On a pair of planes it has
// the lowest 4×4 of each, at 8·across + 4·plane + down.
type Window struct {
	// taps holds the first half of each filter, every tap repeated to fill a vector.
	taps [WindowSide][WindowSide / 2][8]float32
}

// NewWindow returns the Window whose filter k starts with halves[k].
func NewWindow(halves *[WindowSide][WindowSide / 2]float32) *Window {
	w := new(Window)
	for k := range halves {
		for i, tap := range &halves[k] {
			for lane := range w.taps[k][i] {
				w.taps[k][i][lane] = tap
			}
		}
	}
	return w
}

// Analyse writes scale times the coefficients of the square at a, and about
// 128·log2(1 + magnitude) for each. If b is not nil, it is the second of a pair of planes.
func (w *Window) Analyse(coefficients *[64]float32, magnitudes []int16, a, b []float32, stride int, scale float32) {
	if _ = a[7*stride+7]; b != nil {
		_, _ = b[7*stride+7], magnitudes[31]
	} else {
		_ = magnitudes[63]
	}
	if !Enabled {
		w.analyseGo(coefficients, magnitudes, a, b, stride, scale)
		return
	}
	windowAnalyseVector(w, coefficients, &magnitudes[0], &a[0], unsafe.SliceData(b), stride, scale)
}

// Synthesise is the adjoint of Analyse. It adds to the square what comes of the
// coefficients, each held to ±WindowLimit and then multiplied by its gain and by scale.
func (w *Window) Synthesise(a, b []float32, stride int, coefficients *[64]float32, gains *[64]int16, scale float32) {
	if _ = a[7*stride+7]; b != nil {
		_ = b[7*stride+7]
	}
	if !Enabled {
		w.synthesiseGo(a, b, stride, coefficients, gains, scale)
		return
	}
	windowSynthesiseVector(w, coefficients, &gains[0], &a[0], unsafe.SliceData(b), stride, scale)
}

// filter applies the first bands filters to eight samples.
func (w *Window) filter(dst []float32, dstStride int, src []float32, stride, bands int) {
	var folded [2][4]float32
	for i := range 4 {
		first, last := src[i*stride], src[(7-i)*stride]
		folded[0][i], folded[1][i] = first+last, first-last
	}
	for k := range bands {
		t, f := &w.taps[k], &folded[k&1]
		dst[k*dstStride] = float32(t[0][0]*f[0]) + float32(t[1][0]*f[1]) + float32(t[2][0]*f[2]) + float32(t[3][0]*f[3])
	}
}

// unfilter is the adjoint of filter.
func (w *Window) unfilter(src []float32, stride, bands int) (samples [WindowSide]float32) {
	for i := range 4 {
		even, odd := float32(w.taps[0][i][0]*src[0]), float32(w.taps[1][i][0]*src[stride])
		for k := 2; k < bands; k += 2 {
			even, odd = even+float32(w.taps[k][i][0]*src[k*stride]), odd+float32(w.taps[k+1][i][0]*src[(k+1)*stride])
		}
		samples[i], samples[7-i] = even+odd, even-odd
	}
	return samples
}

func windowPlanes(a, b []float32) (planes [2][]float32, count, bands int) {
	if b == nil {
		return [2][]float32{a}, 1, WindowSide
	}
	return [2][]float32{a, b}, 2, WindowSide / 2
}

func (w *Window) analyseGo(coefficients *[64]float32, magnitudes []int16, a, b []float32, stride int, scale float32) {
	planes, count, bands := windowPlanes(a, b)
	var columns [64]float32
	for x := range WindowSide {
		for p, plane := range planes[:count] {
			w.filter(columns[8*x+4*p:], 1, plane[x:], stride, bands)
		}
	}
	for lane := range WindowSide {
		w.filter(coefficients[lane:], 8, columns[lane:], 8, bands)
	}
	for i := range coefficients[:8*bands] {
		coefficients[i] *= scale
		magnitudes[i] = int16((math.Float32bits(1+Abs(coefficients[i])) - oneBits) >> 16)
	}
}

func (w *Window) synthesiseGo(a, b []float32, stride int, coefficients *[64]float32, gains *[64]int16, scale float32) {
	planes, count, bands := windowPlanes(a, b)
	var scaled, columns [64]float32
	for i, c := range coefficients[:8*bands] {
		scaled[i] = min(max(c, -WindowLimit), WindowLimit) * (float32(gains[i]) * scale)
	}
	for lane := range WindowSide {
		for x, v := range w.unfilter(scaled[lane:], 8, bands) {
			columns[8*x+lane] = v
		}
	}
	for x := range WindowSide {
		for p, plane := range planes[:count] {
			for y, v := range w.unfilter(columns[8*x+4*p:], 1, bands) {
				plane[y*stride+x] += v
			}
		}
	}
}
