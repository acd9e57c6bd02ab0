package design

import (
	"context"
	"image"
	"image/color"
	"math"
	"math/rand/v2"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/parallel"
	"github.com/lpcodec/lpcodec/transform"
)

// Coding gain assumes a stationary source and a high rate. A pictureCost estimates what coding
// real pictures costs at moderate rates, where most coefficients are dropped:
//
//	J = Σ ρ(c) + ‖S·d‖² − ‖d‖²
//
// ρ is the error and the bits of a coefficient c in an orthogonal bank, and d is the part of c
// that quantisation drops. The other two terms are what the overlap of the synthesis functions S adds.
type pictureCost struct {
	channels, decimation, length int
	blocks, side                 int // along one side of a patch
	shares                       []*patchShare
	threads                      int
}

const (
	// samplePixels is how many the patches have together, and patchCore about the side of one.
	samplePixels, patchCore = 1 << 19, 96
	// patchShares is fixed, so that the sums do not depend on the threads.
	patchShares = 8

	// Patches are scaled so that a bit is worth a squared error of 1. Then ρ(c) = rateSlope·log(1 + c²/rateSlope),
	// and d = c·deadZone/(c² + deadZone).
	rateSlope, deadZone = 1.3, 2.5
	// picturesPerDecibel weighs log J like the coding gain: a decibel is about a tenth of J.
	picturesPerDecibel = 10
)

// The patches take turns at these squared errors for a bit, which are those of the qualities 40 and 70.
var bitWorths = [...]float64{465, 62}

// A patchShare is the patches of one goroutine, with its sums and its working memory.
type patchShare struct {
	patches                 []simd.Mat
	cost                    float64
	byAnalysis, bySynthesis simd.Mat
	work                    [7]simd.Mat
}

func newPictureCost(b *transform.Bank, o Options) (*pictureCost, error) {
	if b.Complex() {
		return nil, impossible("only a real bank can be fitted to pictures")
	}
	p := &pictureCost{channels: b.Channels(), decimation: b.Decimation, length: b.Length(), threads: o.Threads}
	for _, f := range b.Synthesis {
		p.length = max(p.length, len(f))
	}
	p.blocks = max(patchCore/p.decimation, 2)
	var usable []image.Image
	for ; p.blocks >= 2 && usable == nil; p.blocks-- { // small pictures give smaller patches
		p.side = (p.blocks-1)*p.decimation + p.length
		for _, m := range o.Pictures {
			if min(m.Bounds().Dx(), m.Bounds().Dy()) >= p.side {
				usable = append(usable, m)
			}
		}
	}
	if p.blocks++; usable == nil {
		return nil, impossible("filters of %d taps need a picture of at least %d×%[2]d pixels", p.length, p.side)
	}
	rng, most := rand.New(rand.NewPCG(o.Seed, 0)), max(p.side, p.blocks*p.channels)
	rng.Shuffle(len(usable), func(i, j int) { usable[i], usable[j] = usable[j], usable[i] })
	for range patchShares {
		s := &patchShare{byAnalysis: simd.NewMat(p.channels, p.length), bySynthesis: simd.NewMat(p.channels, p.length)}
		for i := range s.work {
			s.work[i] = simd.NewMat(most, most)
		}
		p.shares = append(p.shares, s)
	}
	core := p.blocks * p.decimation
	for n := range max(samplePixels/core/core, patchShares) {
		s := p.shares[n%patchShares]
		s.patches = append(s.patches, p.cut(usable[n%len(usable)], bitWorths[rng.IntN(len(bitWorths))], rng))
	}
	return p, nil
}

// cut returns the luma of a random patch, less its mean.
func (p *pictureCost) cut(m image.Image, bitWorth float64, rng *rand.Rand) simd.Mat {
	r, patch := m.Bounds(), simd.NewMat(p.side, p.side)
	corner := r.Min.Add(image.Pt(rng.IntN(r.Dx()-p.side+1), rng.IntN(r.Dy()-p.side+1)))
	scale, mean := math.Sqrt(3/bitWorth)/257, float32(0)
	for i := range patch.Data {
		gray, _, _, _ := color.Gray16Model.Convert(m.At(corner.X+i%p.side, corner.Y+i/p.side)).RGBA()
		patch.Data[i] = float32(scale * float64(gray))
		mean += patch.Data[i] / float32(len(patch.Data))
	}
	for i := range patch.Data {
		patch.Data[i] -= mean
	}
	return patch
}

// A stage is a set of filters, one in each row, that runs down the columns of a matrix.
type stage struct {
	*pictureCost
	taps, transposed simd.Mat
}

func (s stage) analyse(dst, src simd.Mat, columns int) {
	for j := range s.blocks {
		simd.MatMul(dst.At(j*s.channels, 0), s.taps, src.At(j*s.decimation, 0), s.channels, s.length, columns)
	}
}

func (s stage) synthesise(dst, src simd.Mat, columns int) {
	clear(dst.Data)
	for j := range s.blocks {
		simd.MatMulAdd(dst.At(j*s.decimation, 0), s.transposed, src.At(j*s.channels, 0), s.length, s.channels, columns)
	}
}

