// Package subband prepares any filter bank for coding pictures.
//
// A [Bank] is real, has its channels in order of frequency, and is scaled so that
// every synthesis basis function has unit norm: one step size then gives every
// band the same share of the error. Its taps are float32 and everything derived
// from them uses correctly rounded operations only, so the results are the same
// on every machine, and for a bank and its [transform.Bank.MarshalBinary] form.
//
// Coefficients form a mosaic with one Channels×Channels block for each position:
// vertical channel v and horizontal channel u of block (bx, by) are at row
// by·Channels+v and column bx·Channels+u. A block stands for Decimation×Decimation pixels.
package subband

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/internal/dsp/separable"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/transform"
)

// The limits on a bank that codes pictures, on top of those of [transform.Bank.Validate].
const (
	// MaxChannels bounds the real channels, and so the side of a block.
	MaxChannels = 64
	// MaxRedundancy bounds real channels ÷ decimation. Memory and time grow with its square.
	MaxRedundancy = 4
	// MaxGain bounds Σ‖h‖·‖f‖ ÷ decimation, which is 1 for a tight frame. Its
	// square multiplies float32's rounding errors.
	MaxGain = 32
)

// Bank is a filter bank ready for coding. It is never modified, so goroutines may share it.
type Bank struct {
	Channels, Decimation int
	// Bands describes each channel of one direction; a 2-D band has the products of two.
	Bands []Band

	delay               int
	analysis, synthesis [][]float64
}

// Band describes one channel.
type Band struct {
	// Noise is the coefficients' deviation for unit white noise: the norm of the analysis filter.
	Noise float32
	// DC is the coefficient for a constant signal of 1. Past channel 0, it is leakage.
	DC float32
	// Frequency is the mean of sin²(ω/2) over the channel's response: 0 at DC, 1 at Nyquist.
	Frequency float32
}

// New validates a bank and prepares it. Its errors wrap [transform.ErrInvalid].
func New(bank *transform.Bank) (*Bank, error) {
	if err := bank.ValidateShape(); err != nil {
		return nil, err
	}
	bank = bank.Clone()
	for _, taps := range slices.Concat(bank.Analysis, bank.Synthesis, bank.AnalysisImag, bank.SynthesisImag) {
		for t, v := range taps {
			taps[t] = float64(float32(v))
		}
	}
	if err := bank.Validate(); err != nil {
		return nil, err
	}
	channels, gain := normalised(bank.Real())
	switch n := len(channels); {
	case n > MaxChannels:
		return nil, fmt.Errorf("%w for coding: %d real channels are over the limit of %d", transform.ErrInvalid, n, MaxChannels)
	case n > MaxRedundancy*bank.Decimation:
		return nil, fmt.Errorf("%w for coding: %d real channels at decimation %d are over the limit of %d-fold oversampling",
			transform.ErrInvalid, n, bank.Decimation, MaxRedundancy)
	case gain > MaxGain:
		return nil, fmt.Errorf("%w for coding: it is ill-conditioned, amplifying rounding errors %.3g times where the limit is %d",
			transform.ErrInvalid, gain, MaxGain)
	}
	slices.SortStableFunc(channels, func(p, q channel) int { return cmp.Compare(p.Frequency, q.Frequency) })
	b := &Bank{Channels: len(channels), Decimation: bank.Decimation, delay: bank.Delay}
	for _, c := range channels {
		b.Bands = append(b.Bands, c.Band)
		b.analysis, b.synthesis = append(b.analysis, c.analysis), append(b.synthesis, c.synthesis)
	}
	return b, nil
}

type channel struct {
	Band
	analysis, synthesis []float64
}

// normalised scales a real bank's filters in place, and leaves out channels that add nothing to the output.
func normalised(bank *transform.Bank) (channels []channel, gain float64) {
	for i, h := range bank.Analysis {
		f := bank.Synthesis[i]
		hh, ff := dot(h, h), dot(f, f)
		if hh*ff < 1e-20 {
			continue
		}
		c := channel{analysis: h, synthesis: f}
		c.Frequency = float32((2 - dot(h, h[1:])/hh - dot(f, f[1:])/ff) / 4)
		scale, dc := math.Sqrt(ff), 0.0
		for _, v := range h {
			dc += v
		}
		if dc < 0 && float64(dc*dc) > 0.01*hh {
			scale = -scale // brighter pictures get larger DC coefficients
		}
		for t := range h {
			h[t] *= scale
		}
		for t := range f {
			f[t] /= scale
		}
		noise := math.Sqrt(hh * ff)
		c.Noise, c.DC = float32(noise), float32(dc*scale)
		channels = append(channels, c)
		gain += noise / float64(bank.Decimation)
	}
	return channels, gain
}

// dot sums over the length of b, without fusing.
func dot(a, b []float64) float64 {
	sum := 0.0
	for i, v := range b {
		sum += float64(a[i] * v)
	}
	return sum
}

