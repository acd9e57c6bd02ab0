// Package extend lets a filter bank transform a finite signal without making it longer.
//
// A [Plan] says how the signal continues past its ends, which subband samples
// must be kept, and how the others follow from them. With decimation M, delay D
// and the plan's offset a, the transform is
//
//	y_i(m) = Σ_t h_i(t)·x(m·M + a − t)
//	x(t)   = Σ_i Σ_m y_i(m)·f_i(t − m·M − a + D)
//
// Linear-phase filters turn a mirrored signal into mirrored subbands, so half a
// period of each is enough and the borders stay smooth. Any other bank needs a
// periodic signal. For a complex bank, treat the real and imaginary parts of
// each filter as two channels: that conjugates the subbands where they mirror.
package extend

import (
	"errors"
	"fmt"
	"math"
)

// Mode is the way in which a signal continues past its ends.
type Mode int

const (
	// HalfSample mirrors and repeats the end samples: b a | a b c | c b.
	HalfSample Mode = iota
	// WholeSample mirrors about the end samples: c b | a b c | b a.
	WholeSample
	// Periodic wraps around: b c | a b c | a b.
	Periodic
)

func (m Mode) String() string {
	switch m {
	case HalfSample:
		return "half-sample symmetric"
	case WholeSample:
		return "whole-sample symmetric"
	case Periodic:
		return "periodic"
	}
	return fmt.Sprintf("Mode(%d)", int(m))
}

// ErrNotSymmetric is wrapped by the errors of [Mirror] for filters that do not admit symmetric extension.
var ErrNotSymmetric = errors.New("no symmetric extension")

// maxSamples keeps twice the padded length within a 32-bit int.
const maxSamples = 1<<30 - 1<<16

// Band is the run of samples that one subband keeps: y(First) to y(First+Count−1).
type Band struct {
	First, Count int

	axis int // y(m) = sign·y(axis−m)
	sign int
}

// Plan is the extension of a signal of one length for one bank.
type Plan struct {
	Mode Mode
	// Samples is the signal's length. Padded is the least length from there up
	// that the mode can transform: a multiple of the decimation, plus one for
	// WholeSample. The bands hold exactly Padded values if the bank is critically sampled.
	Samples, Padded int
	// Offset is a in the package's formulas.
	Offset int
	Bands  []Band

	steps int // whole decimation steps in the padded signal
}

// New plans symmetric extension where the analysis filters allow it, and periodic extension otherwise.
func New(analysis [][]float64, decimation, delay, samples int) (*Plan, error) {
	p, err := Mirror(analysis, decimation, samples)
	if errors.Is(err, ErrNotSymmetric) {
		// Analysis accounts for about half the delay, so this centres y(m) on samples m·M … m·M+M−1.
		return Wrap(len(analysis), decimation, (delay+decimation-1)/2, samples)
	}
	return p, err
}

// Wrap plans periodic extension with the given offset. It suits every bank.
func Wrap(channels, decimation, offset, samples int) (*Plan, error) {
	if err := checkSizes(channels, decimation, samples); err != nil {
		return nil, err
	}
	steps := ceilDiv(samples, decimation)
	p := &Plan{Mode: Periodic, Samples: samples, Padded: steps * decimation, Offset: offset, steps: steps}
	for range channels {
		p.Bands = append(p.Bands, Band{Count: steps})
	}
	return p, nil
}

// Mirror plans symmetric extension. Every analysis filter must be symmetric or
// antisymmetric, with centres that differ by multiples of half the decimation.
func Mirror(analysis [][]float64, decimation, samples int) (*Plan, error) {
	if err := checkSizes(len(analysis), decimation, samples); err != nil {
		return nil, err
	}
	shapes := make([]Symmetry, len(analysis))
	longest := 0
	for i, taps := range analysis {
		shapes[i] = SymmetryOf(taps)
		if shapes[i].Sign == 0 {
			return nil, fmt.Errorf("%w: filter %d is neither symmetric nor antisymmetric", ErrNotSymmetric, i)
		}
		if (shapes[i].Axis-shapes[0].Axis)%decimation != 0 {
			return nil, fmt.Errorf("%w: the centres of filters 0 and %d are not a multiple of half the decimation apart", ErrNotSymmetric, i)
		}
		longest = max(longest, shapes[i].Axis)
	}

	// The signal's own axis is −1 for HalfSample and 0 for WholeSample. A subband's
	// axis, (filter axis + signal axis − 2a)/M, has to be an integer. Making it −1
	// or 0 for the longest filter puts the first kept sample at m = 0.
	for mode, signalAxis := range []int{HalfSample: -1, WholeSample: 0} {
		var best *Plan
		for _, axis := range []int{-1, 0} {
			twice := longest + signalAxis - axis*decimation
			if twice%2 != 0 {
				continue
			}
			p := mirrored(Mode(mode), shapes, decimation, signalAxis, twice/2, samples)
			// WholeSample has one sample to spare, and by custom the first, low-pass band takes it.
			if best == nil || p.Count() < best.Count() || p.Count() == best.Count() && p.Mode == WholeSample && p.Bands[0].Count > best.Bands[0].Count {
				best = p
			}
		}
		if best != nil {
			return best, nil
		}
	}
	panic("extend: one of two signal axes of opposite parity always fits")
}

