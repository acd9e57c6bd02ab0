//go:build !amd64 || purego

package simd

func addScaled(dst, x, y []float32, scale float32) { addScaledGo(dst, x, y, scale) }

func mul(dst, x, y []float32) { mulGo(dst, x, y) }

func dot(x, y []float32) float32 { return dotGo(x, y) }

func logSum(x []float32, scale float32, limits []int32) (whole, limited int32) {
	return logSumGo(x, scale, limits)
}

func above(marks []byte, x []float32, floor float32) { aboveGo(marks, x, floor) }

func roughness(dst, above, row, below []float32) { roughnessGo(dst, above, row, below) }
