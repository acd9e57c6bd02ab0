package design

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/internal/spectrum"
	"github.com/lpcodec/lpcodec/transform/modulated"
)

// Stopband is where a prototype should be small. Region k runs from Edges[k] to the
// next edge or to π, in radians, and counts Weights[k] times. Without weights all count
// once, and without edges there is one region, from π/channels.
type Stopband struct {
	Edges, Weights []float64
}

// Energy is (1/π)·Σ weight·∫|P(ω)|²dω for the prototype of a bank with the given channels.
func (s Stopband) Energy(channels int, prototype []float64) (float64, error) {
	form, err := s.form(channels, len(prototype))
	if err != nil {
		return 0, err
	}
	return quadratic(form, prototype), nil
}

// form is the matrix S for which the energy is pᵀ·S·p.
func (s Stopband) form(channels, length int) (*mat.SymDense, error) {
	if channels < 2 || length < 1 || length > transform.MaxLength {
		return nil, impossible("a prototype needs at least 2 channels and 1 to %d taps, not %d and %d", transform.MaxLength, channels, length)
	}
	edges := s.Edges
	if len(edges) == 0 {
		edges = []float64{math.Pi / float64(channels)}
	}
	if len(s.Weights) != 0 && len(s.Weights) != len(edges) {
		return nil, impossible("there are %d weights for %d stopband regions", len(s.Weights), len(edges))
	}
	edges = append(slices.Clone(edges), math.Pi)
	lags := make([]float64, length)
	for k, low := range edges[:len(edges)-1] {
		weight := 1.0
		if len(s.Weights) != 0 {
			weight = s.Weights[k]
		}
		if !(low > 0 && low < edges[k+1]) {
			return nil, impossible("stopband edges must rise from above 0 to below π, but edge %d is %gπ", k, low/math.Pi)
		}
		if !(weight > 0 && weight <= 1e6) {
			return nil, impossible("a stopband region's weight must be above 0 and at most 1e6, not %v", weight)
		}
		for lag := range lags {
			lags[lag] += weight / math.Pi * spectrum.Integral(lag, low, edges[k+1])
		}
	}
	form := mat.NewSymDense(length, nil)
	for a := range length {
		for b := a; b < length; b++ {
			form.SetSym(a, b, lags[b-a])
		}
	}
	return form, nil
}

// Cosine designs a prototype of the given length for both sides of a cosine-modulated
// bank. It is symmetric if the delay is length−1, and the bank is then a tight frame.
func Cosine(ctx context.Context, c modulated.Cosine, length int, s Stopband, o Options) ([]float64, error) {
	if err := c.Check(length, length); err != nil {
		return nil, err
	}
	if c.Delay >= length {
		// Such a prototype is a low-delay one played backwards.
		c.Delay = 2*(length-1) - c.Delay
		p, err := Cosine(ctx, c, length, s, o)
		slices.Reverse(p)
		return p, err
	}
	return designPrototype(ctx, c, length, s, o, func(p []float64) (*transform.Bank, error) { return c.Bank(p, p) })
}

// ELBT designs a window for both sides of an ELBT, which is then a tight frame.
func ELBT(ctx context.Context, e modulated.ELBT, s Stopband, o Options) ([]float64, error) {
	if err := e.Check(); err != nil {
		return nil, err
	}
	// But for its scale, such a window meets the conditions of a symmetric cosine prototype.
	scale := math.Sqrt(2 * float64(e.Decimation))
	if e.Complex {
		scale /= math.Sqrt2
	}
	window := func(p []float64) []float64 { return floats.ScaleTo(make([]float64, len(p)), scale, p) }
	sizes := modulated.Cosine{Channels: e.Channels, Decimation: e.Decimation, Delay: e.Length() - 1}
	p, err := designPrototype(ctx, sizes, e.Length(), s, o, func(p []float64) (*transform.Bank, error) {
		return e.Bank(window(p), window(p))
	})
	if err != nil {
		return nil, err
	}
	return window(p), nil
}

// reweightings is how often a cost in decibels is replaced by its tangent, which is quadratic in the prototype.
const reweightings = 6

