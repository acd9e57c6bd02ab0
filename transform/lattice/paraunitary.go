package lattice

import (
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/transform/internal/rates"
)

// Tight is the linear-phase tight frame of von Borries and Burrus, "Linear
// Phase Oversampled Filter Banks", whose M, K and L are Channels, Decimation and Stages:
//
//	E(z) = Π (U_i · X·Λ(z)·X · U_i†) · V0
//
// V0 folds the input into sums and differences and spreads them over ⌈M/2⌉
// symmetric and ⌊M/2⌋ antisymmetric channels. X is the butterfly and Λ delays the
// differences. In a real bank U_i mixes channels of equal symmetry. In a complex
// one it is diag(I, jI)·Q_i·diag(I, jI) for any orthogonal Q_i, and the filters
// are conjugate symmetric or antisymmetric.
//
// The filters have (Stages+1)·Decimation taps if Channels is even, and
// (2·Stages+1)·Decimation if it is odd.
type Tight struct {
	Channels, Decimation, Stages int
	Complex                      bool
	// Inner goes beyond the paper for an odd number of channels: it splits each stage's delay
	// of two blocks and mixes the pairs in between. Without it, only one combination
	// of the filters has taps in a stage's middle block, which limits their selectivity.
	Inner bool
}

func (p Tight) compile() (*Lattice, error) {
	if err := rates.Check(ErrImpossible, p.Channels, p.Decimation); err != nil {
		return nil, err
	}
	order := 1 + p.Channels%2
	if p.Inner && order == 1 {
		return nil, impossible("with an even number of channels a stage has one delay, so there is no inside to mix in")
	}
	length := (order*p.Stages + 1) * p.Decimation
	if err := checkLength(length, p.Stages); err != nil {
		return nil, err
	}
	l, parts := newComplexLattice(p.Channels, p.Decimation, length, p.Complex)
	s, a := l.foldInput(p.Channels)
	l.orthogonal(s, (p.Decimation+1)/2)
	l.orthogonal(a, p.Decimation/2)

	mix := func() {
		l.orthogonal(s, len(s))
		l.orthogonal(a, len(a))
	}
	if p.Complex {
		mix = func() {
			l.timesJ(a)
			l.onBothParts(func() { l.orthogonal(slices.Concat(s, a), p.Channels) })
			l.timesJ(a)
		}
		mix() // V0 itself has to be real, or the phase would not be linear
	}
	for range p.Stages {
		l.conjugated(mix, func() {
			parts(func() {
				for k := range order {
					if k > 0 && p.Inner {
						l.orthogonal(a, len(a))
					}
					l.butterflies(s, a)
					l.delay(1, a...)
					l.butterflies(s, a)
				}
				l.delay(1, s[len(a):]...) // an odd channel keeps its centre in step with the pairs'
			})
		})
	}
	return l.finish(interleave(s, a)), nil
}

// Paraunitary is the same paper's factorisation of a tight frame without linear phase:
//
//	E(z) = Π (Q_i · Λ_i(z) · Q_i†) · Q0
//
// Q0 has orthonormal columns and Λ_i delays the last Delayed[i] channels. Q_i is
// given by its cosine-sine decomposition: rotations between delayed and undelayed
// channels, then a unitary matrix on each group.
//
// The filters have (len(Delayed)+1)·Decimation taps.
type Paraunitary struct {
	Channels, Decimation int
	Delayed              []int
	Complex              bool
}

func (p Paraunitary) compile() (*Lattice, error) {
	if err := rates.Check(ErrImpossible, p.Channels, p.Decimation); err != nil {
		return nil, err
	}
	length := (len(p.Delayed) + 1) * p.Decimation
	if err := checkLength(length, len(p.Delayed)); err != nil {
		return nil, err
	}
	l, parts := newComplexLattice(p.Channels, p.Decimation, length, p.Complex)
	unitary := l.orthogonal
	if p.Complex {
		unitary = l.unitary
	}
	rows := sequence(0, p.Channels)
	unitary(rows, p.Decimation)
	for _, m := range p.Delayed {
		if m < 1 || m >= p.Channels {
			return nil, impossible("a stage must delay between 1 and %d of the %d channels, not %d", p.Channels-1, p.Channels, m)
		}
		kept, delayed := rows[:p.Channels-m], rows[p.Channels-m:]
		l.conjugated(func() {
			parts(func() {
				pairs := min(len(kept), m)
				for k := range pairs {
					l.add(rotate, kept[k], delayed[m-pairs+k], l.newParameter(true), 1)
				}
			})
			unitary(kept, len(kept))
			unitary(delayed, m)
		}, func() {
			parts(func() { l.delay(1, delayed...) })
		})
	}
	return l.finish(rows), nil
}

// newComplexLattice starts a lattice that may be complex, and returns a function that appends real factors to it.
func newComplexLattice(channels, decimation, length int, isComplex bool) (*Lattice, func(factors func())) {
	if !isComplex {
		return newLattice(channels, decimation, length), func(factors func()) { factors() }
	}
	l := newLattice(2*channels, decimation, length)
	return l, l.onBothParts
}

// onBothParts appends real factors to the real parts, and the same to the imaginary parts.
func (l *Lattice) onBothParts(factors func()) {
	start := len(l.steps)
	factors()
	for _, s := range slices.Clone(l.steps[start:]) {
		s.i += l.rows / 2
		if s.kind == rotate {
			s.j += l.rows / 2
		}
		l.steps = append(l.steps, s)
	}
}

func (l *Lattice) timesJ(rows []int) {
	for _, i := range rows {
		l.add(rotate, i, i+l.rows/2, fixed, math.Pi/2)
	}
}

// unitary is the complex counterpart of orthogonal: every rotation is followed by a phase.
func (l *Lattice) unitary(rows []int, columns int) {
	phase := func(i int) { l.add(rotate, i, i+l.rows/2, l.newParameter(true), 1) }
	for c := columns - 1; c >= 0; c-- {
		phase(rows[c])
		for _, other := range rows[c+1:] {
			l.onBothParts(func() { l.add(rotate, rows[c], other, l.newParameter(true), 1) })
			phase(other)
		}
	}
}
