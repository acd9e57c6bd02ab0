// Package transform holds uniform FIR filter banks and runs them on signals and pictures.
//
// A [Bank] comes from the catalogue ([Lookup]), from a bank file ([Read]), or from
// the packages below this one: lattice and modulated build banks from
// parameters, design optimises them and measure judges them. [Line] and
// [Separable] transform finite signals and pictures of any size; [Analyser] and
// [Synthesiser] work on endless streams.
package transform

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// The limits that [Bank.Validate] enforces.
const (
	MaxChannels = 64
	MaxLength   = 1024 // taps in one filter
	MaxTap      = 1e6  // magnitude of one tap

	// Tolerance is the largest reconstruction error of a valid bank. It admits
	// taps that were printed with seven digits or rounded to float32.
	Tolerance = 1e-5
)

// ErrInvalid is wrapped by every error that reports a malformed, oversized or non-reconstructing bank.
var ErrInvalid = errors.New("invalid bank")

// Bank is a uniform filter bank with analysis filters h and synthesis filters f. With
//
//	y_i(m) = Σ_t h_i(t)·x(m·Decimation − t),
//
// the real part of Σ_i Σ_m y_i(m)·f_i(t − m·Decimation) is x(t − Delay).
// Filters start at tap 0 and may differ in length.
type Bank struct {
	Name       string      `json:"name,omitempty"`
	Decimation int         `json:"decimation"`
	Delay      int         `json:"delay"`
	Analysis   [][]float64 `json:"analysis"`
	Synthesis  [][]float64 `json:"synthesis"`
	// The imaginary parts are nil in a real bank, and otherwise shaped like the real parts.
	AnalysisImag  [][]float64 `json:"analysis_imag,omitempty"`
	SynthesisImag [][]float64 `json:"synthesis_imag,omitempty"`
}

// Channels is the number of subbands.
func (b *Bank) Channels() int { return len(b.Analysis) }

// Length is the number of taps in the longest analysis filter.
func (b *Bank) Length() int { return longest(b.Analysis) }

// Complex reports whether the filters have imaginary parts.
func (b *Bank) Complex() bool { return len(b.AnalysisImag) > 0 || len(b.SynthesisImag) > 0 }

// Clone returns a copy that shares no memory with b.
func (b *Bank) Clone() *Bank {
	c := *b
	for _, side := range c.sides() {
		*side.filters = slices.Clone(*side.filters)
		for i, taps := range *side.filters {
			(*side.filters)[i] = slices.Clone(taps)
		}
	}
	return &c
}

// Real returns a real bank that does to real signals what b does. A complex
// channel becomes two, which carry the real and the imaginary part of its
// subband; a part that is always zero is left out. The result shares no memory with b.
// The bank's shape must be valid.
func (b *Bank) Real() *Bank {
	c := b.Clone()
	if !b.Complex() {
		return c
	}
	r := &Bank{Name: b.Name, Decimation: b.Decimation, Delay: b.Delay}
	for i := range c.Analysis {
		for t, v := range c.SynthesisImag[i] {
			c.SynthesisImag[i][t] = -v // Re(y·f) = Re y·Re f − Im y·Im f
		}
		floor := 1e-12 * max(peak(c.Analysis[i]), peak(c.AnalysisImag[i]))
		if peak(c.Analysis[i]) >= floor {
			r.Analysis, r.Synthesis = append(r.Analysis, c.Analysis[i]), append(r.Synthesis, c.Synthesis[i])
		}
		if peak(c.AnalysisImag[i]) > floor {
			r.Analysis, r.Synthesis = append(r.Analysis, c.AnalysisImag[i]), append(r.Synthesis, c.SynthesisImag[i])
		}
	}
	return r
}

// Validate checks that the bank is well formed, finite and within the limits, and that it reconstructs.
func (b *Bank) Validate() error {
	if err := b.ValidateShape(); err != nil {
		return err
	}
	if e := b.ReconstructionError(); e > Tolerance {
		return invalid("it does not reconstruct: the error is %.2g at decimation %d and delay %d, and the limit is %g",
			e, b.Decimation, b.Delay, Tolerance)
	}
	return nil
}

