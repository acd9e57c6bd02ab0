package design

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/modulated"
)

// NullspaceSynthesis returns another synthesis prototype for an oversampled cosine-modulated
// bank that reconstructs with p on both sides. It adds to p the combination of
// [modulated.Cosine.Nullspace] filters, each at shifts delays, with the least stopband energy.
func NullspaceSynthesis(c modulated.Cosine, p []float64, shifts int, s Stopband) ([]float64, error) {
	basis, err := c.Nullspace(p)
	if err != nil {
		return nil, err
	}
	if len(basis) == 0 {
		return nil, impossible("a critically sampled bank has only one synthesis prototype: its nullspace is empty")
	}
	if shifts < 1 || shifts > transform.MaxLength {
		return nil, impossible("the nullspace filters need from 1 to %d shifts, not %d", transform.MaxLength, shifts)
	}
	period, length := 2*c.Channels, 0
	for _, filter := range basis {
		length = max(length, len(filter)+(shifts-1)*period)
	}
	if length > transform.MaxLength {
		return nil, impossible("the synthesis prototype would have %d taps, over the limit of %d", length, transform.MaxLength)
	}
	form, err := s.form(c.Channels, length)
	if err != nil {
		return nil, err
	}
	directions := mat.NewDense(len(basis)*shifts, length, nil)
	for i, filter := range basis {
		for shift := range shifts {
			copy(directions.RawRowView(i*shifts + shift)[shift*period:], filter)
		}
	}
	q := append(slices.Clone(p), make([]float64, length-len(p))...)
	var weighted, gram mat.Dense
	var slope mat.VecDense
	weighted.Mul(directions, form)
	gram.Mul(&weighted, directions.T())
	slope.MulVec(&weighted, mat.NewVecDense(length, q))
	for i, amount := range leastNorm(&gram, &slope) {
		floats.AddScaled(q, -amount, directions.RawRowView(i))
	}
	return q, nil
}

// maxUnknowns bounds one least-squares problem, whose time grows with its cube.
const maxUnknowns = 1024

// LeastSquaresSynthesis keeps a bank's analysis filters and decimation, and finds the
// synthesis filters of least energy that reconstruct with a given length and delay.
// That works even for non-integer oversampling, where scaled copies of the original
// synthesis filters fail; see [transform.Bank.WithDecimation].
//
// A length of 0 tries longer and longer filters, from the analysis filters' length in steps
// of the channel count. A negative delay centres the synthesis filters on the analysis filters.
func LeastSquaresSynthesis(ctx context.Context, b *transform.Bank, length, delay int) (*transform.Bank, error) {
	if err := b.ValidateShape(); err != nil {
		return nil, err
	}
	parts := slices.Concat(b.Analysis, b.AnalysisImag)
	if len(parts) < b.Decimation {
		return nil, impossible("decimation %d exceeds the %d real channels, so samples are lost", b.Decimation, len(parts))
	}
	most := min(transform.MaxLength, maxUnknowns/len(parts)*b.Decimation)
	if length < 0 || length > most {
		return nil, impossible("synthesis filters for this bank can have from 1 to %d taps, not %d", most, length)
	}
	if length > 0 {
		return solveSynthesis(ctx, b, length, delay)
	}
	// Even steps keep the two sides' centres a whole number of samples apart.
	step := b.Channels() * (1 + b.Channels()%2)
	for length = min(b.Length(), most); ; length += step {
		found, err := solveSynthesis(ctx, b, length, delay)
		if !errors.Is(err, ErrImpossible) || length+step > min(most, 8*b.Length()) {
			return found, err
		}
	}
}

func solveSynthesis(ctx context.Context, b *transform.Bank, length, delay int) (*transform.Bank, error) {
	lags := b.Length() + length - 1
	if delay < 0 {
		delay = (lags - 1) / 2
	}
	if delay >= lags {
		return nil, impossible("filters of %d and %d taps cannot delay by more than %d, not %d", b.Length(), length, lags-1, delay)
	}
	found := b.Clone()
	found.Name, found.Delay = "", delay
	for _, side := range [][][]float64{found.Synthesis, found.SynthesisImag} {
		for i := range side {
			side[i] = make([]float64, length)
		}
	}
	analysis, synthesis := slices.Concat(b.Analysis, b.AnalysisImag), slices.Concat(found.Synthesis, found.SynthesisImag)
	impulse := mat.NewVecDense(lags, nil)
	impulse.SetVec(delay, 1)
	// Each output phase has its own taps and its own row of [transform.Bank.Responses].
	for phase := range min(b.Decimation, length) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		taps := (length - phase + b.Decimation - 1) / b.Decimation
		a := mat.NewDense(lags, len(analysis)*taps, nil)
		for i, h := range analysis {
			for k := range taps {
				for t, v := range h {
					a.Set(phase+k*b.Decimation+t, i*taps+k, v)
				}
			}
		}
		for at, v := range leastNorm(a, impulse) {
			if at/taps >= b.Channels() {
				v = -v // the output is the real part of a product
			}
			synthesis[at/taps][phase+at%taps*b.Decimation] = v
		}
	}
	if miss := found.ReconstructionError(); !(miss <= 1e-9) {
		return nil, impossible("no synthesis filters of %d taps reconstruct at decimation %d with delay %d: the best err by %.2g",
			length, b.Decimation, delay, miss)
	}
	if err := found.ValidateShape(); err != nil {
		return nil, impossible("the synthesis filters of %d taps are ill-conditioned (%v)", length, err)
	}
	return found, nil
}

// leastNorm returns the smallest x among those that minimise ‖a·x − b‖.
func leastNorm(a *mat.Dense, b *mat.VecDense) []float64 {
	const cutoff = 1e-12
	_, n := a.Dims()
	x := mat.NewVecDense(n, nil)
	var svd mat.SVD
	if svd.Factorize(a, mat.SVDThin) && svd.Rank(cutoff) > 0 {
		svd.SolveVecTo(x, b, svd.Rank(cutoff))
	}
	return x.RawVector().Data
}
