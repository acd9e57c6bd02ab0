//go:build !purego

package simd

//go:noescape
func projectAVX2(dst, x *float32, words *byte, rows, cols, shift int)

func (m *WordMatrix) project(dst, x []float32) {
	if !hasAVX2 || len(x) > 64 || len(x)%16 != 0 {
		m.projectGo(dst, x)
		return
	}
	projectAVX2(&dst[0], &x[0], &m.Words[0], len(x), m.Cols, m.Shift)
}
