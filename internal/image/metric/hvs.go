package metric

import (
	"context"
	"math"
)

// PSNR-HVS-M follows Ponomarenko, Silvestri, Egiazarian, Carli, Astola and Lukin
// (2007). The error of each 8×8 DCT coefficient is lessened by what the block's
// texture masks, and weighted by the eye's sensitivity to its frequency.

const blockSide = 8

type block [blockSide][blockSide]float64

// jpegSteps is the luminance table of JPEG (T.81, table K.1). The metric's tables
// of sensitivity and masking are sensitivityScale/step and (maskingScale/step)².
var jpegSteps = block{
	{16, 11, 10, 16, 24, 40, 51, 61},
	{12, 12, 14, 19, 26, 58, 60, 55},
	{14, 13, 16, 24, 40, 57, 69, 56},
	{14, 17, 22, 29, 51, 87, 80, 62},
	{18, 22, 37, 56, 68, 109, 103, 77},
	{24, 35, 55, 64, 81, 104, 113, 92},
	{49, 64, 78, 87, 103, 121, 120, 101},
	{72, 92, 95, 98, 112, 100, 103, 99},
}

const (
	sensitivityScale = 25.73509
	maskingScale     = 10
)

// psnrHVSM leaves out the incomplete blocks at the right and the bottom, as the authors do.
func psnrHVSM(ctx context.Context, a, b plane, threads int) (Value, error) {
	columns, rows := a.width/blockSide, a.height/blockSide
	if columns == 0 || rows == 0 {
		return None(), nil
	}
	basis, sums := dctBasis(), make([]float64, rows)
	err := eachBand(ctx, threads, rows*blockSide, func(top, bottom int) {
		for y := top; y < bottom; y += blockSide {
			for x := 0; x < columns*blockSide; x += blockSide {
				sums[y/blockSide] += visibleError(a.block(x, y), b.block(x, y), &basis)
			}
		}
	})
	return decibels(total(sums) / float64(columns) / float64(rows) / (blockSide * blockSide)), err
}

func (p plane) block(x, y int) (b block) {
	for i := range b {
		for j, v := range p.row(y + i)[x : x+blockSide] {
			b[i][j] = float64(v)
		}
	}
	return b
}

// visibleError returns the sum of a block's weighted squared errors.
func visibleError(a, b block, basis *block) (sum float64) {
	spectrumA, spectrumB := dct(&a, basis), dct(&b, basis)
	mask := max(masking(&a, &spectrumA), masking(&b, &spectrumB))
	for i := range jpegSteps {
		for j, step := range &jpegSteps[i] {
			d := math.Abs(spectrumA[i][j] - spectrumB[i][j])
			if i+j > 0 {
				d = max(d-mask*step*step/(maskingScale*maskingScale), 0)
			}
			d *= sensitivityScale / step
			sum += d * d
		}
	}
	return sum
}

// masking grows with a block's weighted energy. An edge masks less than texture
// does, and is told by quarters that are flatter than the whole.
func masking(pixels, spectrum *block) float64 {
	whole := spread(pixels, 0, 0, blockSide)
	if whole == 0 {
		return 0
	}
	const half = blockSide / 2
	quarters := spread(pixels, 0, 0, half) + spread(pixels, half, 0, half) + spread(pixels, 0, half, half) + spread(pixels, half, half, half)
	var energy float64
	for i := range jpegSteps {
		for j, step := range &jpegSteps[i] {
			if i+j > 0 {
				v := spectrum[i][j] * maskingScale / step
				energy += v * v
			}
		}
	}
	return math.Sqrt(energy*quarters/whole) / 32
}

// spread is the unbiased variance of a square, times its number of samples.
func spread(b *block, x, y, side int) float64 {
	var sum, squares float64
	for i := y; i < y+side; i++ {
		for _, v := range b[i][x : x+side] {
			v -= b[y][x] // so that a flat square gives exactly zero
			sum, squares = sum+v, squares+v*v
		}
	}
	n := float64(side * side)
	return (squares - sum*sum/n) * n / (n - 1)
}

// dctBasis returns the orthonormal DCT-II, one frequency a row.
func dctBasis() (basis block) {
	for k := range basis {
		gain := math.Sqrt(float64(min(k+1, 2)) / blockSide)
		for n := range basis[k] {
			basis[k][n] = gain * math.Cos(math.Pi*float64(k*(2*n+1))/(2*blockSide))
		}
	}
	return basis
}

func dct(b, basis *block) block {
	rows := transformAndTranspose(b, basis)
	return transformAndTranspose(&rows, basis)
}

func transformAndTranspose(b, basis *block) (out block) {
	for k := range basis {
		for i := range b {
			w, v := &basis[k], &b[i]
			out[k][i] = w[0]*v[0] + w[1]*v[1] + w[2]*v[2] + w[3]*v[3] + w[4]*v[4] + w[5]*v[5] + w[6]*v[6] + w[7]*v[7]
		}
	}
	return out
}
