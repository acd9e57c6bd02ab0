package lossless

import (
	"math"
	"sync"

	"github.com/lpcodec/lpcodec/entropy"
)

// A sample's distribution is one of Shapes mixtures of a nearly Gaussian and a
// heavy-tailed Student's t, moved and scaled.
const (
	Shapes = 8
	// reach is how many scales from the mean the shapes are tabulated.
	reach = 32
	// segments is the number of straight pieces in a tabulated shape.
	segments = 1024
	// The scale is held between these powers of two.
	minLogScale, maxLogScale = -5, 15

	total        = 1 << entropy.FineBits
	quantileBits = 9
)

type shape struct {
	cumulative [segments + 1]int32      // 0 to total
	quantile   [1 << quantileBits]int16 // its inverse, in 1/256 of a scale; only a first guess for the decoder
}

// components returns the cumulative distributions of the narrow and the wide
// component, at the ends of the segments. Their degrees of freedom, 31 and 3,
// are odd, so the densities need only arithmetic that IEEE 754 pins.
func components() (narrow, wide [segments + 1]float64) {
	for i := range segments {
		z := (float64(i-segments/2) + 0.5) / (segments / (2 * reach))
		a, b := 31/(31+float64(z*z)), 6/(6+float64(z*z))
		for range 4 {
			a = float64(a * a)
		}
		narrow[i+1], wide[i+1] = narrow[i]+a, wide[i]+float64(b*b)
	}
	for i := range narrow {
		narrow[i] /= narrow[segments]
		wide[i] /= wide[segments]
	}
	return narrow, wide
}

var (
	shapesOnce             sync.Once
	shapes                 [Shapes]shape
	narrowShape, wideShape [segments + 1]float64
)

func makeShapes() {
	narrowShape, wideShape = components()
	narrow, wide := &narrowShape, &wideShape
	for k := range shapes {
		s := &shapes[k]
		share := float64((2*k+1)*(2*k+1)) / (4 * Shapes * Shapes)
		for i := range narrow {
			s.cumulative[i] = int32(total * (float64((1-float64(share))*narrow[i]) + float64(share*wide[i])))
		}
		i := 0
		for q := range s.quantile {
			target := int32(2*q+1) << (entropy.FineBits - quantileBits - 1)
			for s.cumulative[i+1] <= target {
				i++
			}
			s.quantile[q] = int16(16*(i-segments/2)) + int16(16*(target-s.cumulative[i])/(s.cumulative[i+1]-s.cumulative[i]))
		}
	}
}

// An alphabet is the samples 0 to top. Each has a floor of probability, which
// bounds the cost of an outlier, and the shape shares out the rest.
type alphabet struct{ top, floor, rest int64 }

func newAlphabet(top int) alphabet {
	floor := int64(max(1, 8192/(top+1)))
	return alphabet{int64(top), floor, total - floor*int64(top+1)}
}

// A distribution is that of one sample.
type distribution struct {
	shape   *shape
	edge    int64 // the mean plus a half, in 1/256
	inverse int64 // 2^28 over the scale
	scale   int64 // in 1/256
}

// scaleOf applies the network's output to a spread. Adding to the bits of a
// float multiplies it by a power of two that is linear between octaves.
func scaleOf(spread, output float32) float32 {
	const octave = 1 << 23
	b := int64(math.Float32bits(spread)) + int64(output*octave)
	return math.Float32frombits(uint32(min(max(b, (127+minLogScale)*octave), (127+maxLogScale)*octave)))
}

// at returns the shape's value at a position in 1/65536 of a segment from its middle.
func (s *shape) at(position int64) int64 {
	position = min(max(position+segments<<15, 0), segments<<16-1)
	segment := position >> 16 & (segments - 1)
	low := int64(s.cumulative[segment])
	return low + (int64(s.cumulative[segment+1])-low)*(position&0xffff)>>16
}

// interval returns the probabilities of the samples under k and of those up to k.
// The first and last samples get the tails, which is where clipped light ends up.
func (d *distribution) interval(a *alphabet, k int64) (start, end int64) {
	position, floors := (k<<8-d.edge)*d.inverse, k*a.floor
	start = d.shape.at(position>>16)*a.rest>>entropy.FineBits + floors
	end = d.shape.at((position+d.inverse<<8)>>16)*a.rest>>entropy.FineBits + floors + a.floor
	if k == 0 {
		start = 0
	}
	if k == a.top {
		end = total
	}
	return start, end
}

// search finds the sample whose interval holds slot, starting from a wrong guess.
func (d *distribution) search(a *alphabet, slot, k int64) (sample, start, end int64) {
	lo, hi := int64(0), a.top
	for stride := int64(1); ; stride *= 2 {
		switch start, end = d.interval(a, k); {
		case slot < start:
			hi = k - 1
			k = max(k-stride, (lo+hi)/2)
		case slot >= end:
			lo = k + 1
			k = min(k+stride, (lo+hi)/2)
		default:
			return k, start, end
		}
	}
}
