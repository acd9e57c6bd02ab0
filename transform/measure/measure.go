// Package measure computes the figures by which filter banks are compared.
//
// Every function expects a bank that passes [transform.Bank.ValidateShape]. The
// bank need not reconstruct. Frequencies are in radians per sample.
package measure

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/internal/spectrum"
)

// CodingGain is the gain in dB over plain samples, at high rate, for a first-order
// Markov source whose neighbouring samples have the correlation rho, usually 0.95:
//
//	−10·mean log10(σ_i²·‖f_i‖²·(Channels/Decimation)²)
//
// For an oversampled bank that measures how well it compacts energy, and ignores
// the cost of its extra coefficients. Channels that carry nothing are left out.
func CodingGain(b *transform.Bank, rho float64) float64 {
	analysis, synthesis := spectrum.Filters(b)
	source := spectrum.Markov(rho, b.Length())
	var sum, used float64
	for i, h := range analysis {
		if power := source.Energy(h, spectrum.Filter{}) * synthesis[i].Energy(); power > 0 {
			sum += math.Log10(power)
			used++
		}
	}
	return -10*sum/used - 20*math.Log10(used/float64(b.Decimation))
}

// DCLeakage is the share of a constant signal's energy that is outside the
// strongest channel, with each channel weighted by its synthesis filter's energy.
func DCLeakage(b *transform.Bank) float64 {
	analysis, synthesis := spectrum.Filters(b)
	power := make([]float64, len(analysis))
	for i, h := range analysis {
		power[i] = math.Pow(cmplx.Abs(h.At(0)), 2) * synthesis[i].Energy()
	}
	slices.Sort(power)
	leaked := 0.0
	for _, p := range power[:len(power)-1] {
		leaked += p
	}
	return leaked / (leaked + power[len(power)-1])
}

// Stopband says how well a set of filters keeps to its bands. The channels, in order
// of frequency, are given equally wide bands. A stopband is everything further from
// the channel's band than one band's width or π/4, whichever is less.
type Stopband struct {
	// Energy is the mean share of a filter's energy that is in its stopband.
	Energy float64
	// Attenuation is the least distance in dB from a filter's peak to its highest point in the stopband.
	Attenuation float64
}

// Stopbands measures the analysis and the synthesis filters.
func Stopbands(b *transform.Bank) (analysis, synthesis Stopband) {
	ranks, mirrored := spectrum.Ranks(b)
	side := func(filters []spectrum.Filter) Stopband {
		s := Stopband{Attenuation: math.Inf(1)}
		for i, f := range filters {
			if f.Energy() == 0 {
				continue
			}
			band := spectrum.BandOf(ranks[i], len(filters), mirrored)
			s.Energy += max(0, band.Stopband(len(f.Re)).Energy(f, spectrum.Filter{})) / f.Energy() / float64(len(filters))
			var top, stop float64
			points := max(512, 4*len(f.Re))
			for k := -points; k <= points; k++ {
				omega := math.Pi * float64(k) / float64(points)
				size := cmplx.Abs(f.At(omega))
				if top = max(top, size); !band.Contains(omega) {
					stop = max(stop, size)
				}
			}
			s.Attenuation = min(s.Attenuation, 20*math.Log10(top/stop))
		}
		return s
	}
	h, f := spectrum.Filters(b)
	return side(h), side(f)
}

// Response is the frequency response at omega of a filter. imag may be nil.
func Response(taps, imag []float64, omega float64) complex128 {
	return spectrum.Filter{Re: taps, Im: imag}.At(omega)
}

// Symmetry has one sign for each filter: 1 if it is symmetric, −1 if antisymmetric and 0 if
// its phase is not linear. For a complex filter, the mirror image is conjugated.
func Symmetry(b *transform.Bank) (analysis, synthesis []int) {
	side := func(filters []spectrum.Filter) (signs []int) {
		for _, f := range filters {
			signs = append(signs, symmetryOf(f))
		}
		return signs
	}
	h, f := spectrum.Filters(b)
	return side(h), side(f)
}

func symmetryOf(f spectrum.Filter) int {
	larger, smaller, flip := f.Re, f.Im, 1
	if (spectrum.Filter{Re: smaller}).Energy() > f.Energy()/2 {
		larger, smaller, flip = smaller, larger, -1
	}
	s := extend.SymmetryOf(larger)
	if (extend.Symmetry{Axis: s.Axis, Sign: -s.Sign}).Deviation(smaller) > 1e-6*math.Sqrt(f.Energy()) {
		return 0
	}
	return flip * s.Sign
}

// FrameBounds returns the least and the greatest ratio of the subbands' energy to
// a real signal's, found on a grid of frequencies. They are equal in a tight frame.
func FrameBounds(b *transform.Bank) (lower, upper float64) {
	b = b.Real()
	n, channels := b.Decimation, b.Channels()
	points := 4 * (b.Length()/n + 4)
	lower = math.Inf(1)
	// The polyphase matrix A+jB has the singular values of [A −B; B A].
	polyphase := mat.NewDense(2*channels, 2*n, nil)
	turns := make([]complex128, b.Length()/n+1)
	for k := range points + 1 {
		for block := range turns {
			turns[block] = cmplx.Rect(1, -math.Pi*float64(k*block)/float64(points))
		}
		for i, h := range b.Analysis {
			top, bottom := polyphase.RawRowView(i), polyphase.RawRowView(channels+i)
			for phase := range n {
				var re, im float64
				for block, t := 0, phase; t < len(h); block, t = block+1, t+n {
					re, im = re+h[t]*real(turns[block]), im+h[t]*imag(turns[block])
				}
				top[phase], top[n+phase], bottom[phase], bottom[n+phase] = re, -im, im, re
			}
		}
		var gram mat.SymDense
		gram.SymOuterK(1, polyphase.T())
		var eigen mat.EigenSym
		if !eigen.Factorize(&gram, false) {
			return math.NaN(), math.NaN()
		}
		values := eigen.Values(nil)
		lower, upper = min(lower, max(0, values[0])), max(upper, values[2*n-1])
	}
	return lower, upper
}

// Aliasing splits the error of analysis followed by synthesis by where it lands.
// With N the decimation, the output is Σ_ℓ A_ℓ(ω)·X(ω − 2πℓ/N). Element 0 of the result is
// the largest distance of A_0 from the bank's delay, and element ℓ the peak of |A_ℓ|.
func Aliasing(b *transform.Bank) []float64 {
	responses := b.Responses()
	n, length := b.Decimation, len(responses[0])
	peaks := make([]float64, n)
	for l := range n/2 + 1 {
		term := spectrum.Filter{Re: make([]float64, max(length, b.Delay+1)), Im: make([]float64, max(length, b.Delay+1))}
		for phase, row := range responses {
			for t, v := range row {
				sin, cos := math.Sincos(2 * math.Pi * float64(l*(t-phase)%n) / float64(n))
				term.Re[t] += v * cos / float64(n)
				term.Im[t] += v * sin / float64(n)
			}
		}
		if l == 0 {
			term.Re[b.Delay]--
		}
		points := max(512, 4*length)
		for k := range points {
			peaks[l] = max(peaks[l], cmplx.Abs(term.At(2*math.Pi*float64(k)/float64(points))))
		}
		peaks[(n-l)%n] = peaks[l] // the output is real
	}
	return peaks
}
