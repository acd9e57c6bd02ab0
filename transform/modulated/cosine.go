// Package modulated builds banks whose filters are one low-pass prototype shifted to each band.
//
// [Cosine] follows Kliewer and Mertins, "Oversampled Cosine-Modulated Filter Banks
// with Arbitrary System Delay". [ELBT] follows von Borries, de Queiroz and Burrus,
// "On Filter Banks with Rational Oversampling". Package design finds prototypes for both.
package modulated

import (
	"errors"
	"fmt"
	"math"

	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/internal/rates"
	"github.com/lpcodec/lpcodec/transform/internal/spectrum"
)

// ErrImpossible is wrapped by the errors that name a condition which a bank's sizes break.
var ErrImpossible = errors.New("impossible bank")

// Cosine is a cosine-modulated bank, with the paper's M, N and D as Channels,
// Decimation and Delay. For prototypes p and q and L = M/N, its filters are
//
//	h_k(n) = 2/√L · p(n) · cos(π/M·(k+½)·(n − D/2) + (−1)^k·π/4)
//	f_k(n) = 2/√L · q(n) · cos(π/M·(k+½)·(n − D/2) − (−1)^k·π/4)
//
// With q = p it reconstructs if, for every k < N and every n,
//
//	Σ_{i ≡ k mod N} p(i)·p(2M(n+1) − 1 − i)
//
// is 1/(2N) when 2M(n+1) − 1 = D and 0 otherwise. A prototype that meets this also
// does at every divisor of N. At a multiple of N it gives a pseudo-QMF bank, which
// has no linear distortion but some aliasing.
type Cosine struct {
	Channels, Decimation, Delay int
}

// Check reports the condition, if any, that rules out prototypes of these lengths.
func (c Cosine) Check(analysisLength, synthesisLength int) error {
	if err := rates.Check(ErrImpossible, c.Channels, c.Decimation); err != nil {
		return err
	}
	if c.Channels%c.Decimation != 0 {
		return errNonInteger(c.Channels, c.Decimation)
	}
	period := 2 * c.Channels
	for _, length := range []int{analysisLength, synthesisLength} {
		if length < 1 || length%period != 0 {
			return impossible("a prototype's length must be a positive multiple of 2·channels = %d, not %d", period, length)
		}
		if length > transform.MaxLength {
			return impossible("filters of %d taps are over the limit of %d", length, transform.MaxLength)
		}
	}
	if most := analysisLength + synthesisLength - period - 1; c.Delay < period-1 || c.Delay > most || (c.Delay+1)%period != 0 {
		return impossible("the delay must be one less than a multiple of 2·channels = %d, from %d to %d, not %d", period, period-1, most, c.Delay)
	}
	return nil
}

// Bank modulates an analysis prototype p and a synthesis prototype q. It does not check that the bank reconstructs.
func (c Cosine) Bank(p, q []float64) (*transform.Bank, error) {
	if err := c.Check(len(p), len(q)); err != nil {
		return nil, err
	}
	b := &transform.Bank{Decimation: c.Decimation, Delay: c.Delay}
	for k := range c.Channels {
		omega := math.Pi / float64(c.Channels) * (float64(k) + 0.5)
		phase := math.Pi / 4 * float64(1-2*(k%2))
		b.Analysis = append(b.Analysis, modulate(p, 2*c.scale(), omega, float64(c.Delay)/2, phase))
		b.Synthesis = append(b.Synthesis, modulate(q, 2*c.scale(), omega, float64(c.Delay)/2, -phase))
	}
	return b, b.ValidateShape()
}

