// Package noise describes the noise of a picture and estimates it blindly.
package noise

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/dsp/frame"
)

// Grains is the number of grain sizes of which a Spectrum is mixed.
const Grains = 8

// GrainKernel returns the filter that turns white noise into grain of the given
// index when applied across and down: a sampled Gaussian of unit energy. Grain 0
// is white.
func GrainKernel(grain int) []float64 {
	width := [Grains]float64{0, 0.45, 0.6, 0.8, 1.1, 1.6, 2.5, 4}[grain]
	if width == 0 {
		return []float64{1}
	}
	reach := int(3*width + 0.9)
	kernel, energy := make([]float64, 2*reach+1), 0.0
	for i := range kernel {
		d := float64(i-reach) / width
		kernel[i] = math.Exp(-d * d / 2)
		energy += kernel[i] * kernel[i]
	}
	for i := range kernel {
		kernel[i] /= math.Sqrt(energy)
	}
	return kernel
}

// Convolve returns the full convolution of two filters.
func Convolve(a, b []float64) []float64 {
	out := make([]float64, len(a)+len(b)-1)
	for i, u := range a {
		if u == 0 {
			continue
		}
		for j, v := range b {
			out[i+j] += u * v
		}
	}
	return out
}

// A Response is the variance that a one-dimensional filter gives from each grain.
type Response [Grains]float64

// Respond returns the response of a filter.
func Respond(filter []float64) Response {
	var r Response
	for g := range r {
		for _, v := range Convolve(filter, GrainKernel(g)) {
			r[g] += v * v
		}
	}
	return r
}

// PyramidResponses returns, for each level of a pyramid built with frame.Halve,
// the responses of the given filters applied to that level.
func PyramidResponses(filters [][]float32, levels int) [][]Response {
	halve := frame.Spline().Filters[0]
	responses, low := make([][]Response, levels), []float64{1}
	for l := range responses {
		for _, f := range filters {
			responses[l] = append(responses[l], Respond(Convolve(dilate(f, 1<<l), low)))
		}
		low = Convolve(dilate(halve, 1<<l), low)
	}
	return responses
}

func dilate(filter []float32, step int) []float64 {
	out := make([]float64, (len(filter)-1)*step+1)
	for i, v := range filter {
		out[i*step] = float64(v)
	}
	return out
}

// A Spectrum is the variance of each grain in a plane's noise. Every grain is
// separable, so the noise in any separable band follows from its two filters.
type Spectrum [Grains]float64

// Variance returns the variance of a sample.
func (s Spectrum) Variance() float64 {
	sum := 0.0
	for _, v := range s {
		sum += v
	}
	return sum
}

// Band returns the variance in the band of two filters.
func (s Spectrum) Band(down, across Response) float64 {
	sum := 0.0
	for g, v := range s {
		sum += v * down[g] * across[g]
	}
	return sum
}

// A Curve gives a value for each brightness from 0 to 255.
type Curve [256]float32

// At returns the value nearest to a brightness.
func (c *Curve) At(brightness float32) float32 { return c[level(brightness)] }

func level(brightness float32) uint8 {
	switch {
	case brightness >= 255:
		return 255
	case brightness > 0:
		return uint8(brightness + 0.5)
	}
	return 0
}

// A Model describes the noise of a gray or colour picture.
type Model struct {
	Planes int
	// Spectra belong to the gray plane or to the opponent planes.
	Spectra [3]Spectrum
	// Gain scales each plane's variance by brightness. An opponent plane looks up
	// red, green and blue in its curve, and weighs them by their shares in it. Gain
	// is nil if the noise is the same everywhere.
	Gain *[3]Curve
	// Clipped is the deviation of the noise that was cut off at black and at
	// white, or zero where none was.
	Clipped [2]float64
}

// White returns the model of white noise of the same deviation in every plane.
func White(planes int, sigma float64) *Model {
	m := &Model{Planes: planes}
	for p := range planes {
		m.Spectra[p][0] = sigma * sigma
	}
	return m
}

// Deviation returns that of a sample of gray, red, green or blue, on average, in
// a gray area of the given brightness.
func (m *Model) Deviation(brightness float32) float64 {
	variance, gains := 0.0, m.gainOf([3]float32{brightness, brightness, brightness})
	for p, s := range m.Spectra[:m.Planes] {
		variance += s.Variance() * float64(gains[p]) / float64(m.Planes)
	}
	return math.Sqrt(variance)
}

// GainAt returns the factor on each plane's variance at a pixel of the given
// gray or opponent values.
func (m *Model) GainAt(pixel [3]float32) [3]float32 {
	if m.Gain != nil && m.Planes == 3 {
		pixel[0], pixel[1], pixel[2] = frame.RGB(pixel[0], pixel[1], pixel[2])
	}
	return m.gainOf(pixel)
}

// gainOf is GainAt for gray, or red, green and blue.
func (m *Model) gainOf(pixel [3]float32) [3]float32 {
	switch {
	case m.Gain == nil:
		return [3]float32{1, 1, 1}
	case m.Planes == 1:
		return [3]float32{m.Gain[0].At(pixel[0])}
	}
	r, g, b := level(pixel[0]), level(pixel[1]), level(pixel[2])
	y, u, v := &m.Gain[0], &m.Gain[1], &m.Gain[2]
	return [3]float32{(y[r] + y[g] + y[b]) / 3, (u[r] + u[b]) / 2, (v[r] + 4*v[g] + v[b]) / 6}
}
