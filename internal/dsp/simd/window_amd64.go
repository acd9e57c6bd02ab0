//go:build !purego

package simd

import "unsafe"

//go:noescape
func windowAnalyseAVX2(taps, coefficients *float32, words *int16, a, b *float32, stride int, scale float32)

//go:noescape
func windowSynthesiseAVX2(taps, coefficients *float32, words *int16, a, b *float32, stride int, scale float32)

func (w *Window) analyse(coefficients *[64]float32, magnitudes []int16, a, b []float32, stride int, scale float32) {
	if !hasAVX2 {
		w.analyseGo(coefficients, magnitudes, a, b, stride, scale)
		return
	}
	windowAnalyseAVX2(&w.taps[0][0][0], &coefficients[0], &magnitudes[0], &a[0], unsafe.SliceData(b), stride, scale)
}

func (w *Window) synthesise(a, b []float32, stride int, coefficients *[64]float32, gains *[64]int16, scale float32) {
	if !hasAVX2 {
		w.synthesiseGo(a, b, stride, coefficients, gains, scale)
		return
	}
	windowSynthesiseAVX2(&w.taps[0][0][0], &coefficients[0], &gains[0], &a[0], unsafe.SliceData(b), stride, scale)
}
