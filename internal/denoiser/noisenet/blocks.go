package noisenet

import (
	"math"

	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// The slots of the features that tell of block-based compression. If a JPEG's
// blocks are the cells, most of their cosine coefficients are nearly zero. If it
// has since been cropped, their edges still recur every eight pixels.
const (
	inRings       = 0 // the energy in rings of the cell's cosine transform
	rings         = 4
	inSparsity    = inRings + rings // the geometric mean, in its upper and lower half
	inSteps       = inSparsity + 2  // the share of steps at each column, then at each row
	blockFeatures = inSteps + 2*noise.CellSide
)

type blockAnalyser struct {
	cosines simd.Patch
	rings   [rings]simd.Patch // weights that average each ring
	ones    [32]float32
	limits  [32]int32
}

func newBlockAnalyser() (b blockAnalyser) {
	for k, filter := range frame.Cosines(8) {
		for i, c := range filter {
			b.cosines[8*i+k] = c
		}
	}
	for i := range b.ones {
		b.ones[i] = 1
	}
	ringOf := func(i int) int { return min((i/8+i%8-1)/3, rings-1) }
	var counts [rings]float32
	for i := 1; i < len(b.cosines); i++ {
		counts[ringOf(i)]++
	}
	for i := 1; i < len(b.cosines); i++ {
		b.rings[ringOf(i)][i] = 1 / counts[ringOf(i)]
	}
	return b
}

// describe fills in the features of the cell at a pixel, relative to a logEnergy.
func (b *blockAnalyser) describe(out []float32, luma frame.Plane, x, y int, level float32) {
	var c simd.Patch
	simd.PatchTransform(&c, simd.Mat{Data: luma.Pix[y*luma.Width+x:], Stride: luma.Width}, &b.cosines)
	c[0] = 0
	for half := range 2 {
		const softness = 0.1 // a deviation below which coefficients count as zero
		sum, _ := simd.LogSum(c[32*half:][:32], b.ones[:], 1/(softness*softness), b.limits[:])
		out[inSparsity+half] = float32(sum)*(math.Ln2/4/32/simd.LogUnit) + logEnergy(softness*softness) - level
	}
	simd.Mul(c[:], c[:], c[:])
	for r := range rings {
		out[inRings+r] = logEnergy(simd.Dot(c[:], b.rings[r][:])) - level
	}
	steps(out[inSteps:], luma, x, y)
}

// steps measures third differences, which a step at a block's edge raises and a
// slope does not. Every other line is plenty.
func steps(out []float32, luma frame.Plane, x, y int) {
	const side = noise.CellSide
	var columns, rows [side + 3]int
	for i := range columns {
		columns[i], rows[i] = extend.Reflect(x+i-2, luma.Width), extend.Reflect(y+i-2, luma.Height)*luma.Width
	}
	add := func(sums []float32, start int, offsets *[side + 3]int) {
		a, b, c := luma.Pix[start+offsets[0]], luma.Pix[start+offsets[1]], luma.Pix[start+offsets[2]]
		for i, offset := range offsets[3:] {
			d := luma.Pix[start+offset]
			sums[i] += simd.Abs(d - a + 3*(b-c))
			a, b, c = b, c, d
		}
	}
	out = out[:2*side]
	for i := 0; i < side; i += 2 {
		add(out[:side], rows[i+2], &columns)
		add(out[side:], columns[i+2], &rows)
	}
	for _, sums := range [2][]float32{out[:side], out[side:]} {
		mean := float32(0)
		for _, s := range sums {
			mean += s / side
		}
		for i, s := range sums {
			sums[i] = (s - mean) / (mean + 10*noise.LeastDeviation) / 2
		}
	}
}
