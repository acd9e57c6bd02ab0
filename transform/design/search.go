package design

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/optimize"

	"github.com/lpcodec/lpcodec/internal/parallel"
	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/internal/spectrum"
	"github.com/lpcodec/lpcodec/transform/lattice"
	"github.com/lpcodec/lpcodec/transform/measure"
)

// DefaultStarts is the number of starting points if [Options] give none.
const DefaultStarts = 48

const (
	maxStarts = 100_000
	// softDC caps the DC weight in early rounds. A stiff penalty would trap each start where it first meets it.
	softDC = 20
	// denseLimit is the number of parameters up to which BFGS keeps a full Hessian.
	denseLimit = 400
)

// Result is a designed lattice.
type Result struct {
	// Bank has its channels in order of frequency and, in each, equal energy in analysis and synthesis.
	Bank *transform.Bank
	// Point is where the lattice gives that bank, but for the order, signs and scales of the channels.
	Point lattice.Point
	// Cost is the value of the [Weights].
	Cost float64
}

// round is one stage of the search, in which the best candidates so far are improved.
type round struct {
	candidates, iterations int
	weights                Weights
	pictures               *pictureCost
}

// work is the progress that one candidate counts for.
func (r round) work() int {
	const picturesSlower = 100
	if r.pictures != nil {
		return picturesSlower * r.iterations
	}
	return r.iterations
}

// Lattice finds good parameters for a lattice. The cost has many local minima, so it
// descends briefly from many random points and carries on with ever fewer of them.
func Lattice(ctx context.Context, l *lattice.Lattice, o Options) (*Result, error) {
	if err := o.Weights.check(); err != nil {
		return nil, err
	}
	starts := cmp.Or(o.Starts, DefaultStarts)
	if starts < 1 || starts > maxStarts {
		return nil, impossible("the number of starts must be from 1 to %d, not %d", maxStarts, starts)
	}
	candidates := make([]Result, starts)
	for i := range candidates {
		candidates[i].Point = l.Random(rand.New(rand.NewPCG(o.Seed, uint64(i))))
	}
	full := cmp.Or(o.Weights, PhotoWeights(l.Oversampled()))
	soft := full
	soft.DC = min(full.DC, softDC)
	firm := full
	firm.DC = math.Sqrt(soft.DC * full.DC)
	rounds := []round{
		{starts, 120, soft, nil}, {(starts + 3) / 4, 500, soft, nil}, {(starts + 15) / 16, 2000, soft, nil},
		{1, 1000, firm, nil}, {1, 2000, full, nil},
	}
	if len(o.Pictures) > 0 {
		shape, err := l.Bank(candidates[0].Point)
		if err != nil {
			return nil, err
		}
		pictures, err := newPictureCost(shape, o)
		if err != nil {
			return nil, err
		}
		rounds = append(rounds[:3], round{1, 150, soft, pictures}, round{1, 80, firm, pictures}, round{1, 80, full, pictures})
	}
	// High bands differ so little in variance that coding gain alone leaves them
	// jumbled. Every second start is first pushed into one band for each channel.
	sorting := round{iterations: 120, weights: soft}
	sorting.weights.Stopband += soft.CodingGain
	sorting.weights.Spread += soft.Stopband + soft.CodingGain
	done, total := 0, 0
	for _, r := range rounds {
		total += r.candidates * r.work()
	}
	var mu sync.Mutex
	for number, r := range rounds {
		candidates = candidates[:r.candidates]
		err := parallel.For(ctx, o.Threads, len(candidates), func(_, i int) error {
			var err error
			if number == 0 && i%2 == 0 {
				err = descend(ctx, l, &candidates[i], sorting)
			}
			err = cmp.Or(err, descend(ctx, l, &candidates[i], r))
			mu.Lock()
			defer mu.Unlock()
			done += r.work()
			o.report(done, total)
			return err
		})
		if err != nil {
			return nil, err
		}
		slices.SortStableFunc(candidates, func(a, b Result) int { return cmp.Compare(a.Cost, b.Cost) })
	}
	best := &candidates[0]
	b, err := l.Bank(best.Point)
	if err != nil {
		return nil, err
	}
	best.Bank = tidy(b)
	if err := best.Bank.Validate(); err != nil {
		return nil, impossible("these weights drive the lattice to a singular bank; raise the coding-gain or balance weight (%v)", err)
	}
	return best, nil
}

// descend moves a candidate downhill.
func descend(ctx context.Context, l *lattice.Lattice, candidate *Result, r round) error {
	b, err := l.Bank(candidate.Point)
	if err != nil {
		return err
	}
	c := newCost(r.weights, b, assignBands(b))
	if c.pictures = r.pictures; l.Parameters() == 0 {
		candidate.Cost = c.evaluate(b)
		return nil
	}
	candidate.Cost = math.Inf(1)
	// gonum asks for the value and the gradient separately, but they come out of one pass.
	var at []float64
	var value float64
	gradient := make([]float64, l.Parameters())
	visit := func(x []float64) float64 {
		if slices.Equal(x, at) {
			return value
		}
		at, value = append(at[:0], x...), math.Inf(1)
		b, chain, err := l.Differentiate(lattice.Point{Values: x, Reflections: candidate.Point.Reflections})
		if err != nil {
			return value // a line search overshot to infinity, and will step back
		}
		if v := c.evaluate(b); !math.IsNaN(v) && !math.IsInf(v, 0) {
			value = v
			chain(gradient, c.gradient)
		}
		if value < candidate.Cost {
			candidate.Cost = value
			copy(candidate.Point.Values, x)
		}
		return value
	}
	problem := optimize.Problem{
		Func:   visit,
		Grad:   func(dst, x []float64) { visit(x); copy(dst, gradient) },
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}
	var method optimize.Method = &optimize.BFGS{}
	if l.Parameters() > denseLimit {
		method = &optimize.LBFGS{Store: 30}
	}
	settings := &optimize.Settings{
		MajorIterations: r.iterations, FuncEvaluations: 4 * r.iterations,
		Converger: &optimize.FunctionConverge{Absolute: 1e-9, Iterations: 30},
	}
	// A line search that stalls at rounding noise counts as a failure, but visit has kept the best point.
	_, _ = optimize.Minimize(problem, slices.Clone(candidate.Point.Values), settings, method)
	return ctx.Err()
}

// assignBands chooses the band that each channel should aim for, keeping their present
// order as far as possible. Symmetric and antisymmetric filters have to alternate, since
// only the former can pass DC and two neighbours of one kind could not cancel their aliasing.
func assignBands(b *transform.Bank) []int {
	ranks, _ := spectrum.Ranks(b)
	if b.Complex() {
		for i := range ranks {
			ranks[i] = i
		}
		return ranks
	}
	signs, _ := measure.Symmetry(b)
	var symmetric, antisymmetric []int
	for rank := range ranks {
		if i := slices.Index(ranks, rank); signs[i] > 0 {
			symmetric = append(symmetric, i)
		} else if signs[i] < 0 {
			antisymmetric = append(antisymmetric, i)
		}
	}
	if len(symmetric) == (len(ranks)+1)/2 && len(antisymmetric) == len(ranks)/2 {
		for k, i := range symmetric {
			ranks[i] = 2 * k
		}
		for k, i := range antisymmetric {
			ranks[i] = 2*k + 1
		}
	}
	return ranks
}
