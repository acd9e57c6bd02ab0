//go:build !purego

package simd

//go:noescape
func addScaledAVX2(dst, x, y *float32, n int, scale float32)

//go:noescape
func mulAVX2(dst, x, y *float32, n int)

//go:noescape
func dotAVX2(x, y *float32, n int) (sum float32)

//go:noescape
func logSumAVX2(x *float32, n int, scale float32, limits *int32) (whole, limited int32)

func inVectors(n int) bool { return hasAVX2 && n > 0 && n%8 == 0 }

func addScaled(dst, x, y []float32, scale float32) {
	if !inVectors(len(dst)) {
		addScaledGo(dst, x, y, scale)
		return
	}
	addScaledAVX2(&dst[0], &x[0], &y[0], len(dst), scale)
}

func mul(dst, x, y []float32) {
	if !inVectors(len(dst)) {
		mulGo(dst, x, y)
		return
	}
	mulAVX2(&dst[0], &x[0], &y[0], len(dst))
}

func dot(x, y []float32) float32 {
	if !inVectors(len(x)) {
		return dotGo(x, y)
	}
	return dotAVX2(&x[0], &y[0], len(x))
}

func logSum(x []float32, scale float32, limits []int32) (whole, limited int32) {
	if !inVectors(len(x)) {
		return logSumGo(x, scale, limits)
	}
	return logSumAVX2(&x[0], len(x), scale, &limits[0])
}

//go:noescape
func aboveAVX2(marks *byte, x *float32, n int, floor float32)

//go:noescape
func roughnessAVX2(dst, above, row, below *float32, n int)

func above(marks []byte, x []float32, floor float32) {
	if !inVectors(len(x)) {
		aboveGo(marks, x, floor)
		return
	}
	aboveAVX2(&marks[0], &x[0], len(x), floor)
}

func roughness(dst, above, row, below []float32) {
	if !inVectors(len(dst)) {
		roughnessGo(dst, above, row, below)
		return
	}
	roughnessAVX2(&dst[0], &above[0], &row[0], &below[0], len(dst))
}