// ValidateShape is [Bank.Validate] without the demand for reconstruction, which
// pseudo-QMF banks, for instance, meet only approximately.
func (b *Bank) ValidateShape() error {
	channels := b.Channels()
	switch {
	case channels == 0:
		return invalid("it has no analysis filters")
	case channels > MaxChannels:
		return invalid("%d channels are over the limit of %d", channels, MaxChannels)
	case b.Decimation < 1 || b.Decimation > 2*MaxChannels:
		return invalid("decimation %d is not between 1 and %d", b.Decimation, 2*MaxChannels)
	}
	for s, side := range b.sides() {
		if s >= 2 && !b.Complex() {
			break
		}
		if len(*side.filters) != channels {
			return invalid("there are %d %s filters for %d channels", len(*side.filters), side.name, channels)
		}
		for i, taps := range *side.filters {
			if err := checkTaps(taps); err != nil {
				return invalid("%s filter %d %v", side.name, i, err)
			}
			if whole := (*b.sides()[s%2].filters)[i]; len(whole) != len(taps) {
				return invalid("%s filter %d has %d taps, but its real part has %d", side.name, i, len(taps), len(whole))
			}
		}
	}
	if most := longest(b.Analysis) + longest(b.Synthesis) - 2; b.Delay < 0 || b.Delay > most {
		return invalid("delay %d is not between 0 and %d, the most that filters of these lengths can give", b.Delay, most)
	}
	return nil
}

func checkTaps(taps []float64) error {
	if len(taps) == 0 {
		return errors.New("has no taps")
	}
	if len(taps) > MaxLength {
		return fmt.Errorf("has %d taps, over the limit of %d", len(taps), MaxLength)
	}
	for t, v := range taps {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("has a non-finite tap: tap %d is %v", t, v)
		}
		if math.Abs(v) > MaxTap {
			return fmt.Errorf("has a tap over the limit of %g: tap %d is %g", MaxTap, t, v)
		}
	}
	return nil
}

// Responses describes analysis followed by synthesis in the time domain, where
// it is a periodically time-varying filter: the output at time t is
// Σ_n r[t mod Decimation][n]·x(t−n). The bank is free of aliasing if the rows are
// equal, and reconstructs if each is a unit impulse at Delay. The bank's shape must be valid.
func (b *Bank) Responses() [][]float64 {
	if b.Complex() {
		b = b.Real()
	}
	r := make([][]float64, b.Decimation)
	for phase := range r {
		r[phase] = make([]float64, longest(b.Analysis)+longest(b.Synthesis)-1)
	}
	for i, h := range b.Analysis {
		for t, f := range b.Synthesis[i] {
			row := r[t%b.Decimation][t:][:len(h)]
			for n, v := range h {
				row[n] += float64(f * v) // unfused, so that every machine accepts the same banks
			}
		}
	}
	return r
}

// ReconstructionError is the largest deviation of [Bank.Responses] from a unit impulse at Delay.
func (b *Bank) ReconstructionError() float64 {
	worst := 0.0
	for _, row := range b.Responses() {
		if b.Delay < 0 || b.Delay >= len(row) {
			worst = max(worst, 1)
		} else {
			row[b.Delay]--
		}
		worst = max(worst, peak(row))
	}
	return worst
}

// side is one of a bank's four lists of filters, under its name in a bank file.
type side struct {
	name    string
	filters *[][]float64
}

func (b *Bank) sides() [4]side {
	return [4]side{
		{"analysis", &b.Analysis}, {"synthesis", &b.Synthesis},
		{"analysis_imag", &b.AnalysisImag}, {"synthesis_imag", &b.SynthesisImag},
	}
}

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}

func longest(filters [][]float64) int {
	n := 0
	for _, taps := range filters {
		n = max(n, len(taps))
	}
	return n
}

func peak(taps []float64) float64 {
	p := 0.0
	for _, v := range taps {
		p = max(p, math.Abs(v))
	}
	return p
}
