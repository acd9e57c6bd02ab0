// Package spectrum holds the frequency-domain definitions that measuring and designing banks share.
package spectrum

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/lpcodec/lpcodec/transform"
)

// Correlation is that of neighbouring samples in the Markov source for which coding gains are quoted.
const Correlation = 0.95

// Filter is one filter's taps. Im is nil if it is real.
type Filter struct{ Re, Im []float64 }

// Filters returns views of a bank's filters.
func Filters(b *transform.Bank) (analysis, synthesis []Filter) {
	for i := range b.Analysis {
		h, f := Filter{Re: b.Analysis[i]}, Filter{Re: b.Synthesis[i]}
		if b.Complex() {
			h.Im, f.Im = b.AnalysisImag[i], b.SynthesisImag[i]
		}
		analysis, synthesis = append(analysis, h), append(synthesis, f)
	}
	return analysis, synthesis
}

// Tap returns tap t.
func (f Filter) Tap(t int) complex128 {
	if f.Im == nil {
		return complex(f.Re[t], 0)
	}
	return complex(f.Re[t], f.Im[t])
}

// At is the frequency response at ω.
func (f Filter) At(omega float64) complex128 {
	z, sum := cmplx.Rect(1, -omega), 0i
	for t := len(f.Re) - 1; t >= 0; t-- {
		sum = sum*z + f.Tap(t)
	}
	return sum
}

// Energy is the sum of the taps' squared magnitudes.
func (f Filter) Energy() float64 { return dot(f.Re, f.Re) + dot(f.Im, f.Im) }

// lagOne is the mean of e^{jω} over the filter's power spectrum.
func (f Filter) lagOne() complex128 {
	sum := 0i
	for t := 1; t < len(f.Re); t++ {
		sum += f.Tap(t) * cmplx.Conj(f.Tap(t-1))
	}
	return sum / complex(f.Energy()+math.SmallestNonzeroFloat64, 0)
}

// Kernel is a weighting of frequencies, in the time domain: the weighted energy of
// h is Σ conj h(a)·k(a−b)·h(b). It holds k(1−n) to k(n−1). im is nil for an even weighting.
type Kernel struct{ re, im []float64 }

func newKernel(length int, isComplex bool, at func(lag int) complex128) Kernel {
	k := Kernel{re: make([]float64, 2*length-1)}
	if isComplex {
		k.im = make([]float64, len(k.re))
	}
	for i := range k.re {
		v := at(i - (length - 1))
		if k.re[i] = real(v); isComplex {
			k.im[i] = imag(v)
		}
	}
	return k
}

// Markov weights by the spectrum of a unit-variance first-order Markov source.
func Markov(rho float64, length int) Kernel {
	return newKernel(length, false, func(lag int) complex128 {
		return complex(math.Pow(rho, math.Abs(float64(lag))), 0)
	})
}

// Integral is ∫ cos(lag·ω) dω from low to high.
func Integral(lag int, low, high float64) float64 {
	if lag == 0 {
		return high - low
	}
	d := float64(lag)
	return (math.Sin(d*high) - math.Sin(d*low)) / d
}

// Energy returns the weighted energy of f. If half has memory, it receives half the gradient by f's taps.
func (k Kernel) Energy(f, half Filter) float64 {
	sum := 0.0
	for a := range f.Re {
		from := len(k.re)/2 - a // k.re[from+b] is k(b−a), the conjugate of k(a−b)
		re, im := dot(k.re[from:], f.Re), dot(k.re[from:], f.Im)
		if k.im != nil {
			re, im = re+dot(k.im[from:], f.Im), im-dot(k.im[from:], f.Re)
		}
		sum += re*f.Re[a] + im*imag(f.Tap(a))
		if half.Re != nil {
			if half.Re[a] = re; f.Im != nil {
				half.Im[a] = im
			}
		}
	}
	return sum
}

// Band is the range of frequencies outside a channel's stopband.
type Band struct {
	Low, High float64
	// Mirrored adds the range's negative image. Otherwise it is an arc of the whole circle.
	Mirrored bool
}

// BandOf is the band of a given rank among equally wide ones, with a transition
// of one band, but at most π/4, on each side. Mirrored bands tile [0, π];
// the others are centred on the multiples of 2π/channels.
func BandOf(rank, channels int, mirrored bool) Band {
	width := math.Pi / float64(channels)
	if mirrored {
		low, margin := float64(rank)*width, min(width, math.Pi/4)
		return Band{max(low-margin, 0), min(low+width+margin, math.Pi), true}
	}
	centre, reach := 2*float64(rank)*width, width+min(2*width, math.Pi/4)
	return Band{centre - reach, centre + reach, false}
}

// Contains reports whether ω, in [−π, π], lies in the band.
func (b Band) Contains(omega float64) bool {
	if b.Mirrored {
		return b.Low <= math.Abs(omega) && math.Abs(omega) <= b.High
	}
	return math.Abs(math.Remainder(omega-(b.Low+b.High)/2, 2*math.Pi)) <= (b.High-b.Low)/2
}

// Stopband weights by 1 outside the band and by 0 within it.
func (b Band) Stopband(length int) Kernel {
	return newKernel(length, !b.Mirrored, func(lag int) complex128 {
		whole := complex(Integral(lag, 0, math.Pi)/math.Pi, 0)
		if b.Mirrored {
			return whole - complex(Integral(lag, b.Low, b.High)/math.Pi, 0)
		}
		return whole - cmplx.Rect(Integral(lag, 0, (b.High-b.Low)/2)/math.Pi, float64(lag)*(b.Low+b.High)/2)
	})
}

// Ranks gives each channel its place in order of frequency. The bands are mirrored
// unless the bank is complex and its channels lie on both sides of the circle,
// in which case the order runs round it from the channel that carries DC.
func Ranks(b *transform.Bank) (ranks []int, mirrored bool) {
	analysis, synthesis := Filters(b)
	centres := make([]complex128, len(analysis))
	var lean, spread, strongest float64
	dc := 0
	for i := range centres {
		if gain := cmplx.Abs(analysis[i].At(0) * synthesis[i].At(0)); gain > strongest {
			dc, strongest = i, gain
		}
		centres[i] = analysis[i].lagOne() + synthesis[i].lagOne()
		lean += imag(centres[i])
		spread += math.Abs(imag(centres[i]))
	}
	mirrored = math.Abs(lean) >= spread/2
	key := func(i int) float64 {
		if mirrored {
			return -real(centres[i])
		}
		return math.Mod(cmplx.Phase(centres[i])-cmplx.Phase(centres[dc])+2*math.Pi, 2*math.Pi)
	}
	order := make([]int, len(centres))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(key(i), key(j)) })
	ranks = make([]int, len(order))
	for rank, i := range order {
		ranks[i] = rank
	}
	return ranks, mirrored
}

// dot sums over the length of b.
func dot(a, b []float64) float64 {
	sum := 0.0
	for i, v := range a[:len(b)] {
		sum += v * b[i]
	}
	return sum
}

// Peak returns the largest magnitude among the taps.
func Peak(taps []float64) float64 {
	p := 0.0
	for _, v := range taps {
		p = max(p, math.Abs(v))
	}
	return p
}
