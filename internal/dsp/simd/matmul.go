package simd

// Mat is a row-major matrix whose rows start Stride elements apart.
type Mat struct {
	Data   []float32
	Stride int
}

// NewMat returns a matrix of zeros.
func NewMat(rows, cols int) Mat { return Mat{make([]float32, rows*cols), cols} }

// Transposed returns a transposed copy of the first rows and columns of m.
func (m Mat) Transposed(rows, cols int) Mat {
	t := NewMat(cols, rows)
	for i := range rows {
		for j, v := range m.Row(i, cols) {
			t.Data[j*rows+i] = v
		}
	}
	return t
}

// At returns the matrix that starts at the given row and column of m.
func (m Mat) At(row, col int) Mat {
	return Mat{m.Data[row*m.Stride+col:], m.Stride}
}

// Row returns the first n elements of a row.
func (m Mat) Row(row, n int) []float32 {
	return m.Data[row*m.Stride:][:n]
}

// MatMul sets the m×n matrix dst to the product of the m×k matrix a and the
// k×n matrix b. Each sum runs in order of k, and every product and partial sum
// is rounded to float32. dst must not overlap a or b.
func MatMul(dst, a, b Mat, m, k, n int) {
	matMul(dst, a, b, m, k, n, false)
}

// MatMulAdd is MatMul with each sum starting from the value in dst.
func MatMulAdd(dst, a, b Mat, m, k, n int) {
	matMul(dst, a, b, m, k, n, true)
}

func matMul(dst, a, b Mat, m, k, n int, add bool) {
	if !Enabled || m <= 0 || k <= 0 || n <= 0 {
		matMulGo(dst, a, b, m, k, n, add)
		return
	}
	_, _, _ = dst.Data[(m-1)*dst.Stride+n-1], a.Data[(m-1)*a.Stride+k-1], b.Data[(k-1)*b.Stride+n-1]
	var init *float32
	if add {
		init = &dst.Data[0]
	}
	matMulVector(&dst.Data[0], init, &a.Data[0], &b.Data[0], dst.Stride, dst.Stride, a.Stride, b.Stride, m, k, n)
}

func matMulGo(dst, a, b Mat, m, k, n int, add bool) {
	for i := range m {
		out := dst.Row(i, n)
		if !add {
			clear(out)
		}
		l := 0
		for ; l+4 <= k; l += 4 {
			f := a.Data[i*a.Stride+l:][:4]
			b0, b1, b2, b3 := b.Row(l, len(out)), b.Row(l+1, len(out)), b.Row(l+2, len(out)), b.Row(l+3, len(out))
			for j, sum := range out {
				out[j] = sum + float32(f[0]*b0[j]) + float32(f[1]*b1[j]) + float32(f[2]*b2[j]) + float32(f[3]*b3[j])
			}
		}
		for ; l < k; l++ {
			f := a.Data[i*a.Stride+l]
			for j, v := range b.Row(l, len(out)) {
				out[j] += float32(f * v)
			}
		}
	}
}

// FoldedMul is MatMul in half the multiplications, for a b whose even columns are
// symmetric and whose odd ones are antisymmetric: a linear-phase filter bank. It
// first adds and subtracts the mirrored elements of a's rows, in m·(k+4) floats of
// scratch. m is even, and k and n are multiples of 4.
func FoldedMul(dst, a, b Mat, m, k, n int, scratch []float32) {
	_, _, _, _ = dst.Data[(m-1)*dst.Stride+n-1], a.Data[(m-1)*a.Stride+k-1], b.Data[(k/2-1)*b.Stride+n-1], scratch[m*(k+4)-1]
	if !Enabled {
		foldedMulGo(dst, a, b, m, k, n)
		return
	}
	foldedMulVector(&dst.Data[0], &scratch[0], &b.Data[0], &a.Data[0], dst.Stride, k+4, b.Stride, a.Stride, m, k/2, n)
}

func foldedMulGo(dst, a, b Mat, m, k, n int) {
	for i := range m {
		row, out := a.Row(i, k), dst.Row(i, n)
		for j := 0; j < n; j += 4 {
			var s0, s1, s2, s3 float32
			for l, x := range row[:k/2] {
				sum, difference, w := x+row[k-1-l], x-row[k-1-l], (*[4]float32)(b.Data[l*b.Stride+j:])
				s0, s1, s2, s3 = s0+float32(sum*w[0]), s1+float32(difference*w[1]), s2+float32(sum*w[2]), s3+float32(difference*w[3])
			}
			*(*[4]float32)(out[j:]) = [4]float32{s0, s1, s2, s3}
		}
	}
}
