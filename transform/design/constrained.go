package design

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lpcodec/lpcodec/transform/internal/spectrum"
	"github.com/lpcodec/lpcodec/transform/modulated"
)

// constrained minimises a quadratic form pᵀ·S·p over the prototypes that reconstruct.
//
// The conditions c(p) = 0 are quadratic too, and at low delays their Jacobian J starts
// out rank-deficient, which defeats sequential quadratic programming. So it minimises
// pᵀ·S·p + μ·‖c‖² by Levenberg-Marquardt for growing μ, and then projects onto c = 0.
// It works in the eigenvectors of S, where a step needs a system with one unknown for
// each condition instead of one for each tap.
type constrained struct {
	conditions []condition
	decimation int
	free       [][]int // groups of taps that share one unknown; all other taps are zero

	basis  *mat.Dense // p = basis·z
	energy []float64  // pᵀ·S·p = Σ energy·z²
}

// condition is Σ p(i)·p(sum−i) = target, over i = first, first+decimation, …
type condition struct {
	first, sum int
	target     float64
}

const (
	firstPenalty, warmPenalty, lastPenalty = -4, 0, 12 // powers of ten
	corrections                            = 2
	stepsPerPenalty                        = 200
)

func newConstrained(c modulated.Cosine, length int) *constrained {
	s := &constrained{decimation: c.Decimation}
	symmetric := c.Delay == length-1
	for t := range length {
		// With an odd channel count and critical sampling, the middle polyphase components
		// multiply to a pure delay, so each is a single tap. The solver would only creep towards that.
		lone := c.Decimation == c.Channels && 2*(t%c.Channels)+1 == c.Channels
		switch {
		case lone && 2*t != c.Delay-c.Channels && 2*t != c.Delay+c.Channels:
		case !symmetric:
			s.free = append(s.free, []int{t})
		case t < length/2:
			s.free = append(s.free, []int{t, length - 1 - t})
		}
	}
	last := 2*length - 2
	if symmetric {
		last = c.Delay // the later conditions mirror these
	}
	for sum := 2*c.Channels - 1; sum <= last; sum += 2 * c.Channels {
		for phase := range c.Decimation {
			if phase > (sum-phase)%c.Decimation {
				continue // the same products as in the other phase
			}
			q := condition{first: phase, sum: sum}
			for sum-q.first >= length {
				q.first += c.Decimation
			}
			if sum == c.Delay {
				q.target = 0.5 / float64(c.Decimation)
			}
			s.conditions = append(s.conditions, q)
		}
	}
	return s
}

