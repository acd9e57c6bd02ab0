package banked

import (
	"github.com/lpcodec/lpcodec/internal/codec/model"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// An upright edge runs on from the block above with the same first row of
// coefficients, and a level one from the left with the same first column. These
// are predicted with a gain that is fitted to the luma of the blocks before. It
// stands in for the default transform's directional modes.

// A trend is what a block offers for that. Side 0 is the first row, and 1 the first column.
type trend struct {
	lines [3][2][model.MaxSide]float32 // by plane and side; DC is left at 0
	// energy is that of the lines that luma was predicted from, and cross their product with the outcome.
	energy, cross [2]float32
}

// leastContinued, in steps, ends a prediction that would otherwise fade for ever.
const leastContinued = 0.375

func (s *site) source(side int) *trend {
	if side == 0 {
		return &s.above.trend
	}
	return &s.left.trend
}

func (s *site) inherited(side int) (energy, cross float32) {
	above, left := &s.above.trend, &s.left.trend
	return above.energy[side] + left.energy[side], above.cross[side] + left.cross[side]
}

// appendContinued appends the predictions for a plane of n×n coefficients, and starts its own lines.
func (s *site) appendContinued(dst []coefficient, p, n int, step float32) []coefficient {
	for side := range 2 {
		clear(s.own.trend.lines[p][side][:n])
		energy, cross := s.inherited(side)
		if cross <= 0 {
			continue
		}
		gain, least := cross/(energy+leastEnergy), leastContinued*step
		if gain > 1 {
			gain = 1
		}
		for i, v := range s.source(side).lines[p][side][:n] {
			dst = appendOver(dst, coefficient{uint8(i * (1 - side)), uint8(i * side), float32(v * gain)}, least)
		}
	}
	return dst
}

// add takes in a part of a coefficient other than DC.
func (t *trend) add(p int, k coefficient) {
	// One that is on neither line goes to the place of the DC, without a branch.
	line := &t.lines[p][simd.OneIf(k.v > 0)]
	line[int(k.u+k.v)*(simd.OneIf(k.u == 0)|simd.OneIf(k.v == 0))] += k.value
	line[0] = 0
}

// fitTrend follows the coding of a block.
func (s *site) fitTrend(n int, perStep float32) {
	own, scale := &s.own.trend, float32(perStep*perStep)
	for side := range 2 {
		var squares, products float32
		for i, v := range s.source(side).lines[0][side][:n] {
			squares, products = squares+float32(v*v), products+float32(v*own.lines[0][side][i])
		}
		energy, cross := s.inherited(side)
		own.energy[side] = float32(inheritance*energy) + float32(squares*scale)
		own.cross[side] = float32(inheritance*cross) + float32(products*scale)
	}
}
