package overlay

import (
	"image"
	"math"

	"github.com/lpcodec/lpcodec/internal/dsp/exact"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/transform/lapped"
)

// bitsPerOctave is what a large coefficient costs for each doubling of its square.
const bitsPerOctave = 0.9

// A pricer estimates what the transform would make of a cell.
type pricer struct {
	dct, transposed, block, half, coefficients simd.Mat
}

func newPricer() *pricer {
	dct := simd.Mat(lapped.DCT(cellSide))
	return &pricer{dct, dct.Transposed(cellSide, cellSide), simd.NewMat(3*cellSide, cellSide), simd.NewMat(3*cellSide, cellSide), simd.NewMat(cellSide, cellSide)}
}

// price returns the squared error plus lambda times the bits.
func (p *pricer) price(source []Colour, stride int, r image.Rectangle, lambda float64) (cost float64) {
	for y := range cellSide {
		row := source[min(r.Min.Y+y, r.Max.Y-1)*stride:]
		luma, warmth, tint := p.block.Row(y, cellSide), p.block.Row(cellSide+y, cellSide), p.block.Row(2*cellSide+y, cellSide)
		for x := range cellSide {
			r, g, b := row[min(r.Min.X+x, r.Max.X-1)].samples()
			luma[x], warmth[x], tint[x] = float32(r+g+b)*exact.InvSqrt3, float32(r-b)*exact.InvSqrt2, float32(2*g-r-b)*exact.InvSqrt6
		}
	}
	simd.MatMul(p.half, p.block, p.transposed, 3*cellSide, cellSide, cellSide)
	// With this scale, a small coefficient costs its square.
	scale := math.Ln2 / (bitsPerOctave * lambda)
	for plane := range 3 {
		simd.MatMul(p.coefficients, p.dct, p.half.At(plane*cellSide, 0), cellSide, cellSide, cellSide)
		// The neighbours predict the mean, and much of the slopes.
		c := p.coefficients.Data[:cellArea]
		c[0], c[1], c[cellSide] = 0, c[1]/2, c[cellSide]/2
		for ; len(c) > 0; c = c[cellArea/4:] {
			product := 1.0
			for _, v := range c[:cellArea/4] {
				product *= 1 + float64(v*v)*scale
			}
			cost += math.Log2(product)
		}
	}
	return cost * bitsPerOctave * lambda
}
