package simd

// SplineFilters returns the filters of the quadratic spline frame of Ron and Shen:
// a binomial low-pass filter and differences of order one to three.
func SplineFilters() [][]float32 {
	const a, b = 0.1767766952966369, 0.30618621784789724 // 1 and √3, over √32
	return [][]float32{{a, 3 * a, 3 * a, a}, {b, b, -b, -b}, {b, -b, -b, b}, {a, -3 * a, 3 * a, -a}}
}

// SplineAnalyse sets n rows of 16 bands to the transforms of squares of 4×4 samples,
// which begin at every other column of the rows. Band 4v+u is filter v down and
// filter u across. It matches its twin only to rounding.
func SplineAnalyse(bands Mat, rows [4][]float32, n int) { spline(bands, rows, n, false) }

// SplineSynthesise is the adjoint of SplineAnalyse, and adds to the rows.
func SplineSynthesise(rows [4][]float32, bands Mat, n int) { spline(bands, rows, n, true) }

func spline(bands Mat, r [4][]float32, n int, synthesis bool) {
	if !Enabled || n <= 0 {
		splineGo(bands, r, n, synthesis)
		return
	}
	_, _, _, _, _ = bands.Data[(n-1)*bands.Stride+15], r[0][2*n+1], r[1][2*n+1], r[2][2*n+1], r[3][2*n+1]
	if synthesis {
		splineSynthesiseVector(&bands.Data[0], &r[0][0], &r[1][0], &r[2][0], &r[3][0], bands.Stride, n)
	} else {
		splineAnalyseVector(&bands.Data[0], &r[0][0], &r[1][0], &r[2][0], &r[3][0], bands.Stride, n)
	}
}

func splineGo(bands Mat, rows [4][]float32, n int, synthesis bool) {
	var filters [4][4]float32
	for u, filter := range SplineFilters() {
		for i, tap := range filter {
			if synthesis {
				filters[i][u] = tap
			} else {
				filters[u][i] = tap
			}
		}
	}
	for x := range n {
		var square [4][4]float32
		coefficients := bands.Row(x, 16)
		for v, row := range rows {
			if copy(square[v][:], row[2*x:]); synthesis {
				copy(square[v][:], coefficients[4*v:])
			}
		}
		for range 2 { // each pass transposes
			var next [4][4]float32
			for v, s := range square {
				for u, f := range filters {
					next[u][v] = f[0]*s[0] + f[1]*s[1] + f[2]*s[2] + f[3]*s[3]
				}
			}
			square = next
		}
		for v, row := range rows {
			for u, value := range square[v] {
				if synthesis {
					row[2*x+u] += value
				} else {
					coefficients[4*v+u] = value
				}
			}
		}
	}
}
