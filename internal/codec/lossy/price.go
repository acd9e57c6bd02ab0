package lossy

import (
	"slices"
	"sync"

	"github.com/lpcodec/lpcodec/internal/codec/lossy/intra"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
)

// A pricer estimates what blocks cost, in bits, without coding them.
type pricer struct {
	surround    surround
	predictions [3 * intra.MaxCorner]float32
	// luma holds a block's coefficients after the rows of its border.
	luma      [(superblock + intra.Depth) * superblock]float32
	chroma    coefficients
	secondary corner
}

// These were found by coding the training pictures.
const (
	// A block's side information, in bits: a fixed part, a part for each doubling
	// of its cost while the model finds its level, and a part for a directional mode.
	blockBits      = 4
	logBits        = 2
	directionBits  = 3
	lightBlockBits = 12
	// leastModeBits is the cost under which a corner is not tried in other modes.
	leastModeBits = 22
	// Chroma counts for less than it is priced at, as most of its prediction is left out.
	chromaWeight = 0.4
	// gainRidge, in squared steps, keeps luma that will be quantised away from predicting chroma.
	gainRidge = 16
)

// priceBlock returns the estimated cost of a block and its best mode.
func (s *search) priceBlock(n node) (cost float32, mode uint8) {
	sh, perStep := s.shape(n.w, n.h), 1/s.idealStep(n)
	if s.Light() {
		luma := s.luma[:n.w*n.h]
		s.transform(luma, n, sh, 0)
		luma[0] = 0
		return s.estimate(luma, sh, 0, perStep) + lightBlockBits, 0
	}
	luma := s.transformWithBorder(s.luma[:], s.surround.lines(sh), n, sh)
	var original, residual corner
	sh.takeCorner(&original, (*coefficients)(luma[:len(coefficients{})]))
	if s.colourful {
		cost = chromaWeight * s.priceChroma(n, sh, luma, perStep)
		s.chromaBits = cost
	}
	s.surround.centre(sh, 1, n.y > s.tile.Min.Y, n.x > s.tile.Min.X)
	s.surround.predict(&s.predictions, sh, &s.modes[sh.class][0], 0, 1)
	simd.AddScaled(residual[:sh.cornerLength], original[:], s.predictions[:], -1)
	sh.putCorner((*coefficients)(luma[:len(coefficients{})]), &residual)
	cost += s.estimate(luma, sh, 0, perStep)
	cost += s.effort.blockToll + blockBits + logBits*float32(fixed.Feature(cost/8))/fixed.FeatureOctave
	if s.effort.directions == 0 {
		return cost, 0
	}

	plain := s.cornerCost(residual[:sh.cornerLength], sh, nil, 0, perStep)
	best := plain
	if plain > leastModeBits {
		direction := intra.Direction(original[:], sh.cornerW, sh.cornerH)
		for rank := range s.effort.directions {
			m := intra.Nearest(direction, rank)
			if c := s.modeCost(&s.surround, original[:], sh, m, 0, perStep) + directionBits; c < best {
				best, mode = c, uint8(m)
			}
		}
	}
	return cost - plain + best, mode
}

// priceChroma is rough: it leaves out the mean and all prediction but that from luma, whose mean it clears.
func (s *search) priceChroma(n node, sh *shape, luma []float32, perStep float32) (cost float32) {
	luma[0] = 0
	z, energy := s.chroma[:len(luma)], simd.Dot(luma, luma)+gainRidge/(perStep*perStep)
	for p := 1; p <= s.effort.chroma; p++ {
		s.transform(z, n, sh, p)
		z[0] = 0
		simd.AddScaled(z, z, luma, -simd.Dot(z, luma)/energy)
		cost += s.estimate(z, sh, p, perStep)
	}
	return cost
}

// estimate returns the cost of the first rows of a plane's coefficients.
func (s *pricer) estimate(z []float32, sh *shape, p int, perStep float32) float32 {
	if sh.inverses[p] == nil {
		return sh.estimator.BitCost(z, ones(), perStep)
	}
	return sh.estimator.BitCost(z, sh.inverses[p], perStep)
}

// modeCost returns the cost of one plane's corner under a mode.
func (s *search) modeCost(around *surround, original []float32, sh *shape, mode, p int, perStep float32) float32 {
	m := &s.modes[sh.class][mode]
	around.predict(&s.predictions, sh, m, p, p+1)
	residual := s.predictions[p*intra.MaxCorner:][:sh.cornerLength]
	simd.AddScaled(residual, original, residual, -1)
	if mode == 0 {
		m = nil
	}
	return s.cornerCost(residual, sh, m, p, perStep)
}

// cornerCost returns the cost of a corner's residual, after m's secondary transform unless m is nil. It overwrites the residual.
func (s *pricer) cornerCost(residual []float32, sh *shape, m *intra.Mode, p int, perStep float32) float32 {
	if sh.inverses[p] != nil {
		if m == nil {
			return sh.cornerEstimator.BitCost(residual, sh.cornerInverses[p][:], perStep)
		}
		simd.Mul(residual, residual, sh.cornerInverses[p][:])
	}
	if m != nil {
		m.Forward(s.secondary[:], residual)
		residual = s.secondary[:len(residual)]
	}
	return sh.cornerEstimator.BitCost(residual, ones(), perStep)
}

var ones = sync.OnceValue(func() []float32 { return slices.Repeat([]float32{1}, len(coefficients{})) })
