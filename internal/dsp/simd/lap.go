package simd

// LapRows runs the lapping filter f down each of the first n columns of the
// first four rows of m. For samples a, b, c, d, the vector f·(b−c, a−d) is added
// to (b, a) and taken from (c, d).
func LapRows(m Mat, n int, f *[2][2]float32) {
	done := 0
	if Enabled && n >= 4 {
		done, _ = n&^3, m.Data[3*m.Stride+n-1]
		lapRowsVector(&m.Data[0], m.Stride, done, f)
	}
	if done < n {
		lapGo(m.Data[done:], m.Stride, 1, n-done, f)
	}
}

// LapColumns runs the same filter along the first four columns of n rows.
func LapColumns(m Mat, n int, f *[2][2]float32) {
	if !Enabled || n == 0 {
		lapGo(m.Data, 1, m.Stride, n, f)
		return
	}
	_ = m.Data[(n-1)*m.Stride+3]
	lapColumnsVector(&m.Data[0], m.Stride, n, f)
}

func lapGo(s []float32, across, along, n int, f *[2][2]float32) {
	for i := range n {
		at := i * along
		a, b, c, d := &s[at], &s[at+across], &s[at+2*across], &s[at+3*across]
		inner, outer := *b-*c, *a-*d
		inner, outer = float32(f[0][0]*inner)+float32(f[0][1]*outer), float32(f[1][0]*inner)+float32(f[1][1]*outer)
		*a, *b, *c, *d = *a+outer, *b+inner, *c-inner, *d-outer
	}
}
