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

// A Site is one square of a row: where it starts, and the unit of its coefficients with the inverse of that.
type Site struct {
	X             int32
	Unit, PerUnit float32
}

// Bands holds the coefficients of a square, or of those of a pair of planes in its first half.
type Bands [64]float32

// pairMagnitudes is how many of a pair's bands have their magnitudes written.
const pairMagnitudes = 24

func magnitudesOf(second []float32) int {
	if second != nil {
		return pairMagnitudes
	}
	return len(Bands{})
}

// checkSites makes sure that the squares of some sites, in rising order, lie in the planes.
func checkSites(sites []Site, a, b []float32, stride int) {
	last := 7*stride + 7 + int(sites[len(sites)-1].X)
	if _, _ = a[sites[0].X], a[last]; b != nil {
		_ = b[last]
	}
}

// Analyse writes the coefficients of each site's square in a, in its unit. If b is not nil,
// it is the second of a pair of planes. It also writes about 128·log2(1 + magnitude) to
// each row from the given column on: for all 64 bands or a pair's first 24, and 0 for the means.
func (w *Window) Analyse(coefficients []Bands, rows []Activations, column int, sites []Site, a, b []float32, stride int) {
	if len(sites) == 0 {
		return
	}
	checkSites(sites, a, b, stride)
	_, _ = coefficients[len(sites)-1], rows[len(sites)-1][column:][magnitudesOf(b)-1]
	if Enabled {
		windowAnalyseVector(w, &coefficients[0], &rows[0][column], &sites[0], len(sites), &a[0], unsafe.SliceData(b), stride, 0)
		return
	}
	for i, s := range sites {
		w.analyseGo(&coefficients[i], rows[i][column:], a, b, stride, s)
	}
}

// Synthesise is the adjoint of Analyse. It adds to each square in turn what comes of the coefficients,
// each held to ±WindowLimit and then multiplied by its gain and by the unit times scale.
func (w *Window) Synthesise(a, b []float32, stride int, sites []Site, coefficients []Bands, gains []Activations, scale float32) {
	if len(sites) == 0 {
		return
	}
	checkSites(sites, a, b, stride)
	_, _ = coefficients[len(sites)-1], gains[len(sites)-1]
	if Enabled {
		windowSynthesiseVector(w, &coefficients[0], &gains[0][0], &sites[0], len(sites), &a[0], unsafe.SliceData(b), stride, scale)
		return
	}
	for i, s := range sites {
		w.synthesiseGo(a, b, stride, s, &coefficients[i], &gains[i], scale)
	}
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
			w.filter(columns[8*x+4*p:], 1, plane[x:], stride, bands)
		}
	}
	for lane := range WindowSide {
		w.filter(coefficients[lane:], 8, columns[lane:], 8, bands)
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
