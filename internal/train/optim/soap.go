// Package optim trains the weights of a network.
package optim

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas32"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn"
)

const (
	momentum     = 0.95
	memory       = 0.99 // of the second moments
	refreshEvery = 40   // steps between updates of the eigenvectors
)

// SOAP is the optimiser of Vyas et al., "SOAP: Improving and Stabilizing Shampoo
// using Adam" (2024): Adam in the eigenvectors of each matrix's gradient
// covariances. It needs far fewer steps than Adam on networks that have no
// normalising layers.
type SOAP struct {
	// WeightDecay is the share of each weight that a step at a rate of 1 takes away.
	// Under noisy gradients, weights settle at a size of about √(rate / 2·WeightDecay).
	WeightDecay float64

	states   []*state
	steps    int
	meanNorm float64
}

// A matrix is square or has the shape of a weight matrix, rounded up to
// multiples of 16 for the kernels' sake.
type matrix struct {
	simd.Mat
	rows int
}

func newMatrix(rows, cols int) matrix {
	return matrix{simd.Mat{Data: make([]float32, rows*cols), Stride: cols}, rows}
}

func (m matrix) setProduct(a, b matrix) {
	simd.Gemm(m.Mat, simd.Mat{}, a.Mat, b.Mat, a.rows, b.rows, b.Stride)
}

func (m matrix) setTransposed(a matrix) {
	for r := range a.rows {
		for c, v := range a.Row(r, a.Stride) {
			m.Data[c*m.Stride+r] = v
		}
	}
}

// side tracks the covariance of a gradient's rows or columns.
type side struct {
	covariance matrix
	basis      matrix // eigenvectors in rows
	inverse    matrix
}

func newSide(n int) side {
	s := side{newMatrix(n, n), newMatrix(n, n), newMatrix(n, n)}
	for i := range n {
		s.basis.Data[i*n+i], s.inverse.Data[i*n+i] = 1, 1
	}
	return s
}

// observe adds gᵀ·g to the covariance.
func (s side) observe(g matrix) {
	simd.GemmT(s.covariance.Mat, g.Mat, g.Mat, g.Stride, g.rows, g.Stride)
}

// refresh takes one step of orthogonal iteration. It returns the old place of
// each eigenvector, since they are sorted by falling eigenvalue.
func (s side) refresh() []int {
	n := s.basis.rows
	vector := func(m matrix, i int) blas32.Vector { return blas32.Vector{N: n, Data: m.Row(i, n), Inc: 1} }
	next := s.inverse
	next.setProduct(s.basis, s.covariance)
	order, values := make([]int, n), make([]float32, n)
	for i := range order {
		order[i], values[i] = i, blas32.Dot(vector(next, i), vector(s.basis, i))
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
	// A ridge keeps the vectors of a singular covariance independent.
	ridge := values[order[0]]*1e-5 + 1e-20
	for i := range n {
		blas32.Axpy(ridge, vector(s.basis, i), vector(next, i))
	}
	for i, from := range order {
		v := vector(s.basis, i)
		copy(v.Data, next.Row(from, n))
		for j := range i {
			blas32.Axpy(-blas32.Dot(v, vector(s.basis, j)), vector(s.basis, j), v)
		}
		blas32.Scal(1/blas32.Nrm2(v), v)
	}
	s.inverse.setTransposed(s.basis)
	blas32.Scal(0.6, blas32.Vector{N: n * n, Data: s.covariance.Data, Inc: 1})
	return order
}

type state struct {
	param               *nn.Param
	left, right         side
	mean, square        matrix // both in the eigenvectors' coordinates
	grad, temp, flipped matrix
}

// NewSOAP returns an optimiser for the given weights.
func NewSOAP(params []*nn.Param) *SOAP {
	o := &SOAP{WeightDecay: 0.003}
	for _, p := range params {
		if len(p.Weights) == 0 {
			continue
		}
		rows, cols := (p.Rows+15)&^15, (p.Cols+15)&^15
		s := &state{param: p, left: newSide(rows), right: newSide(cols), flipped: newMatrix(cols, rows)}
		for _, m := range []*matrix{&s.mean, &s.square, &s.grad, &s.temp} {
			*m = newMatrix(rows, cols)
		}
		o.states = append(o.states, s)
	}
	return o
}

// rotate takes m into the eigenvectors' coordinates, or back.
func (s *state) rotate(m matrix, back bool) {
	left, right := s.left.basis, s.right.inverse
	if back {
		left, right = s.left.inverse, s.right.basis
	}
	s.temp.setProduct(left, m)
	if s.param.PerChannel {
		copy(m.Data, s.temp.Data)
	} else {
		m.setProduct(s.temp, right)
	}
}

// Step moves the weights against their gradients. A gradient far larger than
// the recent ones is scaled down first.
func (o *SOAP) Step(rate float64) {
	norm := 0.0
	for _, s := range o.states {
		g := blas32.Vector{N: len(s.param.Grad), Data: s.param.Grad, Inc: 1}
		norm += float64(blas32.Dot(g, g))
	}
	norm = math.Sqrt(norm)
	if math.IsNaN(norm) || math.IsInf(norm, 0) || norm == 0 {
		return
	}
	if o.steps == 0 {
		o.meanNorm = norm
	}
	clipped := min(norm, 2*o.meanNorm)
	o.meanNorm += 0.02 * (clipped - o.meanNorm)
	o.steps++
	t := float64(o.steps)
	unbiased := rate * math.Sqrt(1-math.Pow(memory, t)) / (1 - math.Pow(momentum, t))
	for _, s := range o.states {
		s.load(float32(clipped / norm))
		if o.steps%2 == 1 { // half of the gradients tell the covariances well enough
			s.observe()
		}
		if o.steps%refreshEvery == 0 || o.steps < refreshEvery && o.steps%4 == 1 {
			s.refresh()
		}
		s.update(float32(unbiased), float32(1-rate*o.WeightDecay))
	}
}

func (s *state) load(scale float32) {
	p := s.param
	clear(s.grad.Data)
	for r := range p.Rows {
		row := s.grad.Row(r, p.Cols)
		for c, g := range p.Grad[r*p.Cols:][:len(row)] {
			row[c] = g * scale
		}
	}
}

func (s *state) observe() {
	s.flipped.setTransposed(s.grad)
	s.left.observe(s.flipped)
	if !s.param.PerChannel {
		s.right.observe(s.grad)
	}
}

func (s *state) refresh() {
	s.rotate(s.mean, true)
	rows, cols := s.left.refresh(), s.right.refresh()
	copy(s.temp.Data, s.square.Data)
	for r, fromRow := range rows {
		for c, fromCol := range cols {
			s.square.Data[r*len(cols)+c] = s.temp.Data[fromRow*len(cols)+fromCol]
		}
	}
	s.rotate(s.mean, false)
}

func (s *state) update(rate, keep float32) {
	s.rotate(s.grad, false)
	step := s.grad.Data
	means, squares := s.mean.Data[:len(step)], s.square.Data[:len(step)]
	for i, g := range step {
		g += 1e-15 // keeps unused weights' moments clear of slow subnormal numbers
		mean, square := means[i]*momentum+g*(1-momentum), squares[i]*memory+g*g*(1-memory)
		means[i], squares[i] = mean, square
		step[i] = mean / (float32(math.Sqrt(float64(square))) + 1e-9)
	}
	s.rotate(s.grad, true)
	p := s.param
	for r := range p.Rows {
		weights := p.Weights[r*p.Cols:][:p.Cols]
		for c, d := range s.grad.Row(r, len(weights)) {
			weights[c] = weights[c]*keep - rate*d
		}
	}
}
