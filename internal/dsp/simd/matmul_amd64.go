//go:build !purego

package simd

//go:noescape
func matMulAVX2(dst, a, b *float32, dstStride, aStride, bStride, m, k, n int, add bool)

func matMul(dst, a, b Mat, m, k, n int, add bool) {
	if !hasAVX2 || m <= 0 || k <= 0 || n <= 0 {
		matMulGo(dst, a, b, m, k, n, add)
		return
	}
	_, _, _ = dst.Data[(m-1)*dst.Stride+n-1], a.Data[(m-1)*a.Stride+k-1], b.Data[(k-1)*b.Stride+n-1]
	matMulAVX2(&dst.Data[0], &a.Data[0], &b.Data[0], dst.Stride, a.Stride, b.Stride, m, k, n, add)
}
