package main

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lpcodec/lpcodec/internal/codec/lossy/intra"
	"github.com/lpcodec/lpcodec/internal/codec/model"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// A mode should make its blocks cheap to code, and the cost of a coefficient y
// grows like log(1 + knee·y²). Both matrices are fitted to that by reweighted
// least squares: each y² counts with the slope of the cost at its present size.

const (
	knee      = 0.5
	fitRounds = 3
	// Both hold a mode back where it has few blocks to learn from.
	predictorRidge = 60
	rotationRidge  = 150
)

func identity(n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

func toDense(m simd.Mat, rows int) *mat.Dense {
	data := make([]float64, rows*m.Stride)
	for i := range data {
		data[i] = float64(m.Data[i])
	}
	return mat.NewDense(rows, m.Stride, data)
}

func toMat(d mat.Matrix) simd.Mat {
	rows, cols := d.Dims()
	m := simd.NewMat(rows, cols)
	for i := range m.Data {
		m.Data[i] = float32(d.At(i/cols, i%cols))
	}
	return m
}

func (m *mode) blocks() int { return len(m.corners.Data) / m.corners.Stride }

// times returns a·b for a matrix with a row for each block.
func (m *mode) times(a simd.Mat, b mat.Matrix) simd.Mat {
	_, cols := b.Dims()
	out := simd.NewMat(m.blocks(), cols)
	simd.MatMul(out, a, toMat(b), m.blocks(), a.Stride, cols)
	return out
}

// correlate returns aᵀ·b for two such matrices.
func (m *mode) correlate(a, b simd.Mat) *mat.Dense {
	out := simd.NewMat(a.Stride, b.Stride)
	simd.GemmT(out, a, b, a.Stride, m.blocks(), b.Stride)
	return toDense(out, a.Stride)
}

func elementwise(a, b simd.Mat) simd.Mat {
	out := simd.Mat{Data: make([]float32, len(a.Data)), Stride: a.Stride}
	simd.Mul(out.Data, a.Data, b.Data)
	return out
}

func (m *mode) residuals() simd.Mat {
	r := m.times(m.borders, m.predictor)
	simd.AddScaled(r.Data, m.corners.Data, r.Data, -1)
	return r
}

// coded returns what would be quantised, and the weight of each value.
func (m *mode) coded() (y, weights simd.Mat) {
	y = m.times(m.residuals(), m.basis.T())
	weights = elementwise(y, y)
	for i, square := range weights.Data {
		weights.Data[i] = 1 / (1 + knee*square)
	}
	return y, weights
}

func (m *mode) cost(class intra.Class) (bits float64) {
	estimator := model.NewEstimator(class.Corner())
	y, _ := m.coded()
	ones := slices.Repeat([]float32{1}, y.Stride)
	for row := range slices.Chunk(y.Data, y.Stride) {
		bits += float64(estimator.BitCost(row, ones, 1))
	}
	return bits
}

func (m *mode) fit(class intra.Class, secondary, seed bool) {
	if m.blocks() == 0 {
		return
	}
	for round := range fitRounds {
		m.fitPredictor()
		switch {
		case secondary && seed && round == 0:
			m.principalAxes()
		case secondary:
			m.turnBasis()
			m.turnBasis()
		}
	}
	if secondary {
		m.sortBasis(class)
	}
}

// fitPredictor solves one weighted least-squares problem for the correction to each coded coefficient.
func (m *mode) fitPredictor() {
	y, weights := m.coded()
	inputs, outputs := m.borders.Stride, y.Stride
	// Row i·inputs+j of grams holds, for each output, the weighted sum of border[i]·border[j].
	const chunk = 64
	grams, pairs := simd.NewMat(inputs*inputs, outputs), simd.NewMat(chunk, inputs*inputs)
	for start := 0; start < m.blocks(); start += chunk {
		n := min(chunk, m.blocks()-start)
		for r := range n {
			border := m.borders.Row(start+r, inputs)
			simd.MatMul(simd.Mat{Data: pairs.At(r, 0).Data, Stride: inputs}, simd.Mat{Data: border, Stride: 1}, simd.Mat{Data: border}, inputs, 1, inputs)
		}
		simd.GemmT(grams, pairs, weights.At(start, 0), inputs*inputs, n, outputs)
	}
	byOutput := grams.Transposed(inputs*inputs, outputs)
	right, correction := m.correlate(m.borders, elementwise(y, weights)), mat.NewDense(inputs, outputs, nil)
	var rotated mat.Dense
	rotated.Mul(m.predictor, m.basis.T())
	for k := range outputs {
		gram := mat.NewSymDense(inputs, toDense(simd.Mat{Data: byOutput.At(k, 0).Data, Stride: inputs}, inputs).RawMatrix().Data)
		pull := mat.VecDenseCopyOf(right.ColView(k))
		for i := range inputs {
			// A second ridge, on the step alone, covers the rounding of the sums.
			gram.SetSym(i, i, gram.At(i, i)*1.0001+predictorRidge)
			pull.SetVec(i, pull.AtVec(i)-predictorRidge*rotated.At(i, k))
		}
		var cholesky mat.Cholesky
		var step mat.VecDense
		if cholesky.Factorize(gram) && cholesky.SolveVecTo(&step, pull) == nil {
			correction.SetCol(k, step.RawVector().Data)
		}
	}
	rotated.Add(&rotated, correction)
	m.predictor.Mul(&rotated, m.basis)
}

// principalAxes starts the basis as the Karhunen-Loève transform of the residuals, each scaled to about one size.
func (m *mode) principalAxes() {
	r := m.residuals()
	scaled := simd.Mat{Data: make([]float32, len(r.Data)), Stride: r.Stride}
	for i := range m.blocks() {
		row, out := r.Row(i, r.Stride), scaled.Row(i, r.Stride)
		simd.AddScaled(out, out, row, 1/(simd.Dot(row, row)+float32(r.Stride)))
	}
	var eigen mat.EigenSym
	if eigen.Factorize(mat.NewSymDense(r.Stride, m.correlate(r, scaled).RawMatrix().Data), true) {
		var vectors mat.Dense
		eigen.VectorsTo(&vectors)
		m.basis.Copy(vectors.T())
	}
}

// turnBasis takes a damped Newton step in the angle between every two basis vectors.
func (m *mode) turnBasis() {
	const damping, widest = 0.7, 0.15
	y, weights := m.coded()
	slope, spread := m.correlate(elementwise(y, weights), y), m.correlate(weights, elementwise(y, y))
	n := y.Stride
	// The Cayley transform of the half angles is exactly orthogonal.
	plus, minus := identity(n), identity(n)
	for i := range n {
		for j := range n {
			crossed := spread.At(i, j) + spread.At(j, i)
			curvature := max(crossed-spread.At(i, i)-spread.At(j, j), crossed/4) + rotationRidge
			half := min(max(damping*(slope.At(j, i)-slope.At(i, j))/curvature, -widest), widest) / 2
			plus.Set(i, j, plus.At(i, j)+half)
			minus.Set(i, j, minus.At(i, j)-half)
		}
	}
	var turn, turned mat.Dense
	if turn.Solve(minus, plus) != nil {
		return
	}
	turned.Mul(&turn, m.basis)
	// Rounding to the stored form must not add up over the rounds.
	var svd mat.SVD
	if svd.Factorize(&turned, mat.SVDThin) {
		var u, v mat.Dense
		svd.UTo(&u)
		svd.VTo(&v)
		m.basis.Mul(&u, v.T())
	}
}

// sortBasis puts the vectors of highest bit cost first in scan order, so that blocks end early.
func (m *mode) sortBasis(class intra.Class) {
	_, weights := m.coded()
	n := weights.Stride
	calm, order := make([]float64, n), make([]int, n)
	for i, w := range weights.Data {
		calm[i%n] += float64(w)
	}
	for i := range order {
		order[i] = i
	}
	places := slices.Clone(order)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(calm[a], calm[b]) })
	w, _ := class.Corner()
	slices.SortFunc(places, func(a, b int) int { return cmp.Or(a/w+a%w-b/w-b%w, a%w-b%w) })
	old := mat.DenseCopyOf(m.basis)
	for i, place := range places {
		m.basis.SetRow(place, old.RawRowView(order[i]))
	}
}
