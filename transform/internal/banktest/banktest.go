// Package banktest holds the property checks that the tests of every family of banks share.
package banktest

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/internal/spectrum"
)

// Tolerance is the error that the checks allow.
const Tolerance = 1e-9

// Noise returns n standard normal values.
func Noise(r *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = r.NormFloat64()
	}
	return x
}

// Distance is the largest difference between two signals, and infinite if their lengths differ.
func Distance(a, b []float64) float64 {
	if len(a) != len(b) {
		return math.Inf(1)
	}
	worst := 0.0
	for i, v := range a {
		worst = max(worst, math.Abs(v-b[i]))
	}
	if math.IsNaN(worst) {
		return math.Inf(1)
	}
	return worst
}

// Filters lists all of a bank's lists of taps.
func Filters(b *transform.Bank) [][]float64 {
	return slices.Concat(b.Analysis, b.Synthesis, b.AnalysisImag, b.SynthesisImag)
}

// Reconstructs checks a bank by its taps, then on a signal and on a picture of random odd sizes.
func Reconstructs(b *transform.Bank, r *rand.Rand) error {
	if err := b.Validate(); err != nil {
		return err
	}
	if e := b.ReconstructionError(); e > Tolerance {
		return fmt.Errorf("reconstruction error %g", e)
	}
	width, height := 1+2*r.IntN(b.Decimation+3), 1+2*r.IntN(b.Decimation+1)
	if err := onLine(b, Noise(r, width)); err != nil {
		return fmt.Errorf("%d samples: %w", width, err)
	}
	if err := onPicture(b, Noise(r, width*height), width, height); err != nil {
		return fmt.Errorf("%d×%d picture: %w", width, height, err)
	}
	return nil
}

func onLine(b *transform.Bank, x []float64) error {
	line, err := transform.NewLine(b, len(x))
	if err != nil {
		return err
	}
	bands, err := line.Analyse(x)
	if err != nil {
		return err
	}
	y, err := line.Synthesise(bands)
	return compare(x, y, err)
}

func onPicture(b *transform.Bank, x []float64, width, height int) error {
	s, err := transform.NewSeparable[float64](b, width, height)
	if err != nil {
		return err
	}
	mosaic, err := s.Analyse(nil, x)
	if err != nil {
		return err
	}
	y, err := s.Synthesise(nil, mosaic)
	return compare(x, y, err)
}

func compare(x, y []float64, err error) error {
	if d := Distance(x, y); err == nil && d > Tolerance {
		return fmt.Errorf("the output is off by %g", d)
	}
	return err
}

// LinearPhase checks that every filter is conjugate symmetric or antisymmetric, alike on both sides, about
// the middle of the analysis filter and that point's image under the delay. It counts the symmetric channels.
func LinearPhase(b *transform.Bank) (symmetric int, err error) {
	analysis, synthesis := spectrum.Filters(b)
	for i, h := range analysis {
		holds := func(sign complex128) bool {
			return mirrors(h, h, len(h.Re)-1, sign) && mirrors(synthesis[i], synthesis[i], 2*b.Delay-len(h.Re)+1, sign)
		}
		if holds(1) {
			symmetric++
		} else if !holds(-1) {
			return 0, fmt.Errorf("channel %d does not have linear phase", i)
		}
	}
	return symmetric, nil
}

// Paraunitary reports whether each synthesis filter is the conjugated time reverse of its analysis filter.
func Paraunitary(b *transform.Bank) bool {
	analysis, synthesis := spectrum.Filters(b)
	for i, h := range analysis {
		if !mirrors(synthesis[i], h, b.Delay, 1) {
			return false
		}
	}
	return true
}

// mirrors reports whether f(t) = sign·conj g(axis−t) at every tap of f.
func mirrors(f, g spectrum.Filter, axis int, sign complex128) bool {
	for t := range f.Re {
		d := f.Tap(t)
		if u := axis - t; u >= 0 && u < len(g.Re) {
			d -= sign * cmplx.Conj(g.Tap(u))
		}
		if !(cmplx.Abs(d) <= Tolerance) {
			return false
		}
	}
	return true
}

// Must returns a value whose making a test takes for granted, and panics if that failed.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
