package lossy

import (
	"sync"
	"unsafe"

	"github.com/lpcodec/lpcodec/internal/codec/lossy/intra"
	"github.com/lpcodec/lpcodec/internal/codec/model"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/quant"
	"github.com/lpcodec/lpcodec/transform/lapped"
)

const shapeCount = sizes * sizes

// A picture holds what all tiles of one picture share.
type picture struct {
	plane.Layout
	plane.Params
	modes  *intra.Table
	model  *model.Model
	shapes [shapeCount]shape
	// encoding adds the tables that only an encoder needs.
	encoding bool
}

// A shape holds the tables for blocks of one width and height.
type shape struct {
	index        int
	w, h         int
	across, down basis
	axes         [2]*model.Axis

	class                      intra.Class
	cornerW, cornerH           int
	borderLength, cornerLength int
	// cornerStride is the distance in the block between runs of the corner. At a width of 4 they follow each other.
	cornerStride int
	// These take a row above or a column on the left to the scale of the block's own coefficients.
	topBasis, leftBasis simd.Mat

	// weights and their inverses, by plane, are nil when all bands have the same step.
	weights, inverses             [3][]float32
	cornerWeights, cornerInverses [3]corner
	// These are nil in a decoder. analysis takes a row of samples to its coefficients.
	analysis                   simd.Mat
	estimator, cornerEstimator model.Estimator
	once                       sync.Once
}

func newPicture(l plane.Layout, p plane.Params) *picture {
	return &picture{Layout: l, Params: p, modes: intra.BuiltIn(), model: model.BuiltIn(int(p.Model))}
}

func shapeIndex(w, h int) int { return sizeIndex(h)*sizes + sizeIndex(w) }

func (p *picture) shape(w, h int) *shape {
	s := &p.shapes[shapeIndex(w, h)]
	s.once.Do(func() { s.build(w, h, p) })
	return s
}

func (s *shape) build(w, h int, p *picture) {
	s.index, s.w, s.h, s.class = shapeIndex(w, h), w, h, intra.ClassOf(w, h)
	s.across, s.down = basisOf(w), basisOf(h)
	s.axes = [2]*model.Axis{model.NewAxis(w), model.NewAxis(h)}
	s.cornerW, s.cornerH = s.class.Corner()
	s.borderLength, s.cornerLength = s.class.Lengths()
	s.cornerStride = max(w, intra.MaxSide)
	s.topBasis, s.leftBasis = s.across.border(s.cornerW, s.down.flat), s.down.border(s.cornerH, s.across.flat)
	for plane, weights := range p.Weights {
		s.weights[plane] = weights.Table(quant.Block{Width: w, Height: h})
		for i := range s.cornerLength {
			s.cornerWeights[plane][i] = s.weights[plane][i/s.cornerW*w+i%s.cornerW]
			s.cornerInverses[plane][i] = 1 / s.cornerWeights[plane][i]
		}
	}
	if !p.encoding {
		return
	}
	s.analysis = analysisFunctions(w).Transposed(w, w+2*lapped.Reach)
	s.estimator, s.cornerEstimator = model.NewEstimator(w, h), model.NewEstimator(s.cornerW, s.cornerH)
	for plane := range p.Weights {
		s.inverses[plane] = make([]float32, w*h)
		for i, v := range s.weights[plane] {
			s.inverses[plane][i] = 1 / v
		}
	}
}

// A corner holds a block's low-frequency corner, row by row without gaps.
type corner [intra.MaxCorner]float32

// coefficients holds one plane of a block, row by row without gaps.
type coefficients [superblock * superblock]float32

// takeCorner copies the corner out of a block's coefficients.
func (s *shape) takeCorner(dst *corner, block *coefficients) {
	for at, from := 0, 0; at < s.cornerLength; at, from = at+intra.MaxSide, from+s.cornerStride {
		*dst.run(at) = *block.run(from)
	}
}

// putCorner is the inverse of takeCorner.
func (s *shape) putCorner(block *coefficients, src *corner) {
	for at, to := 0, 0; at < s.cornerLength; at, to = at+intra.MaxSide, to+s.cornerStride {
		*block.run(to) = *src.run(at)
	}
}

// addCorner adds scale times src to the corner of a block's coefficients.
func (s *shape) addCorner(block *coefficients, src []float32, scale float32) {
	var c corner
	s.takeCorner(&c, block)
	simd.AddScaled(c[:s.cornerLength], c[:], src, scale)
	s.putCorner(block, &c)
}

// A run is eight values, and starts on a multiple of that. The masks spare the bounds checks.
type run = struct{ low, high [4]float32 }

func (c *corner) run(at int) *run       { return (*run)(unsafe.Pointer(&c[at&(len(c)-8)])) }
func (c *coefficients) run(at int) *run { return (*run)(unsafe.Pointer(&c[at&(len(c)-8)])) }
