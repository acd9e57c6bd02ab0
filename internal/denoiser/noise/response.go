package noise

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// The pyramid's low-pass filters are nested, so the differences between their
// powers cut the plane of frequencies into octaves that sum to one. Each of those
// powers is separable, and so the noise in any separable band follows from its
// two filters.

// A Response is the energy of a one-dimensional filter within the pass band that
// holds each octave and all coarser ones. The first is its whole energy.
type Response [Octaves]float64

// Respond returns the response of a filter.
func Respond(filter []float32) Response { return respond(filter, 0) }

// PyramidResponses returns, for each level of a pyramid built with frame.Halve,
// the responses of the given filters applied to that level.
func PyramidResponses(filters [][]float32, levels int) [][]Response {
	responses := make([][]Response, levels)
	for l := range responses {
		for _, f := range filters {
			responses[l] = append(responses[l], respond(f, l))
		}
	}
	return responses
}

func respond(filter []float32, level int) (r Response) {
	halve := simd.SplineFilters()[0]
	// The mean over more frequencies than the product has terms is its integral.
	points := (len(filter)+len(halve))<<level/2 + 16
	for i := range points {
		frequency := math.Pi * (float64(i) + 0.5) / float64(points)
		power := powerAt(filter, frequency*float64(int(1)<<level))
		for l := range level {
			power *= powerAt(halve, frequency*float64(int(1)<<l))
		}
		for o, pass := range Tone(frequency) {
			r[o] += power * pass / float64(points)
		}
	}
	return r
}

func powerAt(filter []float32, frequency float64) float64 {
	var sum complex128
	sin, cos := math.Sincos(frequency)
	for _, tap := range filter {
		sum = sum*complex(cos, sin) + complex(float64(tap), 0)
	}
	return real(sum)*real(sum) + imag(sum)*imag(sum)
}

// Tone returns the response of a filter of unit energy that passes only one
// frequency, in radians a sample.
func Tone(frequency float64) Response {
	c := (1 + math.Cos(frequency)) / 2
	r := Response{1, c * c * (3 - 2*c)}
	pass := 1.0
	for o := 2; o < Octaves; o++ {
		pass *= c * c * c
		r[o], c = pass, (2*c-1)*(2*c-1)
	}
	return r
}

// A Band is the variance that a two-dimensional filter gives from unit noise in
// each octave.
type Band [Octaves]float32

// NewBand returns the band of two filters.
func NewBand(down, across Response) (b Band) {
	coarser := 0.0
	for o := Octaves - 1; o >= 0; o-- {
		within := down[o] * across[o]
		b[o], coarser = float32(within-coarser), within
	}
	return b
}

// Variance returns that of the noise in a band.
func (s *Spectrum) Variance(b *Band) float32 {
	sum := float32(0)
	for o, d := range s {
		sum += d * d * b[o]
	}
	return sum
}