// correlate adds to byTaps the products of some coefficients with the samples under their filters, which are given transposed.
func (p *pictureCost) correlate(byTaps, coefficients, samples simd.Mat, columns int) {
	for j := range p.blocks {
		simd.MatMulAdd(byTaps, coefficients.At(j*p.channels, 0), samples.At(0, j*p.decimation), p.channels, columns, p.length)
	}
}

func transpose(dst, src simd.Mat, rows, columns int) {
	for y := range rows {
		for x, v := range src.Row(y, columns) {
			dst.Data[x*dst.Stride+y] = v
		}
	}
}

// add adds one patch's J, and half its derivatives by the taps.
func (s *patchShare) add(patch simd.Mat, analysis, synthesis stage) {
	p := analysis.pictureCost
	side, n := p.side, p.blocks*p.channels
	half, c, dropped, halfBack, missed, a, b := s.work[0], s.work[1], s.work[2], s.work[3], s.work[4], s.work[5], s.work[6]

	analysis.analyse(half, patch, side)
	transpose(a, half, n, side)
	analysis.analyse(c, a, n)
	for y := range n {
		product, row := 1.0, dropped.Row(y, n)
		for x, v := range c.Row(y, n) {
			row[x] = v * deadZone / (v*v + deadZone)
			if product *= 1 + float64(v*v)*(1/rateSlope); product > 1e100 {
				s.cost, product = s.cost+rateSlope*math.Log(product), 1
			}
		}
		s.cost += rateSlope*math.Log(product) - float64(simd.Dot(row, row))
	}
	synthesis.synthesise(a, dropped, n)
	transpose(halfBack, a, side, n)
	synthesis.synthesise(missed, halfBack, side)
	for y := range side {
		s.cost += float64(simd.Dot(missed.Row(y, side), missed.Row(y, side)))
	}

	// The same steps backwards.
	transpose(a, missed, side, side)
	p.correlate(s.bySynthesis, halfBack, a, side)
	synthesis.analyse(a, missed, side)
	p.correlate(s.bySynthesis, dropped, a, n)
	transpose(b, a, n, side)
	synthesis.analyse(a, b, n)
	for y := range n {
		byDropped, row := a.Row(y, n), c.Row(y, n)
		for x, d := range dropped.Row(y, n) {
			v, sum := row[x], row[x]*row[x]+deadZone
			row[x] = v*rateSlope/(rateSlope+v*v) + (byDropped[x]-d)*deadZone*(deadZone-v*v)/(sum*sum)
		}
	}
	p.correlate(s.byAnalysis, c, half, n)
	analysis.synthesise(a, c, n)
	transpose(b, a, side, n)
	transpose(a, patch, side, side)
	p.correlate(s.byAnalysis, b, a, side)
}

// term returns weight·picturesPerDecibel·log J, and adds its derivatives by the taps to gradient.
func (p *pictureCost) term(weight float64, b, gradient *transform.Bank) float64 {
	// The coder gives every synthesis function a norm of 1.
	norms := make([]float64, p.channels)
	h, f := simd.NewMat(p.channels, p.length), simd.NewMat(p.channels, p.length)
	for i := range norms {
		for _, v := range b.Synthesis[i] {
			norms[i] += v * v
		}
		norms[i] = math.Sqrt(norms[i])
		for t, v := range b.Analysis[i] {
			h.Row(i, p.length)[p.length-1-t] = float32(v * norms[i])
		}
		for t, v := range b.Synthesis[i] {
			f.Row(i, p.length)[t] = float32(v / norms[i])
		}
	}
	analysis, synthesis := stage{p, h, h.Transposed(p.channels, p.length)}, stage{p, f, f.Transposed(p.channels, p.length)}
	_ = parallel.For(context.Background(), p.threads, len(p.shares), func(_, i int) error { // nothing fails
		s := p.shares[i]
		s.cost = 0
		clear(s.byAnalysis.Data)
		clear(s.bySynthesis.Data)
		for _, patch := range s.patches {
			s.add(patch, analysis, synthesis)
		}
		return nil
	})
	total := 1.0 // flat pictures cost nothing, and that has no logarithm
	for _, s := range p.shares {
		total += s.cost
	}
	slope := 2 * weight * picturesPerDecibel / total
	for _, s := range p.shares {
		for i, norm := range norms {
			byH, byF, byNorm := s.byAnalysis.Row(i, p.length), s.bySynthesis.Row(i, p.length), 0.0
			for t, v := range b.Analysis[i] {
				gradient.Analysis[i][t] += slope * norm * float64(byH[p.length-1-t])
				byNorm += v * float64(byH[p.length-1-t])
			}
			for t, v := range b.Synthesis[i] {
				byNorm -= v * float64(byF[t]) / (norm * norm)
			}
			for t, v := range b.Synthesis[i] {
				gradient.Synthesis[i][t] += slope * (float64(byF[t]) + byNorm*v) / norm
			}
		}
	}
	return weight * picturesPerDecibel * math.Log(total)
}