// diagonalise sets the basis for a form.
func (s *constrained) diagonalise(form *mat.SymDense) error {
	n, group := len(s.free), float64(len(s.free[0]))
	reduced := mat.NewSymDense(n, nil)
	for a := range n {
		for b := a; b < n; b++ {
			sum := 0.0
			for _, t := range s.free[a] {
				for _, u := range s.free[b] {
					sum += form.At(t, u)
				}
			}
			reduced.SetSym(a, b, sum/group)
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(reduced, true) {
		return impossible("the cost of the prototype is not finite")
	}
	s.energy = eigen.Values(nil)
	for i, v := range s.energy {
		s.energy[i] = max(v, 0)
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	s.basis = mat.NewDense(form.SymmetricDim(), n, nil)
	for a, taps := range s.free {
		for _, t := range taps {
			floats.ScaleTo(s.basis.RawRowView(t), 1/math.Sqrt(group), vectors.RawRowView(a))
		}
	}
	return nil
}

// iterate is a prototype with what the solver knows of it.
type iterate struct {
	z, p, residual []float64
}

func (s *constrained) at(z []float64) iterate {
	length, _ := s.basis.Dims()
	x := iterate{z, make([]float64, length), make([]float64, len(s.conditions))}
	for t := range x.p {
		x.p[t] = floats.Dot(s.basis.RawRowView(t), z)
	}
	for k, q := range s.conditions {
		x.residual[k] = -q.target
		for i := q.first; i <= q.sum && i < length; i += s.decimation {
			x.residual[k] += x.p[i] * x.p[q.sum-i]
		}
	}
	return x
}

func (s *constrained) merit(x iterate, penalty float64) float64 {
	sum := penalty * floats.Dot(x.residual, x.residual)
	for i, v := range x.z {
		sum += s.energy[i] * v * v
	}
	return sum
}

func (s *constrained) jacobian(x iterate) *mat.Dense {
	j := mat.NewDense(len(s.conditions), len(x.z), nil)
	for k, q := range s.conditions {
		for i := q.first; i <= q.sum && i < len(x.p); i += s.decimation {
			if row := j.RawRowView(k); (q.sum-2*i)%s.decimation == 0 { // each product occurs twice
				floats.AddScaled(row, 2*x.p[q.sum-i], s.basis.RawRowView(i))
			} else {
				floats.AddScaled(row, x.p[q.sum-i], s.basis.RawRowView(i))
				floats.AddScaled(row, x.p[i], s.basis.RawRowView(q.sum-i))
			}
		}
	}
	return j
}

// step solves (E + damping·I + penalty·JᵀJ)·Δ = −(E·z + penalty·Jᵀc) for the diagonal E,
// through the multipliers ν = penalty·(c + J·Δ). It then solves again with c corrected by the
// curvature met on the way, which lets it follow a curved valley in long steps.
// If the system is singular, it returns x.
func (s *constrained) step(x iterate, j *mat.Dense, energy []float64, penalty, damping float64) iterate {
	n, m := len(x.z), len(s.conditions)
	root, pull := make([]float64, n), make([]float64, n)
	for i, e := range energy {
		root[i] = 1 / math.Sqrt(e+damping)
		pull[i] = e * x.z[i] * root[i]
	}
	scaled, system := mat.NewDense(m, n, nil), mat.NewSymDense(m, nil)
	for k := range m {
		row := floats.MulTo(scaled.RawRowView(k), j.RawRowView(k), root)
		for l := range k {
			system.SetSym(l, k, floats.Dot(row, scaled.RawRowView(l)))
		}
		system.SetSym(k, k, floats.Dot(row, row)+1/penalty)
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(system) {
		return x
	}
	next, back := x, make([]float64, n) // next.z = x.z − back
	for range 1 + corrections {
		multipliers := mat.NewVecDense(m, nil)
		for k := range m {
			multipliers.SetVec(k, next.residual[k]+floats.Dot(j.RawRowView(k), back)-floats.Dot(scaled.RawRowView(k), pull))
		}
		_ = cholesky.SolveVecTo(multipliers, multipliers) // only warns of conditioning, and the caller judges the step
		copy(back, pull)
		for k := range m {
			floats.AddScaled(back, multipliers.AtVec(k), scaled.RawRowView(k))
		}
		floats.Mul(back, root)
		next = s.at(floats.SubTo(make([]float64, n), x.z, back))
	}
	return next
}

// minimise descends from p. A warm start is one that already meets the conditions.
func (s *constrained) minimise(ctx context.Context, form *mat.SymDense, p []float64, warm bool, progress func(done, total int)) ([]float64, error) {
	if err := s.diagonalise(form); err != nil {
		return nil, err
	}
	var z mat.VecDense
	z.MulVec(s.basis.T(), mat.NewVecDense(len(p), p))
	x := s.at(z.RawVector().Data)
	power := firstPenalty
	if warm {
		power = warmPenalty
	}
	for ; power <= lastPenalty; power++ {
		if x = s.descend(ctx, x, math.Pow10(power)); ctx.Err() != nil {
			return nil, ctx.Err()
		}
		progress(power-firstPenalty+1, lastPenalty-firstPenalty+1)
	}
	return s.project(x)
}

func (s *constrained) descend(ctx context.Context, x iterate, penalty float64) iterate {
	damping, merit, j := 1e-6, s.merit(x, penalty), s.jacobian(x)
	for steps := 0; steps < stepsPerPenalty && ctx.Err() == nil; steps++ {
		next := s.step(x, j, s.energy, penalty, damping)
		nextMerit := s.merit(next, penalty)
		if !(nextMerit < merit) {
			damping *= 4
			continue
		}
		if merit-nextMerit < 1e-8*merit {
			return next
		}
		x, merit, j, damping = next, nextMerit, s.jacobian(next), max(damping/5, 1e-15)
	}
	return x
}

// project takes least-norm Newton steps onto the conditions, for as long as they help.
func (s *constrained) project(x iterate) ([]float64, error) {
	none := make([]float64, len(x.z))
	for slack := 1e-30; slack < 1e-6 && spectrum.Peak(x.residual) > 1e-17; {
		next := s.step(x, s.jacobian(x), none, 1/slack, 1)
		if spectrum.Peak(next.residual) < 0.9*spectrum.Peak(x.residual) {
			x = next
		} else {
			slack *= 100
		}
	}
	if miss := spectrum.Peak(x.residual) * 2 * float64(s.decimation); miss > 1e-10 {
		return nil, impossible("the best prototype found misses a condition for reconstruction by %.2g; try another stopband edge or length", miss)
	}
	return slices.Clone(x.p), nil
}
