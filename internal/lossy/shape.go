package lossy

import (
	"sync"

	"github.com/lpcodec/lpcodec/internal/entropy"
	"github.com/lpcodec/lpcodec/internal/intra"
	"github.com/lpcodec/lpcodec/internal/lapped"
	"github.com/lpcodec/lpcodec/internal/quant"
	"github.com/lpcodec/lpcodec/internal/simd"
)

const shapeCount = lapped.Sizes * lapped.Sizes

// A picture holds what all tiles of one picture share.
type picture struct {
	Layout
	params
	modes  *intra.Table
	model  *entropy.Model
	shapes [shapeCount]shape

	toPlanes, toPixels simd.Mat
	// encoding adds the tables that only an encoder needs.
	encoding bool
}

// A shape holds the tables for blocks of one width and height.
type shape struct {
	index        int
	w, h         int
	across, down *lapped.Basis
	axes         [2]*entropy.Axis

	class                      intra.Class
	cornerW, cornerH           int
	borderLength, cornerLength int
	// These take a row above or a column on the left to the scale of the block's own coefficients.
	topBasis, leftBasis simd.Mat

	// weights and their inverses, by plane, are nil when all bands have the same step.
	weights, inverses [3][]float32
	cornerInverses    [3]corner
	// The fees are nil in a decoder.
	fees, cornerFees quant.Fees
	once             sync.Once
}

func newPicture(l Layout, p params) *picture {
	pic := &picture{Layout: l, params: p, modes: intra.BuiltIn(), model: entropy.BuiltIn(p.model)}
	pic.toPlanes, pic.toPixels = colourMatrices(l.Planes, p.turns)
	return pic
}

func shapeIndex(w, h int) int { return lapped.SizeIndex(h)*lapped.Sizes + lapped.SizeIndex(w) }

func (p *picture) shape(w, h int) *shape {
	s := &p.shapes[shapeIndex(w, h)]
	s.once.Do(func() { s.build(w, h, p) })
	return s
}

func (s *shape) build(w, h int, p *picture) {
	s.index, s.w, s.h, s.class = shapeIndex(w, h), w, h, intra.ClassOf(w, h)
	s.across, s.down = lapped.BasisOf(w), lapped.BasisOf(h)
	s.axes = [2]*entropy.Axis{entropy.NewAxis(w), entropy.NewAxis(h)}
	s.cornerW, s.cornerH = s.class.Corner()
	s.borderLength, s.cornerLength = s.class.Lengths()
	s.topBasis, s.leftBasis = borderBasis(s.across, s.cornerW, s.down.Flat), borderBasis(s.down, s.cornerH, s.across.Flat)
	for plane, weights := range p.weights {
		s.weights[plane] = weights.Curve().Table(w, h)
	}
	if !p.encoding {
		return
	}
	s.fees, s.cornerFees = quant.NewFees(w, h), quant.NewFees(s.cornerW, s.cornerH)
	for plane := range p.weights {
		s.inverses[plane] = make([]float32, w*h)
		for i, v := range s.weights[plane] {
			s.inverses[plane][i] = 1 / v
		}
		s.takeCorner(s.cornerInverses[plane][:], s.inverses[plane])
	}
}

func borderBasis(b *lapped.Basis, coefficients int, scale float32) simd.Mat {
	m := lapped.Transpose(b.Forward, coefficients, b.Size)
	for i := range m.Data {
		m.Data[i] *= scale
	}
	return m
}

// A corner holds a block's low-frequency corner, row by row without gaps.
type corner = [intra.MaxCorner]float32

// coefficients holds one plane of a block, row by row without gaps.
type coefficients = [superblock * superblock]float32

// takeCorner copies the corner out of a block's coefficients.
func (s *shape) takeCorner(dst, block []float32) {
	if s.w == s.cornerW {
		copy(dst[:s.cornerLength], block)
		return
	}
	for v := range s.cornerH {
		copyRow(dst[v*intra.MaxSide:], block[v*s.w:])
	}
}

// putCorner is the inverse of takeCorner.
func (s *shape) putCorner(block, src []float32) {
	if s.w == s.cornerW {
		copy(block, src[:s.cornerLength])
		return
	}
	for v := range s.cornerH {
		copyRow(block[v*s.w:], src[v*intra.MaxSide:])
	}
}

// copyRow copies a row of a full corner. The variable spares a call to memmove.
func copyRow(dst, src []float32) {
	row := [intra.MaxSide]float32(src)
	*(*[intra.MaxSide]float32)(dst) = row
}

// addCorner adds scale times src to the corner of a block's coefficients.
func (s *shape) addCorner(block, src []float32, scale float32) {
	var c corner
	sum := c[:s.cornerLength]
	s.takeCorner(sum, block)
	simd.AddScaled(sum, sum, src, scale)
	s.putCorner(block, sum)
}
