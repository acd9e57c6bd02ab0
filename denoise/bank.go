package denoise

import (
	"image"
	"math"

	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/internal/denoiser/framenet"
	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/memory"
	"github.com/lpcodec/lpcodec/internal/dsp/subband"
	"github.com/lpcodec/lpcodec/transform"
)

// mostMargin bounds the margins for very long filters, whose tails are faint.
const mostMargin = 96

func bankPlan(bank *transform.Bank, shifts int) (*plan, error) {
	// The limits on redundancy and gain that suit coding suit denoising too.
	if _, err := subband.New(bank); err != nil {
		return nil, err
	}
	bank = bank.Real()
	filters := make([][]float32, bank.Channels())
	for i, taps := range bank.Analysis {
		for _, tap := range taps {
			filters[i] = append(filters[i], float32(tap))
		}
	}
	every := 1
	if bank.Channels() > 4 {
		every = 2
	}
	responses := noise.PyramidResponses(filters, pyramidDepth+1-every)
	margin := min(bank.Length(), mostMargin)
	redundancy := (bank.Channels() + bank.Decimation - 1) / bank.Decimation
	return &plan{
		side: 512, halo: roundUp(min(32+2*margin, 128), framenet.Align), steps: 1, floats: 8 + 2*redundancy*redundancy,
		stages: func() []stage {
			s := &bankShrinker{bank: bank, responses: responses, margin: margin, shifts: min(shifts, bank.Decimation*bank.Decimation)}
			return []stage{newPyramid(s, every).run, new(unclipper).run}
		},
	}, nil
}

// bankShrinker works in a caller's bank, at several shifts of its lattice.
type bankShrinker struct {
	bank           *transform.Bank
	responses      [][]noise.Response // by level and channel
	margin, shifts int

	transforms map[image.Point]*transform.Separable[float32] // by size
	padded     frame.Plane
	base       [3]frame.Plane
	mosaic     []float32
}

// shift returns one of the decimation² shifts. The first few lie far apart.
func (b *bankShrinker) shift(i int) image.Point {
	n := b.bank.Decimation
	coprime := func(k int) int {
		for ; ; k++ {
			x, y := k, n
			for y != 0 {
				x, y = y, x%y
			}
			if x == 1 {
				return k
			}
		}
	}
	return image.Pt(i*coprime(n*3/8)%n, (i*coprime(n*5/8)+i/n*coprime(n/2))%n)
}

func (b *bankShrinker) transform(size image.Point) (*transform.Separable[float32], error) {
	if s := b.transforms[size]; s != nil {
		return s, nil
	}
	s, err := transform.NewSeparable[float32](b.bank, size.X, size.Y)
	if b.transforms == nil {
		b.transforms = map[image.Point]*transform.Separable[float32]{}
	}
	b.transforms[size] = s
	return s, err
}

func (b *bankShrinker) shrink(t *tile, level int, estimate, signal []frame.Plane) error {
	// The margin is mirrored, so banks that can only wrap round see no false edge.
	n := b.bank.Decimation
	size := image.Pt(roundUp(signal[0].Width+2*b.margin+n, n), roundUp(signal[0].Height+2*b.margin+n, n))
	s, err := b.transform(size)
	if err != nil {
		return err
	}
	b.padded.Resize(size.X, size.Y)
	b.mosaic = memory.Grow(b.mosaic, s.Len())
	base := b.base[:len(signal)]
	for p, plane := range estimate {
		base[p].Resize(plane.Width, plane.Height)
		copy(base[p].Pix, plane.Pix)
	}
	for i := range b.shifts {
		// Shifts count from the picture's corner, so that all tiles share a lattice.
		at := t.origin.Div(1 << level).Add(b.shift(i))
		at = image.Pt(b.margin+at.X%n, b.margin+at.Y%n)
		for p := range signal {
			padDifference(b.padded, signal[p], base[p], at.X, at.Y)
			if _, err := s.Analyse(b.mosaic, b.padded.Pix); err != nil {
				return err
			}
			b.threshold(s, p, level, func(x, y int) *noise.Cell {
				x, y = extend.Reflect(x-at.X, base[p].Width), extend.Reflect(y-at.Y, base[p].Height)
				return t.Noise.At(x<<level, y<<level)
			})
			if _, err := s.Synthesise(b.padded.Pix, b.mosaic); err != nil {
				return err
			}
			addCropped(estimate[p], b.padded, at.X, at.Y, 1/float32(b.shifts))
		}
	}
	return nil
}

// threshold shrinks the mosaic as simd.Threshold does a patch. cellAt gives the
// noise at a sample of the padded plane.
func (b *bankShrinker) threshold(s *transform.Separable[float32], plane, level int, cellAt func(x, y int) *noise.Cell) {
	channels, n := s.Channels(), b.bank.Decimation
	// Averaging hides the errors of keeping noise better than those of losing
	// signal, so the more redundancy, the lower the threshold.
	redundancy := float64(b.shifts*channels*channels) / float64(n*n)
	threshold := 3.5 + 0.3/redundancy
	limits := make([]noise.Band, channels*channels)
	for i := range limits {
		down, across := i/channels, i%channels
		factor := float32(threshold*threshold) * leniency(b.responses[0][down], b.responses[0][across])
		for o, share := range noise.NewBand(b.responses[level][down], b.responses[level][across]) {
			limits[i][o] = factor * share
		}
	}
	columns := s.Index(0, 1, 0, 0) / channels
	rows := s.Len() / (columns * channels * channels)
	for y := range rows {
		for x := range columns {
			// The lattice covers the plane evenly, give or take a position.
			cell := cellAt((2*x+1-columns)*n/2+b.padded.Width/2, (2*y+1-rows)*n/2+b.padded.Height/2)
			spectrum, gain := &cell.Spectra[plane], additive(cell)
			for v := range channels {
				row := b.mosaic[s.Index(0, v, x, y):][:channels]
				for u, c := range row {
					power, limit := float64(c)*float64(c), float64(gain*spectrum.Variance(&limits[v*channels+u]))+math.SmallestNonzeroFloat32
					row[u] = c * float32(power*power/(power*power+limit*limit))
				}
			}
		}
	}
}
