// Package metric measures how far one picture is from another.
//
// PSNR is taken over all colour samples. SSIM, MS-SSIM and PSNR-HVS-M are defined
// by their authors for gray pictures, and are taken on luma.
package metric

import (
	"context"
	"errors"
	"math"
	"strconv"

	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/parallel"
)

// peak is white: samples are on the 0..255 scale whatever their depth.
const peak = 255

// A Value is a measurement. It is NaN where none could be made, and a ratio in
// decibels is +Inf where there is no error.
type Value float64

// Finite reports whether v is an ordinary number.
func (v Value) Finite() bool { return !math.IsNaN(float64(v)) && !math.IsInf(float64(v), 0) }

// MarshalJSON writes null for what JSON has no number for.
func (v Value) MarshalJSON() ([]byte, error) {
	if !v.Finite() {
		return []byte("null"), nil
	}
	return strconv.AppendFloat(nil, float64(v), 'g', 8, 64), nil
}

// Text returns v with this many decimals, or "inf" or "n/a".
func (v Value) Text(decimals int) string {
	switch {
	case math.IsNaN(float64(v)):
		return "n/a"
	case math.IsInf(float64(v), 1):
		return "inf"
	}
	return strconv.FormatFloat(float64(v), 'f', decimals, 64)
}

// None returns the Value of what was not measured.
func None() Value { return Value(math.NaN()) }

// Scores all rise with quality. Those whose window does not fit the picture are NaN.
type Scores struct {
	PSNR     Value `json:"psnr"`
	SSIM     Value `json:"ssim"`
	MSSSIM   Value `json:"ms_ssim"`
	PSNRHVSM Value `json:"psnr_hvs_m"`
}

// A Result is what Compare finds.
type Result struct {
	Scores
	// MaxError is the largest difference of two samples, on the 0..255 scale.
	MaxError Value `json:"max_error"`
}

// Compare measures two pictures of one size, in either order. Gray counts as
// equal red, green and blue. If either has transparency, both are laid over black
// and over white and each figure is the worse of the two: hidden colour then
// counts for nothing, and wrong alpha shows. Threads do not change the result.
func Compare(ctx context.Context, a, b *imagefile.Picture, threads int) (Result, error) {
	p, err := newPair(a, b)
	if err != nil {
		return Result{}, err
	}
	best := Value(math.Inf(1))
	worst := Result{Scores: Scores{best, best, best, best}}
	for _, background := range p.backgrounds {
		r, err := p.measure(ctx, background, threads)
		if err != nil {
			return Result{}, err
		}
		worst = Result{
			Scores{min(worst.PSNR, r.PSNR), min(worst.SSIM, r.SSIM), min(worst.MSSSIM, r.MSSSIM), min(worst.PSNRHVSM, r.PSNRHVSM)},
			max(worst.MaxError, r.MaxError),
		}
	}
	return worst, nil
}

func (p *pair) measure(ctx context.Context, background float32, threads int) (Result, error) {
	a, b := newPlane(p.width, p.height), newPlane(p.width, p.height)
	squares, largest := make([]float64, p.height), make([]float64, p.height)
	err := p.eachRow(ctx, background, threads, func(y int, rowA, rowB [][]float32) {
		var sum, most float64
		for c := range rowA {
			for x, v := range rowA[c] {
				d := math.Abs(float64(v) - float64(rowB[c][x]))
				sum += d * d
				if d > most {
					most = d
				}
			}
		}
		squares[y], largest[y] = sum, most
		luma(a.row(y), rowA)
		luma(b.row(y), rowB)
	})
	if err != nil {
		return Result{}, err
	}
	var r Result
	mse := total(squares) / float64(p.planes) / float64(p.width) / float64(p.height)
	if !Value(mse).Finite() {
		return r, errors.New("a sample is infinite or not a number")
	}
	r.PSNR = decibels(mse)
	for _, d := range largest {
		r.MaxError = max(r.MaxError, Value(d))
	}
	if r.PSNRHVSM, err = psnrHVSM(ctx, a, b, threads); err != nil {
		return r, err
	}
	r.SSIM, r.MSSSIM, err = structuralSimilarity(ctx, a, b, threads)
	return r, err
}

func decibels(mse float64) Value { return Value(10 * math.Log10(peak*peak/mse)) }

func total(parts []float64) (sum float64) {
	for _, v := range parts {
		sum += v
	}
	return sum
}

// luma has the weights of BT.601, at full range and unrounded.
func luma(dst []float32, colour [][]float32) {
	if len(colour) == 1 {
		copy(dst, colour[0])
		return
	}
	for x := range dst {
		dst[x] = float32(0.299*float64(colour[0][x]) + 0.587*float64(colour[1][x]) + 0.114*float64(colour[2][x]))
	}
}

// bandHeight is the number of rows in one parallel job.
const bandHeight = 128

// eachBand calls job for ranges of rows that together are [0, rows).
func eachBand(ctx context.Context, threads, rows int, job func(top, bottom int)) error {
	return parallel.For(ctx, threads, (rows+bandHeight-1)/bandHeight, func(_, i int) error {
		job(i*bandHeight, min((i+1)*bandHeight, rows))
		return nil
	})
}
