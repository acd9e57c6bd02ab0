// Package lattice builds perfect-reconstruction banks from factorisations.
//
// A factorisation reconstructs, and keeps its symmetry, whatever its parameters,
// so a designer can search them without constraints. Describe one with
// [Tight], [Paraunitary], [General], [PrePost], [HigherOrder], [Unequal], [Lapped]
// or [DCT], and pass it to [New].
//
// Every factorisation here is compiled to the same few invertible steps on the
// rows of the polyphase matrix: rotations, shears, scalings and delays. An
// oversampled bank is a square lattice in which some inputs are zero. The
// synthesis filters come from the inverse transposes of the same steps, and
// exact gradients from undoing the steps one by one.
package lattice

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lpcodec/lpcodec/transform"
)

// ErrImpossible is wrapped by the errors of [New], which name the condition that a structure breaks.
var ErrImpossible = errors.New("impossible bank")

// Structure is a factorisation with all its sizes.
type Structure interface {
	compile() (*Lattice, error)
}

// Point is a choice of a lattice's free values.
type Point struct {
	// Values are rotation angles, logarithms of scales, and shears.
	Values []float64
	// Reflections say which square factors have a negative determinant, which no
	// continuous change of Values can reach. Nil means none.
	Reflections []bool
}

// Lattice maps points to banks. Goroutines may share it.
type Lattice struct {
	decimation int
	rows       int
	length     int // of the longest analysis filter
	overhang   int // taps by which the synthesis filters are longer, at each end
	outputs    []output

	steps       []step
	angles      []bool // for each parameter, whether it is an angle
	reflections int
	pseudo      *pseudoInverse
}

// output names the rows that become one channel.
type output struct {
	row, imag int // imag is 0 in a real bank
	length    int
}

// New checks a structure and compiles it.
func New(s Structure) (*Lattice, error) { return s.compile() }

// Parameters is the length of a point's Values.
func (l *Lattice) Parameters() int { return len(l.angles) }

// Reflections is the length of a point's Reflections.
func (l *Lattice) Reflections() int { return l.reflections }

// Oversampled reports whether the banks have more channels than their decimation.
func (l *Lattice) Oversampled() bool { return len(l.outputs) > l.decimation }

// Random draws a point with any angles and reflections, and with scales and shears that keep the bank well conditioned.
func (l *Lattice) Random(r *rand.Rand) Point {
	p := Point{make([]float64, len(l.angles)), make([]bool, l.reflections)}
	for i, isAngle := range l.angles {
		if isAngle {
			p.Values[i] = (2*r.Float64() - 1) * math.Pi
		} else {
			p.Values[i] = 0.1 * r.NormFloat64()
		}
	}
	for i := range p.Reflections {
		p.Reflections[i] = r.IntN(2) == 1
	}
	return p
}

// Bank returns the bank at a point.
func (l *Lattice) Bank(p Point) (*transform.Bank, error) {
	b, _, err := l.Differentiate(p)
	return b, err
}

// Differentiate returns the bank at a point and the chain rule for it. Given the
// derivatives of a cost by the taps, in a bank of the same shape, chain sets dst
// to its derivatives by the point's Values. It may be called once.
func (l *Lattice) Differentiate(p Point) (b *transform.Bank, chain func(dst []float64, byTaps *transform.Bank), err error) {
	if err := l.check(p); err != nil {
		return nil, nil, err
	}
	if p.Reflections == nil {
		p.Reflections = make([]bool, l.reflections)
	}
	p.Values = l.pseudo.extend(slices.Clone(p.Values))
	primal, dual := l.newState(false), l.newState(true)
	for t := range l.decimation { // the polyphase identity: row t picks sample t
		primal.row(t)[l.overhang+t], dual.row(t)[l.overhang+t] = 1, 1
	}
	for _, s := range l.steps {
		s.apply(primal, p, 1)
		s.apply(dual, p, 1)
	}
	b = l.emptyBank()
	l.eachTap(b, primal, dual, func(tap, cell *float64, sign float64) { *tap = sign * *cell })

	return b, func(dst []float64, byTaps *transform.Bank) {
		byPrimal, byDual := l.newState(false), l.newState(true)
		l.eachTap(byTaps, byPrimal, byDual, func(tap, cell *float64, sign float64) { *cell = sign * *tap })
		gradient := make([]float64, len(p.Values))
		for _, s := range slices.Backward(l.steps) {
			s.undo(primal, byPrimal, p, gradient)
			s.undo(dual, byDual, p, gradient)
		}
		l.pseudo.chain(gradient, p.Values)
		copy(dst, gradient[:len(l.angles)])
	}, nil
}

func (l *Lattice) check(p Point) error {
	if len(p.Values) != len(l.angles) {
		return fmt.Errorf("lattice: the point has %d values, not %d", len(p.Values), len(l.angles))
	}
	if p.Reflections != nil && len(p.Reflections) != l.reflections {
		return fmt.Errorf("lattice: the point has %d reflections, not %d", len(p.Reflections), l.reflections)
	}
	for i, v := range p.Values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("lattice: value %d of the point is %v", i, v)
		}
	}
	return nil
}

func (l *Lattice) emptyBank() *transform.Bank {
	b := &transform.Bank{Decimation: l.decimation, Delay: l.length + l.overhang - 1}
	for _, o := range l.outputs {
		b.Analysis = append(b.Analysis, make([]float64, o.length))
		b.Synthesis = append(b.Synthesis, make([]float64, l.length+2*l.overhang))
		if o.imag != 0 {
			b.AnalysisImag = append(b.AnalysisImag, make([]float64, o.length))
			b.SynthesisImag = append(b.SynthesisImag, make([]float64, l.length+2*l.overhang))
		}
	}
	return b
}

// eachTap pairs a bank's taps with the cells of the rows that hold them. A synthesis
// filter is the conjugated time reverse of its dual row.
func (l *Lattice) eachTap(b *transform.Bank, primal, dual state, visit func(tap, cell *float64, sign float64)) {
	pair := func(h, f []float64, row int, conjugate float64) {
		analysis, synthesis := primal.row(row)[l.overhang:], dual.row(row)
		for t := range h {
			visit(&h[t], &analysis[t], 1)
		}
		for t := range len(h) + 2*l.overhang {
			visit(&f[len(f)-1-t], &synthesis[t], conjugate)
		}
	}
	for i, o := range l.outputs {
		pair(b.Analysis[i], b.Synthesis[i], o.row, 1)
		if o.imag != 0 {
			pair(b.AnalysisImag[i], b.SynthesisImag[i], o.imag, -1)
		}
	}
}

func impossible(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrImpossible, fmt.Sprintf(format, args...))
}

// checkLength checks counts of stages, which bounds them, and then the filter length that they lead to.
func checkLength(length int, stages ...int) error {
	for _, n := range stages {
		if n < 0 || n > transform.MaxLength {
			return impossible("a count of %d stages is not between 0 and %d", n, transform.MaxLength)
		}
	}
	if length == 1 {
		return impossible("filters of one tap cannot tell frequencies apart, nor be antisymmetric")
	}
	if length > transform.MaxLength {
		return impossible("filters of %d taps are over the limit of %d", length, transform.MaxLength)
	}
	return nil
}
