//go:build !amd64 || purego

package simd

func patchTransform(dst *Patch, src Mat, m *Patch) {
	patchTransformGo(dst, src, m)
}

func patchTransformAdd(dst Mat, src, m *Patch, weight float32) {
	patchTransformAddGo(dst, src, m, weight)
}

func patchAdd(dst Mat, src *Patch, weight float32) {
	patchAddGo(dst, src, weight)
}

func hadamard(g *Group) {
	hadamardGo(g)
}

func threshold(x, variances *Patch, scale float32) {
	thresholdGo(x, variances, scale)
}

func wiener(noisy, pilot *Group, variances *Patch, scale, trust float32) float32 {
	return wienerGo(noisy, pilot, variances, scale, trust)
}

func match(sorted *[32]uint32, plane []byte, stride, patch, window, height int) {
	matchGo(sorted, plane, stride, patch, window, height)
}