func designPrototype(ctx context.Context, c modulated.Cosine, length int, s Stopband, o Options,
	modulate func(p []float64) (*transform.Bank, error),
) ([]float64, error) {
	if err := o.Weights.check(); err != nil {
		return nil, err
	}
	w := cmp.Or(o.Weights, Weights{Stopband: 1})
	if w.CodingGain == 0 && w.Stopband == 0 {
		return nil, impossible("a prototype needs a coding-gain or a stopband weight")
	}
	stopband, err := s.form(c.Channels, length)
	if err != nil {
		return nil, err
	}
	carriers, err := modulate(slices.Repeat([]float64{1}, length))
	if err != nil {
		return nil, err
	}
	rounds := 1
	if w.CodingGain > 0 || w.DC > 0 {
		rounds += reweightings
	}
	solver := newConstrained(c, length)
	p, form := kaiserSinc(c, length), stopband
	for round := range rounds {
		if round > 0 {
			form = tangentCost(w, stopband, carriers, p)
		}
		p, err = solver.minimise(ctx, form, p, round > 0, func(done, total int) { o.report(round*total+done, rounds*total) })
		if err != nil {
			return nil, err
		}
	}
	return p, nil
}

// kaiserSinc is a low-pass filter centred on half the delay, with the energy of a valid prototype.
func kaiserSinc(c modulated.Cosine, length int) []float64 {
	const beta = 8
	p := make([]float64, length)
	for n := range c.Delay + 1 {
		t := float64(n) - float64(c.Delay)/2
		x := math.Pi * t / float64(2*c.Channels)
		p[n] = math.Sin(x) / x * besselI0(beta*math.Sqrt(1-math.Pow(2*t/float64(c.Delay), 2)))
	}
	floats.Scale(math.Sqrt(0.5)/floats.Norm(p, 2), p)
	return p
}

func besselI0(x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; term > 1e-17*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}

// tangentCost is a quadratic form that has the cost's slope at p, up to a factor. The logarithms
// in the cost lie below their tangents, so lowering the form lowers them too.
// carriers is the bank for a prototype of ones.
func tangentCost(w Weights, stopband *mat.SymDense, carriers *transform.Bank, p []float64) *mat.SymDense {
	form := mat.NewSymDense(len(p), nil)
	form.ScaleSym(w.Stopband*decibel/max(quadratic(stopband, p), 1e-15), stopband)
	analysis, synthesis := spectrum.Filters(carriers)
	source := spectrum.Markov(spectrum.Correlation, len(p))
	correlation := make([]float64, len(p))
	for lag := range correlation {
		correlation[lag] = math.Pow(spectrum.Correlation, float64(lag))
	}
	gain := w.CodingGain * decibel / float64(len(analysis))
	dc := windowed(analysis[0], p).At(0)
	leak := 0.0 // channel 0 is the one that may carry DC
	for k, h := range analysis {
		variance, energy := source.Energy(windowed(h, p), spectrum.Filter{}), windowed(synthesis[k], p).Energy()
		for a := range p {
			row := form.RawSymmetric().Data[a*len(p):]
			row[a] += gain / energy * realProduct(synthesis[k].Tap(a), synthesis[k].Tap(a))
			for b := a; b < len(p); b++ {
				row[b] += realProduct(h.Tap(a), h.Tap(b)) * (gain/variance*correlation[b-a] + leak)
			}
		}
		leak = w.DC / realProduct(dc, dc)
	}
	// The solver's schedule is made for costs about as large as a stopband energy.
	form.ScaleSym(1e-5/decibel/(w.Stopband+2*w.CodingGain), form)
	return form
}

func windowed(carrier spectrum.Filter, p []float64) spectrum.Filter {
	f := spectrum.Filter{Re: floats.MulTo(make([]float64, len(p)), carrier.Re, p)}
	if carrier.Im != nil {
		f.Im = floats.MulTo(make([]float64, len(p)), carrier.Im, p)
	}
	return f
}

// realProduct is the real part of a·conj(b).
func realProduct(a, b complex128) float64 { return real(a)*real(b) + imag(a)*imag(b) }

func quadratic(form *mat.SymDense, p []float64) float64 {
	v := mat.NewVecDense(len(p), p)
	return mat.Inner(v, form, v)
}
