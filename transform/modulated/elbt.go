package modulated

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/internal/rates"
	"github.com/lpcodec/lpcodec/transform/internal/spectrum"
)

// ELBT is the extended lapped biorthogonal transform, with the paper's M, N and Ko
// as Channels, Decimation and Overlap. Its basis functions have 2·Overlap·Channels
// samples, and are a symmetric analysis or synthesis window times
//
//	√(2/M) · cos((n + (M+1)/2)·(k+½)·π/M).
//
// That leaves reversed aliasing, which cancels only if Decimation divides Channels.
// The Complex form adds the matching sines as imaginary parts. Their reversed aliasing
// has the opposite sign, so it reconstructs at any decimation.
type ELBT struct {
	Channels, Decimation, Overlap int
	Complex                       bool
	// Centred turns each complex channel by a constant phase so that its filters
	// are conjugate symmetric. Magnitudes and output stay the same, but pictures can then be
	// extended symmetrically, and a constant signal has real coefficients.
	Centred bool
}

// Length is the number of samples in a window.
func (e ELBT) Length() int { return 2 * e.Overlap * e.Channels }

func (e ELBT) checkSizes() error {
	if err := rates.Check(ErrImpossible, e.Channels, e.Decimation); err != nil {
		return err
	}
	if most := transform.MaxLength / (2 * e.Channels); e.Overlap < 1 || e.Overlap > most {
		return impossible("the overlap factor must be from 1 to %d, for filters of at most %d taps, not %d", most, transform.MaxLength, e.Overlap)
	}
	if e.Centred && !e.Complex {
		return impossible("only the complex ELBT has phases to centre")
	}
	return nil
}

// Check reports the condition, if any, that keeps overlapping windows from reconstructing.
func (e ELBT) Check() error {
	if err := e.checkSizes(); err != nil {
		return err
	}
	if !e.Complex && e.Channels%e.Decimation != 0 {
		return errNonInteger(e.Channels, e.Decimation)
	}
	return nil
}

func (e ELBT) checkWindows(windows ...[]float64) error {
	if err := e.checkSizes(); err != nil {
		return err
	}
	for _, w := range windows {
		if len(w) != e.Length() {
			return impossible("a window has %d samples, not 2·overlap·channels = %d", len(w), e.Length())
		}
		for n, v := range w {
			if !(math.Abs(v-w[len(w)-1-n]) <= 1e-9*spectrum.Peak(w)) {
				return impossible("a window must be finite and symmetric, but samples %d and %d are %g and %g", n, len(w)-1-n, v, w[len(w)-1-n])
			}
		}
	}
	return nil
}

// Bank modulates an analysis window h and a synthesis window f. It does not check that the bank reconstructs.
func (e ELBT) Bank(h, f []float64) (*transform.Bank, error) {
	if err := e.checkWindows(h, f); err != nil {
		return nil, err
	}
	b := &transform.Bank{Decimation: e.Decimation, Delay: e.Length() - 1}
	for k := range e.Channels {
		analysis := e.basis(h, k, 0)
		slices.Reverse(analysis)
		b.Analysis, b.Synthesis = append(b.Analysis, analysis), append(b.Synthesis, e.basis(f, k, 0))
		if e.Complex {
			analysis = e.basis(h, k, math.Pi/2)
			slices.Reverse(analysis)
			b.AnalysisImag, b.SynthesisImag = append(b.AnalysisImag, analysis), append(b.SynthesisImag, e.basis(f, k, -math.Pi/2))
		}
	}
	return b, b.ValidateShape()
}

func (e ELBT) basis(window []float64, k int, phase float64) []float64 {
	m := float64(e.Channels)
	centre := -(m + 1) / 2
	if e.Centred {
		centre = float64(e.Length()-1) / 2
	}
	return modulate(window, math.Sqrt(2/m), (float64(k)+0.5)*math.Pi/m, centre, phase)
}

// equation is Σ terms[{a, b}]·f(a)·h(b) = sum, over the first halves of the windows.
type equation struct {
	terms map[[2]int]int
	sum   int
}

// equations lists the distinct conditions for reconstruction: for each output phase and each
// input sample, the overlapped entries of the synthesis matrix times the analysis matrix.
func (e ELBT) equations() []equation {
	length, m := e.Length(), e.Channels
	half := func(n int) int { return min(n, length-1-n) }
	// Σ_k cos((k+½)·π·d/M)/M is ±1 at multiples of 2M and 0 at every other d.
	comb := func(d int) int {
		if d%(2*m) != 0 {
			return 0
		}
		return 1 - 2*(d/(2*m)&1)
	}
	entry := func(a, b int) int {
		if e.Complex {
			return 2 * comb(a-b)
		}
		return comb(a-b) + comb(a+b+m+1)
	}
	var all []equation
	seen := map[string]bool{}
	for phase := range e.Decimation {
		for lag := 1 - length; lag < length; lag++ {
			q := equation{terms: map[[2]int]int{}}
			if lag == 0 {
				q.sum = 1
			}
			for a := phase; a < length; a += e.Decimation {
				if b := a + lag; b >= 0 && b < length && entry(a, b) != 0 {
					q.terms[[2]int{half(a), half(b)}] += entry(a, b)
				}
			}
			maps.DeleteFunc(q.terms, func(_ [2]int, v int) bool { return v == 0 })
			if key := q.key(); len(q.terms) > 0 && !seen[key] {
				seen[key] = true
				all = append(all, q)
			}
		}
	}
	return all
}

// key is the same for equations that are multiples of each other.
func (q equation) key() string {
	order := slices.SortedFunc(maps.Keys(q.terms), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
	var key []byte
	for _, at := range order {
		key = fmt.Appendf(key, "%v%g", at, float64(q.terms[at])/float64(q.terms[order[0]]))
	}
	if q.sum != 0 && len(order) > 0 {
		key = fmt.Appendf(key, "=%g", float64(q.sum)/float64(q.terms[order[0]]))
	}
	return string(key)
}

// Constraints counts the distinct equations, up to scale, that a pair of symmetric
// windows must meet. These are the entries of the paper's two tables.
func (e ELBT) Constraints() (int, error) {
	if err := e.checkSizes(); err != nil {
		return 0, err
	}
	return len(e.equations()), nil
}

// SynthesisWindow returns the symmetric window of least energy that reconstructs after the analysis window h.
func (e ELBT) SynthesisWindow(h []float64) ([]float64, error) {
	if err := e.checkWindows(h); err != nil {
		return nil, err
	}
	equations := e.equations()
	a, sums := mat.NewDense(len(equations), len(h)/2, nil), mat.NewVecDense(len(equations), nil)
	for i, q := range equations {
		sums.SetVec(i, float64(q.sum))
		for at, v := range q.terms {
			a.RawRowView(i)[at[0]] += float64(v) * h[at[1]]
		}
	}
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDThin) || svd.Rank(1e-12) == 0 {
		return nil, impossible("the analysis window is zero")
	}
	var solution, residual mat.VecDense
	svd.SolveVecTo(&solution, sums, svd.Rank(1e-12))
	residual.MulVec(a, &solution)
	residual.SubVec(&residual, sums)
	if worst := residual.Norm(math.Inf(1)); worst > 1e-9 {
		if err := e.Check(); err != nil {
			return nil, err
		}
		return nil, impossible("no synthesis window meets the %d conditions for this analysis window: the best misses one by %.2g", len(equations), worst)
	}
	f := make([]float64, len(h))
	for n := range solution.Len() {
		f[n], f[len(f)-1-n] = solution.AtVec(n), solution.AtVec(n)
	}
	return f, nil
}
