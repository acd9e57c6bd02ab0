package lattice

import (
	"math"
	"slices"
)

// The methods in this file append the factors that the papers' lattices are made
// of. Each acts on a list of rows, from the left.

func newLattice(rows, decimation, length int) *Lattice {
	return &Lattice{rows: rows, decimation: decimation, length: length}
}

func (l *Lattice) newParameter(isAngle bool) int {
	l.angles = append(l.angles, isAngle)
	return len(l.angles) - 1
}

func (l *Lattice) add(kind stepKind, i, j, parameter int, factor float64) {
	l.steps = append(l.steps, step{kind, i, j, parameter, factor})
}

// delay delays rows by whole blocks: z^−blocks in the polyphase domain.
func (l *Lattice) delay(blocks int, rows ...int) {
	for _, i := range rows {
		if blocks != 0 {
			l.add(delay, i, blocks*l.decimation, fixed, 0)
		}
	}
}

// butterflies replaces each pair (upper[k], lower[k]) by its sum and difference over √2: the matrix W.
func (l *Lattice) butterflies(upper, lower []int) {
	for k := range min(len(upper), len(lower)) {
		l.add(rotate, upper[k], lower[k], fixed, -math.Pi/4)
		l.add(negate, lower[k], 0, fixed, 0)
	}
}

// fold turns the rows that pick consecutive samples into sums and differences of
// mirrored samples, W·diag(I, J). The middle sample, if any, is the last symmetric row.
func (l *Lattice) fold(samples []int) (symmetric, antisymmetric []int) {
	half := (len(samples) + 1) / 2
	symmetric, antisymmetric = slices.Clone(samples[:half]), slices.Clone(samples[half:])
	slices.Reverse(antisymmetric)
	l.butterflies(symmetric, antisymmetric)
	return symmetric, antisymmetric
}

// foldInput folds the lattice's input and fills both lists up with zero rows, to ⌈channels/2⌉ and ⌊channels/2⌋.
func (l *Lattice) foldInput(channels int) (symmetric, antisymmetric []int) {
	symmetric, antisymmetric = l.fold(sequence(0, l.decimation))
	split := l.decimation + (channels+1)/2 - len(symmetric)
	return append(symmetric, sequence(l.decimation, split)...), append(antisymmetric, sequence(split, channels)...)
}

// lift makes pairs of symmetric and antisymmetric filters one block longer: W·diag(z⁻¹I, I)·W.
func (l *Lattice) lift(symmetric, antisymmetric []int) {
	l.butterflies(symmetric, antisymmetric)
	l.delay(1, symmetric...)
	l.butterflies(symmetric, antisymmetric)
}

// orthogonal appends a matrix with orthonormal columns. Only the first columns of the rows may be non-zero before it.
func (l *Lattice) orthogonal(rows []int, columns int) {
	if columns > 0 && columns == len(rows) {
		l.add(reflect, rows[0], l.reflections, fixed, 0)
		l.reflections++
	}
	l.rotations(rows, columns)
}

func (l *Lattice) rotations(rows []int, columns int) {
	for c := columns - 1; c >= 0; c-- {
		for _, other := range rows[c+1:] {
			l.add(rotate, rows[c], other, l.newParameter(true), 1)
		}
	}
}

// triangular appends an upper triangular matrix with a positive diagonal.
func (l *Lattice) triangular(rows []int) {
	for k, i := range rows {
		l.add(scale, i, 0, l.newParameter(false), 1)
		for _, j := range rows[k+1:] {
			l.add(shear, i, j, l.newParameter(false), 1)
		}
	}
}

// invertible appends any left-invertible matrix with the given number of columns, as Q·R.
func (l *Lattice) invertible(rows []int, columns int, inverse Inverse) {
	if inverse == FreeInverse {
		// Adding zero rows to the others changes nothing in analysis, but the
		// inverse step adds the part of the subbands that analysis cannot produce.
		for _, i := range rows[:columns] {
			for _, j := range rows[columns:] {
				l.add(shear, i, j, l.newParameter(false), 1)
			}
		}
	}
	l.triangular(rows[:columns])
	l.orthogonal(rows, columns)
}

// constant appends an orthogonal matrix, which it destroys, by reducing it to the identity with rotations.
func (l *Lattice) constant(rows []int, q [][]float64) {
	var reduction []step
	for c := range q {
		for r := c + 1; r < len(q); r++ {
			angle := -math.Atan2(q[r][c], q[c][c])
			sin, cos := math.Sincos(angle)
			for t := range q {
				q[c][t], q[r][t] = cos*q[c][t]-sin*q[r][t], sin*q[c][t]+cos*q[r][t]
			}
			reduction = append(reduction, step{rotate, rows[c], rows[r], fixed, angle})
		}
	}
	if last := len(q) - 1; q[last][last] < 0 {
		l.add(negate, rows[last], 0, fixed, 0)
	}
	l.appendInverse(reduction)
}

// appendInverse appends the inverse of some rotations and reflections.
func (l *Lattice) appendInverse(steps []step) {
	for _, s := range slices.Backward(steps) {
		s.factor = -s.factor
		l.steps = append(l.steps, s)
	}
}

// conjugated appends U·inner·U⁻¹, where the function unitary appends U.
func (l *Lattice) conjugated(unitary, inner func()) {
	start := len(l.steps)
	unitary()
	u := slices.Clone(l.steps[start:])
	l.steps = l.steps[:start]
	l.appendInverse(u)
	inner()
	l.steps = append(l.steps, u...)
}

// finish makes the rows the bank's channels. In a complex lattice, row i has its imaginary part in row i+rows/2.
func (l *Lattice) finish(channels []int) *Lattice {
	for _, i := range channels {
		o := output{row: i, length: l.length}
		if l.rows > len(channels) {
			o.imag = i + len(channels)
		}
		l.outputs = append(l.outputs, o)
	}
	return l
}

// interleave alternates symmetric and antisymmetric rows, as they alternate in frequency in a good bank.
func interleave(symmetric, antisymmetric []int) []int {
	var rows []int
	for k := range max(len(symmetric), len(antisymmetric)) {
		if k < len(symmetric) {
			rows = append(rows, symmetric[k])
		}
		if k < len(antisymmetric) {
			rows = append(rows, antisymmetric[k])
		}
	}
	return rows
}

func sequence(from, to int) []int {
	var s []int
	for i := from; i < to; i++ {
		s = append(s, i)
	}
	return s
}
