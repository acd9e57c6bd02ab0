package simd

//go:generate go run -C gen ./lap -out ../lap_amd64.s -pkg simd

// LapRows runs the lapping filter f down each of the first n columns of the
// first four rows of m. For samples a, b, c, d, the vector f·(b−c, a−d) is added
// to (b, a) and taken from (c, d).
func LapRows(m Mat, n int, f *[2][2]float32) {
	if done := lapRows(m, n, f); done < n {
		lapGo(m.Data[done:], m.Stride, 1, n-done, f)
	}
}

// LapColumns runs the same filter along the first four columns of n rows.
func LapColumns(m Mat, n int, f *[2][2]float32) {
	if done := lapColumns(m, n, f); done < n {
		lapGo(m.Data[done*m.Stride:], 1, m.Stride, n-done, f)
	}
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
