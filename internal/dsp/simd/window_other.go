//go:build !amd64 || purego

package simd

func (w *Window) analyse(coefficients *[64]float32, magnitudes []int16, a, b []float32, stride int, scale float32) {
	w.analyseGo(coefficients, magnitudes, a, b, stride, scale)
}

func (w *Window) synthesise(a, b []float32, stride int, coefficients *[64]float32, gains *[64]int16, scale float32) {
	w.synthesiseGo(a, b, stride, coefficients, gains, scale)
}