func mirrored(mode Mode, shapes []Symmetry, decimation, signalAxis, offset, samples int) *Plan {
	extra := signalAxis + 1
	steps := max(1, ceilDiv(samples-extra, decimation))
	p := &Plan{Mode: mode, Samples: samples, Padded: steps*decimation + extra, Offset: offset, steps: steps}
	for _, s := range shapes {
		b := Band{axis: (s.Axis + signalAxis - 2*offset) / decimation, sign: s.Sign}
		switch {
		case b.axis%2 != 0:
			b.First, b.Count = (b.axis+1)/2, steps
		case s.Sign > 0:
			b.First, b.Count = b.axis/2, steps+1
		default: // antisymmetric about a sample, which is therefore zero at both ends
			b.First, b.Count = b.axis/2+1, steps-1
		}
		p.Bands = append(p.Bands, b)
	}
	return p
}

func checkSizes(channels, decimation, samples int) error {
	switch {
	case channels < 1:
		return errors.New("extend: the bank has no channels")
	case decimation < 1 || decimation > 1<<15:
		return fmt.Errorf("extend: decimation %d is not between 1 and %d", decimation, 1<<15)
	case samples < 1 || samples > maxSamples:
		return fmt.Errorf("extend: signal length %d is not between 1 and %d", samples, maxSamples)
	}
	return nil
}

// Count is the number of values that all bands keep together.
func (p *Plan) Count() int {
	total := 0
	for _, b := range p.Bands {
		total += b.Count
	}
	return total
}

// Sample returns the index in [0, Samples) of the sample that the extended signal has at any time t.
func (p *Plan) Sample(t int) int {
	switch p.Mode {
	case HalfSample:
		t = Reflect(t, p.Padded)
	case WholeSample:
		period := 2 * (p.Padded - 1)
		t = mod(t, period)
		t = min(t, period-t)
	default:
		t = mod(t, p.Padded)
	}
	return Reflect(t, p.Samples) // the padding is a mirror image too
}

// Coefficient says that y(m) of a channel equals sign·y(kept), for any m. The
// index kept lies in the channel's [Band], unless sign is 0 and so is the value.
func (p *Plan) Coefficient(channel, m int) (kept, sign int) {
	if p.Mode == Periodic {
		return mod(m, p.steps), 1
	}
	b := p.Bands[channel]
	period := 2 * p.steps
	if k := mod(m-b.First, period); k < b.Count {
		return b.First + k, 1
	}
	if k := mod(b.axis-m-b.First, period); k < b.Count {
		return b.First + k, b.sign
	}
	return b.First, 0
}

// Symmetry describes a filter with h(t) = Sign·h(Axis−t). Sign is 0 if there is no such axis.
type Symmetry struct{ Axis, Sign int }

// SymmetryOf finds a filter's symmetry. It ignores zeros at either end, and
// differences below a millionth of the largest tap, as rounding to float32 leaves.
func SymmetryOf(taps []float64) Symmetry {
	peak := 0.0
	for _, v := range taps {
		peak = max(peak, math.Abs(v))
	}
	// A mirrored pair of tiny taps may straddle any one threshold, so try several for the ends.
	for _, floor := range []float64{0, 1e-12 * peak, 1e-6 * peak, 0.25 * peak} {
		first, last := 0, len(taps)-1
		for first < last && math.Abs(taps[first]) <= floor {
			first++
		}
		for first < last && math.Abs(taps[last]) <= floor {
			last--
		}
		for _, sign := range []int{1, -1} {
			if s := (Symmetry{first + last, sign}); s.Deviation(taps) <= 1e-6*peak {
				return s
			}
		}
	}
	return Symmetry{}
}

// Deviation is the largest amount by which a tap departs from the symmetry.
func (s Symmetry) Deviation(taps []float64) float64 {
	worst := 0.0
	for t, v := range taps {
		if u := s.Axis - t; u >= 0 && u < len(taps) {
			v -= float64(float64(s.Sign) * taps[u])
		}
		worst = max(worst, math.Abs(v))
	}
	return worst
}

// Reflect returns the index in [0, n) of the sample that a signal of n samples has at
// any time t under [HalfSample] extension.
func Reflect(t, n int) int {
	if uint(t) < uint(n) {
		return t
	}
	t = mod(t, 2*n)
	return min(t, 2*n-1-t)
}

func mod(a, n int) int {
	if a %= n; a < 0 {
		a += n
	}
	return a
}

func ceilDiv(a, n int) int { return (a + n - 1) / n }
