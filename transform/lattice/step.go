package lattice

import (
	"math"
	"slices"
)

// state holds one filter per row while a lattice is applied. Rows are circular,
// which makes delays invertible; they are long enough that nothing overlaps at the end.
type state struct {
	taps  []float64
	width int
	// dual marks the time-reversed synthesis filters, which go through the inverse transpose of each step.
	dual bool
}

func (l *Lattice) newState(dual bool) state {
	width := l.length + 2*l.overhang
	return state{make([]float64, l.rows*width), width, dual}
}

func (s state) row(i int) []float64 { return s.taps[i*s.width:][:s.width] }

type stepKind uint8

const (
	rotate  stepKind = iota // rows i and j by the angle x
	shear                   // row i += x·row j
	scale                   // row i by exp x
	negate                  // row i
	reflect                 // negate row i if the point's reflection j is set
	delay                   // row i by j taps
)

// step is an elementary row operation. Its amount x is factor times a parameter, or factor alone if parameter is fixed.
type step struct {
	kind      stepKind
	i, j      int
	parameter int
	factor    float64
}

const fixed = -1

// apply takes the step, or with direction −1 takes it back.
func (s step) apply(st state, p Point, direction int) {
	x := float64(direction) * s.factor
	if s.parameter != fixed {
		x *= p.Values[s.parameter]
	}
	a := st.row(s.i)
	switch s.kind {
	case rotate:
		sin, cos := math.Sincos(x)
		b := st.row(s.j)[:len(a)]
		for t, u := range a {
			a[t], b[t] = cos*u-sin*b[t], sin*u+cos*b[t]
		}
	case shear:
		b := st.row(s.j)
		if st.dual {
			a, b, x = b, a, -x
		}
		for t, v := range b[:len(a)] {
			a[t] += x * v
		}
	case scale:
		if st.dual {
			x = -x
		}
		multiply(a, math.Exp(x))
	case negate:
		multiply(a, -1)
	case reflect:
		if p.Reflections[s.j] {
			multiply(a, -1)
		}
	case delay:
		cut := ((direction*s.j)%len(a) + len(a)) % len(a)
		slices.Reverse(a)
		slices.Reverse(a[:cut])
		slices.Reverse(a[cut:])
	}
}

// undo takes the step back, in the filters and in a cost's derivatives by them,
// and adds the cost's derivative by the step's parameter to gradient.
func (s step) undo(filters, derivatives state, p Point, gradient []float64) {
	if s.parameter != fixed {
		var slope float64
		switch {
		case s.kind == rotate:
			slope = dot(derivatives.row(s.j), filters.row(s.i)) - dot(derivatives.row(s.i), filters.row(s.j))
		case s.kind == shear && filters.dual:
			slope = -dot(derivatives.row(s.j), filters.row(s.i))
		case s.kind == shear:
			slope = dot(derivatives.row(s.i), filters.row(s.j))
		case filters.dual:
			slope = -dot(derivatives.row(s.i), filters.row(s.i))
		default:
			slope = dot(derivatives.row(s.i), filters.row(s.i))
		}
		gradient[s.parameter] += s.factor * slope
	}
	s.apply(filters, p, -1)
	// Derivatives go back through the transpose, which is the inverse of the other side's step.
	derivatives.dual = !derivatives.dual
	s.apply(derivatives, p, -1)
}

func multiply(a []float64, x float64) {
	for t := range a {
		a[t] *= x
	}
}

func dot(a, b []float64) float64 {
	sum := 0.0
	for t, v := range b[:len(a)] {
		sum += a[t] * v
	}
	return sum
}
