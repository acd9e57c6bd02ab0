//go:build !amd64 || purego

package simd

func gemm(dst, init Mat, a []float32, aRow, aCol int, b Mat, m, k, n int) {
	gemmGo(dst, init, a, aRow, aCol, b, m, k, n)
}

func depthwise(centre []float32, rows [3][]float32, w []float32, n, channels int, grad bool) {
	depthwiseGo(centre, rows, w, n, channels, grad)
}

func gate(dst, src []float32) { gateGo(dst, src) }

func gateGrad(dst, src, grad []float32) { gateGradGo(dst, src, grad) }

func compand(x Mat, bands *[16]float32, positions []float32) { compandGo(x, bands, positions) }

func affine(dst []float32, x, terms Mat, bands *[16]float32, positions []float32) {
	affineGo(dst, x, terms, bands, positions)
}
