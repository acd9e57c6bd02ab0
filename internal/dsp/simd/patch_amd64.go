//go:build !purego

package simd

//go:noescape
func patchTransformFMA(dst, src, m *float32, stride int)

//go:noescape
func patchTransformAddFMA(dst, src, m *float32, stride int, weight float32)

//go:noescape
func patchAddFMA(dst, src *float32, stride int, weight float32)

//go:noescape
func hadamardAVX2(group *float32)

//go:noescape
func thresholdAVX2(x, variances *float32, scale float32)

//go:noescape
func wienerFMA(noisy, pilot, variances, sums *float32, scale, trust float32)

//go:noescape
func matchAVX2(sorted *uint32, patch, window *byte, stride, height int)

func patchTransform(dst *Patch, src Mat, m *Patch) {
	if !canFuse() {
		patchTransformGo(dst, src, m)
		return
	}
	_ = src.Data[7*src.Stride+7]
	patchTransformFMA(&dst[0], &src.Data[0], &m[0], src.Stride)
}

func patchTransformAdd(dst Mat, src, m *Patch, weight float32) {
	if !canFuse() {
		patchTransformAddGo(dst, src, m, weight)
		return
	}
	_ = dst.Data[7*dst.Stride+7]
	patchTransformAddFMA(&dst.Data[0], &src[0], &m[0], dst.Stride, weight)
}

func patchAdd(dst Mat, src *Patch, weight float32) {
	if !canFuse() {
		patchAddGo(dst, src, weight)
		return
	}
	_ = dst.Data[7*dst.Stride+7]
	patchAddFMA(&dst.Data[0], &src[0], dst.Stride, weight)
}

func hadamard(g *Group) {
	if !canFuse() {
		hadamardGo(g)
		return
	}
	hadamardAVX2(&g[0][0])
}

func threshold(x, variances *Patch, scale float32) {
	if !canFuse() {
		thresholdGo(x, variances, scale)
		return
	}
	thresholdAVX2(&x[0], &variances[0], scale)
}

func wiener(noisy, pilot *Group, variances *Patch, scale, trust float32) float32 {
	if !canFuse() {
		return wienerGo(noisy, pilot, variances, scale, trust)
	}
	var s [8]float32
	wienerFMA(&noisy[0][0], &pilot[0][0], &variances[0], &s[0], scale, trust)
	return s[0] + s[1] + s[2] + s[3] + s[4] + s[5] + s[6] + s[7]
}

func match(sorted *[32]uint32, plane []byte, stride, patch, window, height int) {
	if !canFuse() {
		matchGo(sorted, plane, stride, patch, window, height)
		return
	}
	_, _ = plane[patch+7*stride+7], plane[window+(height+6)*stride+MatchWidth+6]
	matchAVX2(&sorted[0], &plane[patch], &plane[window], stride, height)
}