// Orthogonal reports whether the errors of different coefficients simply add up, to within a percent.
func (b *Bank) Orthogonal() bool {
	return b.Channels == b.Decimation && !slices.ContainsFunc(b.Bands, func(band Band) bool { return band.Noise > 1.005 })
}

// Length returns that of the longest synthesis filter.
func (b *Bank) Length() int {
	return len(slices.MaxFunc(b.synthesis, func(f, g []float64) int { return len(f) - len(g) }))
}

// Cost returns about how many coefficients a plane has, and how many multiplications
// synthesise it in squares of the given side. Every square pays for all that its filters reach.
func (b *Bank) Cost(width, height, side int) (coefficients, multiplications float64) {
	channels, step := float64(b.Channels), float64(b.Decimation)
	reach := math.Ceil(float64(b.Length())/step) + 1 // in blocks
	across, down := math.Ceil(float64(width)/step), math.Ceil(float64(height)/step)
	columns, rows := math.Ceil(float64(width)/float64(side)), math.Ceil(float64(height)/float64(side))
	// Gathering a coefficient takes about as long as this many multiplications, and the products are made eight at a time.
	const gathering, lanes = 32, 8
	wide, depth := (across+columns*reach)*channels, reach*channels
	gathered := wide * (down + rows*reach) * channels
	return across * down * channels * channels, gathering*gathered + down*step*depth*(wide+across*lanes*math.Ceil(step/lanes))
}

// Plan is a bank laid out for one picture size. Goroutines may share it, each with its own [Scratch].
type Plan struct {
	*Bank
	// Blocks is the whole mosaic in blocks. It has about one block for every
	// Decimation pixels, and for some banks one more.
	Blocks image.Rectangle

	t *separable.Transform[float32]
}

// Scratch is reusable working memory: some tens of rows as wide as the rectangle. The zero value is ready for use.
type Scratch = separable.Scratch[float32]

// Plan lays the bank out for a picture.
func (b *Bank) Plan(width, height int) (*Plan, error) {
	t, err := separable.New[float32](b.analysis, b.synthesis, b.Decimation, b.delay, width, height)
	if err != nil {
		return nil, err
	}
	return &Plan{Bank: b, Blocks: image.Rect(0, 0, t.Columns, t.Rows), t: t}, nil
}

// Periodic reports whether the picture wraps around, so that its edges need data from the opposite ones.
func (p *Plan) Periodic() bool { return p.t.Mode() == extend.Periodic }

// Kept returns the blocks in which the band of horizontal channel u and vertical
// channel v matters. For most banks that is all of them. In the others, Analyse
// continues the band by its symmetry and Synthesise ignores it, so a coder may drop it.
func (p *Plan) Kept(u, v int) image.Rectangle {
	x, y := p.t.Kept(u, v)
	return image.Rectangle{image.Pt(x.Min, y.Min), image.Pt(x.Max, y.Max)}
}

// Analyse writes the mosaic of a rectangle of blocks to the top left of dst. It calls
// read to fill dst with the pixels from (x, y) rightwards, all within PixelsFor(blocks).
func (p *Plan) Analyse(dst simd.Mat, blocks image.Rectangle, read func(dst []float32, x, y int), s *Scratch) {
	p.t.Analysis.Run(separable.Mat[float32](dst), p.mosaic(blocks), func(dst separable.Mat[float32], x, y, n int) {
		read(dst.Data[:n], x, y)
	}, s)
}

// Synthesise writes a rectangle of pixels to the top left of dst. It calls read to put
// the n blocks from (bx, by) rightwards, all within BlocksFor(pixels), in the first
// Channels rows and n·Channels columns of dst.
func (p *Plan) Synthesise(dst simd.Mat, pixels image.Rectangle, read func(dst simd.Mat, bx, by, n int), s *Scratch) {
	p.t.Synthesis.Run(separable.Mat[float32](dst), pixels, func(dst separable.Mat[float32], x, y, n int) {
		read(simd.Mat(dst), x, y, n)
	}, s)
}

// PixelsFor lists the pixels that Analyse reads for some blocks: usually one rectangle, and up to four if Periodic.
func (p *Plan) PixelsFor(blocks image.Rectangle) []image.Rectangle {
	return p.t.Analysis.Needs(p.mosaic(blocks))
}

// BlocksFor lists the blocks that Synthesise reads for some pixels: usually one rectangle, and up to four if Periodic.
func (p *Plan) BlocksFor(pixels image.Rectangle) []image.Rectangle {
	return p.t.Synthesis.Needs(pixels)
}

func (p *Plan) mosaic(blocks image.Rectangle) image.Rectangle {
	return image.Rectangle{blocks.Min.Mul(p.Channels), blocks.Max.Mul(p.Channels)}
}
