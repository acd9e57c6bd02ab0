//go:build !purego

package simd

//go:noescape
func lapRowsAVX2(s *float32, stride, n int, f *float32)

//go:noescape
func lapColumnsAVX2(s *float32, stride, n int, f *float32)

// lapRows and lapColumns return how much of the edge they have filtered.

func lapRows(m Mat, n int, f *[2][2]float32) int {
	if n &^= 3; !hasAVX2 || n == 0 {
		return 0
	}
	_ = m.Data[3*m.Stride+n-1]
	lapRowsAVX2(&m.Data[0], m.Stride, n, &f[0][0])
	return n
}

func lapColumns(m Mat, n int, f *[2][2]float32) int {
	if !hasAVX2 || n == 0 {
		return 0
	}
	_ = m.Data[(n-1)*m.Stride+3]
	lapColumnsAVX2(&m.Data[0], m.Stride, n, &f[0][0])
	return n
}
