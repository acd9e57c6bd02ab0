package metric

import (
	"context"
	"math"
)

// SSIM follows Wang, Bovik, Sheikh and Simoncelli (2004), and MS-SSIM Wang,
// Simoncelli and Bovik (2003). Local means, variances and covariance are taken
// under a Gaussian window, wherever it lies wholly within the picture.
const (
	window      = 11
	windowSigma = 1.5
	scales      = 5

	// These keep the ratios steady where the picture is dark or flat.
	meanFloor     = 0.01 * peak * 0.01 * peak
	varianceFloor = 0.03 * peak * 0.03 * peak
)

// structuralSimilarity returns SSIM and MS-SSIM, which share the finest scale.
func structuralSimilarity(ctx context.Context, a, b plane, threads int) (single, multi Value, err error) {
	side := min(a.width, a.height)
	if side < window {
		return None(), None(), nil
	}
	multi = 1
	for scale, exponent := range [scales]float64{0.0448, 0.2856, 0.3001, 0.2363, 0.1333} {
		whole, factor, err := similarity(ctx, a, b, threads)
		if err != nil {
			return 0, 0, err
		}
		if scale == 0 {
			single = Value(whole)
			if side < window<<(scales-1) {
				return single, None(), nil
			}
		}
		if scale == scales-1 { // brightness counts at the coarsest scale only
			factor = whole
		}
		// A picture and its negative have a factor below zero, which has no real power.
		multi *= Value(math.Pow(max(factor, 0), exponent))
		a, b = a.halve(), b.halve()
	}
	return single, multi, nil
}

// moments are local means of a, b, ab and (a-b)². The variances are needed only
// as a sum, and having that from the difference makes equal pictures score exactly 1.
type moments struct{ a, b, product, gap float64 }

// similarity returns the mean of SSIM, and that of its contrast and structure terms alone.
func similarity(ctx context.Context, a, b plane, threads int) (whole, structure float64, err error) {
	taps := gaussian()
	width, height := a.width-window+1, a.height-window+1
	wholes, structures := make([]float64, height), make([]float64, height)
	err = eachBand(ctx, threads, height, func(top, bottom int) {
		// Each column keeps its last rows, filtered horizontally, in a ring.
		columns, raw := make([][window]moments, width), make([]moments, a.width)
		for y := top; y < bottom+window-1; y++ {
			rowB := b.row(y)
			for x, v := range a.row(y) {
				p, q := float64(v), float64(rowB[x])
				raw[x] = moments{p, q, p * q, (p - q) * (p - q)}
			}
			for x := range columns {
				columns[x][y%window] = weigh((*[window]moments)(raw[x:]), &taps)
			}
			if first := y - window + 1; first >= top {
				var turned [window]float64
				for k, tap := range taps {
					turned[(first+k)%window] = tap
				}
				wholes[first], structures[first] = sumRow(columns, &turned)
			}
		}
	})
	n := float64(width) * float64(height)
	return total(wholes) / n, total(structures) / n, err
}

func sumRow(columns [][window]moments, taps *[window]float64) (whole, structure float64) {
	for x := range columns {
		m := weigh(&columns[x], taps)
		shift := (m.a - m.b) * (m.a - m.b)
		light, covariance := 2*m.a*m.b+meanFloor, 2*(m.product-m.a*m.b)+varianceFloor
		s := covariance / (covariance + m.gap - shift)
		whole, structure = whole+s*(light/(light+shift)), structure+s
	}
	return whole, structure
}

func weigh(values *[window]moments, taps *[window]float64) moments {
	var a, b, product, gap float64
	for k := range taps {
		v, tap := &values[k], taps[k]
		a, b, product, gap = a+tap*v.a, b+tap*v.b, product+tap*v.product, gap+tap*v.gap
	}
	return moments{a, b, product, gap}
}

func gaussian() (taps [window]float64) {
	for k := range taps {
		d := float64(k-window/2) / windowSigma
		taps[k] = math.Exp(-d * d / 2)
	}
	sum := total(taps[:])
	for k := range taps {
		taps[k] /= sum
	}
	return taps
}