// DFT returns the complex bank of 2·Channels channels on the same prototypes,
// p(n)·exp(jπk/M·(n − D/2))/√L. It reconstructs whenever the cosine bank does, but not only then.
func (c Cosine) DFT(p, q []float64) (*transform.Bank, error) {
	if err := c.Check(len(p), len(q)); err != nil {
		return nil, err
	}
	if 2*c.Channels > transform.MaxChannels {
		return nil, impossible("the DFT bank's %d channels are over the limit of %d", 2*c.Channels, transform.MaxChannels)
	}
	b := &transform.Bank{Decimation: c.Decimation, Delay: c.Delay}
	for k := range 2 * c.Channels {
		omega, centre := math.Pi*float64(k)/float64(c.Channels), float64(c.Delay)/2
		b.Analysis = append(b.Analysis, modulate(p, c.scale(), omega, centre, 0))
		b.AnalysisImag = append(b.AnalysisImag, modulate(p, c.scale(), omega, centre, -math.Pi/2))
		b.Synthesis = append(b.Synthesis, modulate(q, c.scale(), omega, centre, 0))
		b.SynthesisImag = append(b.SynthesisImag, modulate(q, c.scale(), omega, centre, -math.Pi/2))
	}
	return b, b.ValidateShape()
}

func (c Cosine) scale() float64 { return math.Sqrt(float64(c.Decimation) / float64(c.Channels)) }

// Nullspace returns Channels − Decimation synthesis prototypes that give no output for
// any signal analysed with p. Adding multiples of them, each delayed by any multiple
// of 2·Channels, to a synthesis prototype leaves a bank's output as it was.
//
// For a p of 2mM taps they have 2M(3m−2) taps, less any trailing blocks of 2M that
// are zero: a p that suits critical sampling at the least delay gives its own length.
func (c Cosine) Nullspace(p []float64) ([][]float64, error) {
	if err := c.Check(len(p), transform.MaxLength/max(1, 2*c.Channels)*2*c.Channels); err != nil {
		return nil, err
	}
	m, period := c.Channels, 2*c.Channels
	blocks := len(p) / period
	// Alias cancellation makes the polyphase components Q_j and Q_{M+j} the same multiple
	// of P_j and P_{M+j}. That pair then adds the multiple of transfer(j) to the output.
	transfer := func(j int) []float64 {
		sum := make([]float64, 2*blocks-1)
		for i := j; i < len(p); i += m {
			for other := period - 1 - i%period; other < len(p); other += period {
				sum[i/period+other/period] += p[i] * p[other]
			}
		}
		return sum
	}
	var basis [][]float64
	for j := range m - c.Decimation {
		next := j + c.Decimation // feeds the same output phase, so the two can cancel
		filter := make([]float64, period*(3*blocks-2))
		add := func(component int, multiple []float64, sign float64) {
			for i := component; i < len(p); i += m {
				for n, v := range multiple {
					filter[i+n*period] += sign * v * p[i]
				}
			}
		}
		add(j, transfer(next), -1)
		add(next, transfer(j), 1)
		for len(filter) > len(p) && spectrum.Peak(filter[len(filter)-period:]) <= 1e-12*spectrum.Peak(filter) {
			filter = filter[:len(filter)-period]
		}
		basis = append(basis, filter)
	}
	return basis, nil
}

// SinePrototype is the shortest useful prototype. It has 2·channels taps and
// reconstructs with a delay of 2·channels − 1 at every decimation that divides channels.
func SinePrototype(channels int) []float64 {
	p := make([]float64, 2*max(channels, 0))
	for n := range p {
		p[n] = math.Sin(math.Pi*(float64(n)+0.5)/float64(len(p))) / math.Sqrt(float64(len(p)))
	}
	return p
}

// modulate returns scale·window(n)·cos(omega·(n − centre) + phase).
func modulate(window []float64, scale, omega, centre, phase float64) []float64 {
	taps := make([]float64, len(window))
	for n, w := range window {
		taps[n] = scale * w * math.Cos(omega*(float64(n)-centre)+phase)
	}
	return taps
}

func errNonInteger(channels, decimation int) error {
	return impossible("cosine modulation cancels its aliasing only if the decimation divides the channels, and %d does not divide %d; "+
		"the complex ELBT allows any ratio", decimation, channels)
}

func impossible(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrImpossible, fmt.Sprintf(format, args...))
}
