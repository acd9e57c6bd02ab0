package simd

import (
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
