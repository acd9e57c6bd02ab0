package lattice

import "gonum.org/v1/gonum/mat"

// entry is a free entry of a constant matrix.
type entry struct{ row, column, parameter int }

// higherOrder appends a higher-order feasible block from the first columns pairs of rows to the first rows pairs.
//
// The delay of entry (i, j) is linear in i and j, so the block is the constant
// matrix with a delay for each column before it and for each row after it. The
// constant matrix is [L·R; A1], and synthesis uses [(I − A2·A1)·(L·R)⁻¹, A2].
func (t *type1) higherOrder(order, rows, columns int, inverse Inverse) {
	h := (order - 1) / 2
	s, a := t.s[:rows], t.a[:rows]
	t.butterflies(s, a)
	for j := range rows {
		t.delay(-j, s[j])
		t.delay(j, a[j])
	}
	shearBoth := func(i, j, parameter int, factor float64) {
		t.add(shear, s[i], s[j], parameter, factor)
		t.add(shear, a[i], a[j], parameter, factor)
	}
	free := func(list *[]entry, i, j int) {
		*list = append(*list, entry{i, j, t.newParameter(false)})
		shearBoth(i, j, len(t.angles)-1, 1)
	}
	// Entries of A1 and A2 further than h from the diagonal would need delays beyond the order.
	// Only the last triangular block meets them, so it is a full one and the short block comes first.
	p := &pseudoInverse{rows: rows, columns: columns}
	for i := columns; i < min(rows, columns+h); i++ {
		if inverse == FreeInverse {
			for j := i - h; j < columns; j++ {
				shearBoth(j, i, t.newParameter(false), -1)
			}
			continue
		}
		for j := columns - h - 1; j < columns; j++ {
			p.derived = append(p.derived, entry{j, i, len(t.steps)})
			shearBoth(j, i, fixed, -1)
		}
		t.pseudo, t.overhang = p, (i-columns+1)*t.decimation
	}
	for i := columns; i < rows; i++ {
		for j := i - h; j < columns; j++ {
			free(&p.tall, i, j)
		}
	}
	for end := columns; end > 0; end -= h + 1 {
		start := max(0, end-h-1)
		for i := start; i < end; i++ {
			for j := i + 1; j < end; j++ {
				free(&p.upper, i, j)
			}
		}
		for i := end - 1; i > start; i-- {
			for j := start; j < i; j++ {
				free(&p.lower, i, j)
			}
		}
	}
	for i := range rows {
		t.delay(h+1+i, s[i])
		t.delay(h-i, a[i])
	}
	t.butterflies(s, a)
	t.mix(s, rows)
	t.mix(a, rows)
}

// pseudoInverse derives A2 = (AᵀA)⁻¹·A1ᵀ, which makes the left inverse of
// A = [L·R; A1] the Moore-Penrose one. Its entries follow the free parameters in
// a point's values. A nil pseudoInverse derives nothing.
type pseudoInverse struct {
	rows, columns      int
	lower, upper, tall []entry
	derived            []entry
}

// bind numbers the derived entries, which until now name the first of their two steps.
func (p *pseudoInverse) bind(l *Lattice) {
	for k := range p.derived {
		e := &p.derived[k]
		at := e.parameter
		e.parameter = len(l.angles) + k
		l.steps[at].parameter, l.steps[at+1].parameter = e.parameter, e.parameter
	}
}

// matrices returns L with zero rows below it, R, A and (AᵀA)⁻¹.
func (p *pseudoInverse) matrices(values []float64) (lower, upper, a, gramInverse *mat.Dense) {
	lower, upper = mat.NewDense(p.rows, p.columns, nil), mat.NewDense(p.columns, p.columns, nil)
	for i := range p.columns {
		lower.Set(i, i, 1)
		upper.Set(i, i, 1)
	}
	a, gramInverse = new(mat.Dense), new(mat.Dense)
	setEntries(lower, p.lower, values)
	setEntries(upper, p.upper, values)
	a.Mul(lower, upper)
	setEntries(a, p.tall, values)
	// L·R has determinant 1, so the only possible error is a warning about conditioning.
	_ = gramInverse.Inverse(product(a.T(), a))
	return lower, upper, a, gramInverse
}

func (p *pseudoInverse) extend(values []float64) []float64 {
	if p == nil {
		return values
	}
	_, _, a, gramInverse := p.matrices(values)
	inverse := product(gramInverse, a.T())
	for _, e := range p.derived {
		values = append(values, inverse.At(e.row, e.column))
	}
	return values
}

// chain passes the derivatives by the derived entries on to the free ones.
func (p *pseudoInverse) chain(gradient, values []float64) {
	if p == nil {
		return
	}
	lower, upper, a, gramInverse := p.matrices(values)
	byInverse := mat.NewDense(p.columns, p.rows, nil)
	setEntries(byInverse, p.derived, gradient)
	// With X = G⁻¹·Aᵀ and Y = G⁻¹·∂X, ∂A = Yᵀ − A·(Y·Xᵀ + X·Yᵀ).
	x, y := product(gramInverse, a.T()), product(gramInverse, byInverse)
	both := product(y, x.T())
	both.Add(both, product(x, y.T()))
	byA := product(a, both)
	byA.Sub(y.T(), byA)
	addEntries(gradient, p.tall, byA)
	addEntries(gradient, p.lower, product(byA, upper.T()))
	addEntries(gradient, p.upper, product(lower.T(), byA))
}

func product(a, b mat.Matrix) *mat.Dense {
	var c mat.Dense
	c.Mul(a, b)
	return &c
}

func setEntries(m *mat.Dense, entries []entry, values []float64) {
	for _, e := range entries {
		m.Set(e.row, e.column, values[e.parameter])
	}
}

func addEntries(values []float64, entries []entry, m *mat.Dense) {
	for _, e := range entries {
		values[e.parameter] += m.At(e.row, e.column)
	}
}
