//go:build !purego

package simd

import "golang.org/x/sys/cpu"

//go:noescape
func gemm6FMA(dst, init, a, b *float32, dstStride, initStride, aRow, aCol, bStride, k, n int)

//go:noescape
func gemm4FMA(dst, init, a, b *float32, dstStride, initStride, aRow, aCol, bStride, k, n int)

//go:noescape
func gemm1FMA(dst, init, a, b *float32, dstStride, initStride, aRow, aCol, bStride, k, n int)

//go:noescape
func depthwiseFMA(centre, above, level, below, w *float32, n, channels int)

//go:noescape
func depthwiseGradFMA(centre, above, level, below, w *float32, n, channels int)

//go:noescape
func gateAVX2(dst, src *float32, n int)

//go:noescape
func gateGradAVX2(dst, src, grad *float32, n int)

//go:noescape
func compandAVX2(x, bands, positions *float32, stride, n int)

//go:noescape
func affineAVX2(dst, x, terms, bands, positions *float32, xStride, termStride, n int)

func canFuse() bool { return cpu.X86.HasAVX2 && cpu.X86.HasFMA }

// zeroRow starts the sums of a product that has no initial value.
var zeroRow [1024]float32

func gemm(dst, init Mat, a []float32, aRow, aCol int, b Mat, m, k, n int) {
	if !canFuse() || m <= 0 || k <= 0 || n <= 0 || n%16 != 0 || n > len(zeroRow) {
		gemmGo(dst, init, a, aRow, aCol, b, m, k, n)
		return
	}
	if init.Data == nil {
		init = Mat{Data: zeroRow[:]}
	}
	_, _ = dst.Data[(m-1)*dst.Stride+n-1], init.Data[(m-1)*init.Stride+n-1]
	_, _ = a[(m-1)*aRow+(k-1)*aCol], b.Data[(k-1)*b.Stride+n-1]
	for i := 0; i < m; {
		d, s, f := &dst.Data[i*dst.Stride], &init.Data[i*init.Stride], &a[i*aRow]
		switch left := m - i; {
		case left >= 6 && left != 8:
			gemm6FMA(d, s, f, &b.Data[0], dst.Stride, init.Stride, aRow, aCol, b.Stride, k, n)
			i += 6
		case left >= 4:
			gemm4FMA(d, s, f, &b.Data[0], dst.Stride, init.Stride, aRow, aCol, b.Stride, k, n)
			i += 4
		default:
			gemm1FMA(d, s, f, &b.Data[0], dst.Stride, init.Stride, aRow, aCol, b.Stride, k, n)
			i++
		}
	}
}

func depthwise(centre []float32, rows [3][]float32, w []float32, n, channels int, grad bool) {
	if !canFuse() || n <= 0 || channels <= 0 || channels%8 != 0 {
		depthwiseGo(centre, rows, w, n, channels, grad)
		return
	}
	end := (n+2)*channels - 1
	_, _, _, _, _ = centre[n*channels-1], rows[0][end], rows[1][end], rows[2][end], w[10*channels-1]
	// The kernels pass over the positions once per eight channels, so they get
	// no more at a time than stay in the first-level cache.
	span := max(1024/channels, 8)
	for x := 0; x < n; x += span {
		i := x * channels
		c, a, l, b, run := &centre[i], &rows[0][i], &rows[1][i], &rows[2][i], min(span, n-x)
		if grad {
			depthwiseGradFMA(c, a, l, b, &w[0], run, channels)
		} else {
			depthwiseFMA(c, a, l, b, &w[0], run, channels)
		}
	}
}

func gate(dst, src []float32) {
	if !canFuse() || len(dst) == 0 || len(dst)%8 != 0 {
		gateGo(dst, src)
		return
	}
	gateAVX2(&dst[0], &src[0], len(dst))
}

func gateGrad(dst, src, grad []float32) {
	if !canFuse() || len(grad) == 0 || len(grad)%8 != 0 {
		gateGradGo(dst, src, grad)
		return
	}
	gateGradAVX2(&dst[0], &src[0], &grad[0], len(grad))
}

func compand(x Mat, bands *[16]float32, positions []float32) {
	n := len(positions)
	if !canFuse() || n == 0 {
		compandGo(x, bands, positions)
		return
	}
	_ = x.Data[(n-1)*x.Stride+15]
	compandAVX2(&x.Data[0], &bands[0], &positions[0], x.Stride, n)
}

func affine(dst []float32, x, terms Mat, bands *[16]float32, positions []float32) {
	n := len(positions)
	if !canFuse() || n == 0 {
		affineGo(dst, x, terms, bands, positions)
		return
	}
	_, _ = x.Data[(n-1)*x.Stride+15], terms.Data[(n-1)*terms.Stride+31]
	affineAVX2(&dst[0], &x.Data[0], &terms.Data[0], &bands[0], &positions[0], x.Stride, terms.Stride, n)
}
