package lattice_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/internal/banktest"
	"github.com/lpcodec/lpcodec/transform/lattice"
	"github.com/lpcodec/lpcodec/transform/measure"
)

func compile(t *testing.T, s lattice.Structure) *lattice.Lattice {
	t.Helper()
	l, err := lattice.New(s)
	if err != nil {
		t.Fatalf("%+v: %v", s, err)
	}
	return l
}

func bankAt(t *testing.T, l *lattice.Lattice, p lattice.Point) *transform.Bank {
	t.Helper()
	b, err := l.Bank(p)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// claim is what a structure promises of every bank.
type claim struct {
	length    int
	symmetric int // filters with that symmetry; 0 promises no linear phase
	tight     bool
}

// check tests a structure at a random point.
func check(t *testing.T, r *rand.Rand, s lattice.Structure, want claim) *transform.Bank {
	t.Helper()
	l := compile(t, s)
	b := bankAt(t, l, l.Random(r))
	if err := banktest.Reconstructs(b, r); err != nil {
		t.Fatalf("%+v: %v", s, err)
	}
	if b.Length() != want.length {
		t.Errorf("%+v: %d taps, want %d", s, b.Length(), want.length)
	}
	if want.symmetric > 0 {
		if n, err := banktest.LinearPhase(b); err != nil || n != want.symmetric {
			t.Errorf("%+v: %d symmetric filters, want %d; %v", s, n, want.symmetric, err)
		}
	}
	if want.tight && !banktest.Paraunitary(b) {
		t.Errorf("%+v: synthesis is not the conjugated time reverse of analysis", s)
	}
	return b
}

func TestTightAtEveryParity(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for channels := 2; channels <= 9; channels++ {
		for decimation := 1; decimation <= channels; decimation++ {
			for stages := max(0, 2-decimation); stages < 4; stages++ {
				length := ((1+channels%2)*stages + 1) * decimation
				for _, isComplex := range []bool{false, true} {
					s := lattice.Tight{Channels: channels, Decimation: decimation, Stages: stages, Complex: isComplex}
					s.Inner = channels%2 == 1 && decimation > 1 && r.IntN(2) == 0
					b := check(t, r, s, claim{length, (channels + 1) / 2, true})
					if b.Complex() != isComplex || b.Delay != length-1 {
						t.Errorf("%+v: complex %v, delay %d", s, b.Complex(), b.Delay)
					}
				}
			}
		}
	}
}

func TestParaunitaryWithoutLinearPhase(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 100 {
		s := lattice.Paraunitary{Channels: 2 + r.IntN(7), Complex: r.IntN(2) == 0}
		s.Decimation = 1 + r.IntN(s.Channels)
		for range max(r.IntN(4), 2-s.Decimation) {
			s.Delayed = append(s.Delayed, 1+r.IntN(s.Channels-1))
		}
		b := check(t, r, s, claim{length: (len(s.Delayed) + 1) * s.Decimation, tight: true})
		if signs, _ := measure.Symmetry(b); b.Length() > 2 && !slices.Contains(signs, 0) {
			t.Errorf("%+v: linear phase at a random point", s)
		}
	}
}

func TestBiorthogonalLattices(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for channels := 2; channels <= 10; channels += 2 {
		for decimation := 1; decimation <= channels; decimation++ {
			for _, inverse := range []lattice.Inverse{lattice.PseudoInverse, lattice.FreeInverse} {
				overlap, pre, post := max(1+r.IntN(4), 3-decimation), r.IntN(3), r.IntN(3)
				general := lattice.General{Channels: channels, Decimation: decimation, Overlap: overlap, Inverse: inverse}
				check(t, r, general, claim{overlap * decimation, channels / 2, false})
				if general.Orthogonal = true; inverse == lattice.PseudoInverse {
					check(t, r, general, claim{overlap * decimation, channels / 2, true})
				}
				check(t, r, lattice.PrePost{Channels: channels, Decimation: decimation, Pre: pre, Post: post, Inverse: inverse},
					claim{(pre + post + 2) * decimation, channels / 2, false})
			}
		}
	}
}

func TestHigherOrderBlocks(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	// 12 inputs at order 7 is the size that fails if the short triangular block comes last.
	for _, size := range [][2]int{{2, 1}, {4, 3}, {4, 4}, {8, 5}, {8, 6}, {8, 8}, {12, 7}, {16, 12}} {
		for order := 1; order <= min(7, size[1]); order += 2 {
			for position := range lattice.Position(3) {
				for inverse := range lattice.Inverse(2) {
					s := lattice.HigherOrder{
						Channels: size[0], Decimation: size[1], Pre: r.IntN(2), Post: r.IntN(2),
						Order: order, Position: position, Inverse: inverse,
					}
					length := (s.Pre + s.Post + order + 1 + min(int(position), 1)) * s.Decimation
					b := check(t, r, s, claim{length, s.Channels / 2, false})
					if inverse == lattice.FreeInverse && (len(b.Synthesis[0]) != length || b.Delay != length-1) {
						t.Errorf("%+v: synthesis has %d taps and delay %d", s, len(b.Synthesis[0]), b.Delay)
					}
				}
			}
		}
	}
}

// With orthogonal factors around it, the block's pseudo-inverse has the energy
// trace((AᵀA)⁻¹) in each half, and every other left inverse has more.
func TestHigherOrderPseudoInverseIsMoorePenrose(t *testing.T) {
	l := compile(t, lattice.HigherOrder{Channels: 8, Decimation: 6, Order: 3})
	p := lattice.Point{Values: make([]float64, l.Parameters())}
	copy(p.Values[18:], []float64{2, 0.5, -0.7}) // A1, R and L
	a := mat.NewDense(4, 3, []float64{1, 0, 0, 0, 1, 0.5, 0, -0.7, 1 - 0.35, 0, 0, 2})
	var gram, inverse mat.Dense
	gram.Mul(a.T(), a)
	if err := inverse.Inverse(&gram); err != nil {
		t.Fatal(err)
	}
	b, energy := bankAt(t, l, p), 0.0
	for _, v := range slices.Concat(b.Synthesis...) {
		energy += v * v
	}
	if want := 2 * inverse.Trace(); math.Abs(energy-want) > 1e-12 || len(b.Synthesis[0]) != b.Length()+12 {
		t.Errorf("synthesis has energy %v and %d taps, want %v and %d", energy, len(b.Synthesis[0]), want, b.Length()+12)
	}
}

// freedom is the rank of the taps' Jacobian at a random point.
func freedom(t *testing.T, l *lattice.Lattice) int {
	t.Helper()
	p := l.Random(rand.New(rand.NewPCG(5, 5)))
	taps := func(i int, by float64) []float64 {
		p.Values[i] += by
		b := bankAt(t, l, p)
		p.Values[i] -= by
		return slices.Concat(slices.Concat(b.Analysis, b.Synthesis)...)
	}
	jacobian := mat.NewDense(l.Parameters(), len(taps(0, 0)), nil)
	for i := range p.Values {
		below := taps(i, -1e-5)
		for k, v := range taps(i, 1e-5) {
			jacobian.Set(i, k, v-below[k])
		}
	}
	var svd mat.SVD
	svd.Factorize(jacobian, mat.SVDNone)
	return svd.Rank(1e-8)
}

func TestPublishedParameterCounts(t *testing.T) {
	for _, c := range []struct {
		s                   lattice.Structure
		count, free, length int
	}{
		{lattice.HigherOrder{Channels: 8, Decimation: 6, Pre: 1, Post: 1, Order: 3, Inverse: lattice.FreeInverse}, 79, 75, 36},
		{lattice.PrePost{Channels: 8, Decimation: 6, Pre: 2, Post: 2, Inverse: lattice.FreeInverse}, 89, 89, 36},
		{lattice.Unequal{Symmetric: []int{32, 32, 32, 23, 23}, Antisymmetric: []int{32, 32, 32, 23}, Lifts: []int{1, 3, 3}}, 32, 25, 32},
	} {
		l := compile(t, c.s)
		length := bankAt(t, l, l.Random(rand.New(rand.NewPCG(1, 1)))).Length()
		if free := freedom(t, l); l.Parameters() != c.count || free != c.free || length != c.length {
			t.Errorf("%+v: %d parameters, %d independent, %d taps; want %d, %d, %d", c.s, l.Parameters(), free, length, c.count, c.free, c.length)
		}
	}
}

// randomLengths grows a valid set of lengths by the operations of the lattice.
func randomLengths(r *rand.Rand, channels, beta int) (u lattice.Unequal, ok bool) {
	s := []int{(beta + 1) / 2, (channels - beta + 1) / 2}
	a := []int{beta / 2, (channels - beta) / 2}
	top := 1 + r.IntN(4)
	for k := 1; k <= top; k++ {
		if k >= 2 {
			ps, pa := r.IntN(s[k-2]+1), r.IntN(a[k-2]+1)
			s, a = append(s, ps), append(a, pa)
			s[k-2], a[k-2] = s[k-2]-ps, a[k-2]-pa
		}
		n := r.IntN(min(s[k-1], a[k-1]) + 1)
		s[k-1], a[k-1], s[k], a[k] = s[k-1]-n, a[k-1]-n, s[k]+n, a[k]+n
	}
	for k := range s {
		u.Symmetric = append(u.Symmetric, slices.Repeat([]int{k*channels + beta}, s[k])...)
		u.Antisymmetric = append(u.Antisymmetric, slices.Repeat([]int{k*channels + beta}, a[k])...)
	}
	return u, s[top] > 0 && a[top] > 0
}

func TestUnequalLengths(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 6))
	tested := 0
	for channels := 2; channels <= 10; channels++ {
		for beta := range channels {
			for range 10 {
				u, ok := randomLengths(r, channels, beta)
				if !ok {
					continue
				}
				tested++
				want := slices.Sorted(slices.Values(slices.Concat(u.Symmetric, u.Antisymmetric)))
				b := check(t, r, u, claim{slices.Max(want), len(u.Symmetric), true})
				var got []int
				for _, h := range b.Analysis {
					got = append(got, len(h))
				}
				if slices.Sort(got); !slices.Equal(got, want) {
					t.Errorf("%+v: lengths %v", u, got)
				}
			}
		}
	}
	if tested < 200 {
		t.Errorf("only %d sets of lengths were valid", tested)
	}
}

func TestLappedIsPrefilterThenDCT(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 7))
	for size := 2; size <= 9; size++ {
		for width := 0; width <= size; width += 2 {
			s := lattice.Lapped{Size: size, Width: width}
			check(t, r, s, claim{size + width, (size + 1) / 2, width == 0})
			l := compile(t, s)
			p := l.Random(r)
			v, err := s.Matrix(p)
			if err != nil {
				t.Fatal(err)
			}
			b, x, half := bankAt(t, l, p), banktest.Noise(r, size+width), width/2
			y := slices.Clone(x)
			for _, edge := range []int{half, half + size} {
				for k := range half {
					sum, difference := x[edge-1-k]+x[edge+k], 0.0
					for j := range half {
						difference += v[k][j] * (x[edge-1-j] - x[edge+j])
					}
					y[edge-1-k], y[edge+k] = (sum+difference)/2, (sum-difference)/2
				}
			}
			for k, h := range b.Analysis {
				var got, want float64
				for n, tap := range h {
					got += tap * x[len(x)-1-n]
				}
				for n := range size {
					want += y[half+n] * math.Sqrt(float64(min(k+1, 2))/float64(size)) * math.Cos(math.Pi*float64(k)*(float64(n)+0.5)/float64(size))
				}
				if math.Abs(got-want) > 1e-12 {
					t.Fatalf("%+v: coefficient %d is %v, want %v", s, k, got, want)
				}
			}
		}
	}
}

func TestGradientsMatchDifferences(t *testing.T) {
	r := rand.New(rand.NewPCG(8, 8))
	for _, s := range []lattice.Structure{
		lattice.Tight{Channels: 5, Decimation: 3, Stages: 1, Complex: true},
		lattice.Paraunitary{Channels: 4, Decimation: 3, Delayed: []int{1, 3}, Complex: true},
		lattice.General{Channels: 6, Decimation: 3, Overlap: 2, Inverse: lattice.FreeInverse},
		lattice.HigherOrder{Channels: 10, Decimation: 6, Order: 5},
		lattice.HigherOrder{Channels: 8, Decimation: 5, Order: 3, Inverse: lattice.FreeInverse},
		lattice.Unequal{Symmetric: []int{32, 32, 32, 23, 23}, Antisymmetric: []int{32, 32, 32, 23}},
		lattice.Lapped{Size: 8, Width: 4},
	} {
		l := compile(t, s)
		p := l.Random(r)
		weights, chain, err := l.Differentiate(p)
		if err != nil {
			t.Fatal(err)
		}
		for _, taps := range banktest.Filters(weights) {
			copy(taps, banktest.Noise(r, len(taps)))
		}
		cost := func(i int, by float64) (sum float64) {
			p.Values[i] += by
			taps := slices.Concat(banktest.Filters(bankAt(t, l, p))...)
			p.Values[i] -= by
			for k, w := range slices.Concat(banktest.Filters(weights)...) {
				sum += w * taps[k]
			}
			return sum
		}
		gradient := make([]float64, l.Parameters())
		chain(gradient, weights)
		for i, got := range gradient {
			if want := (cost(i, 1e-6) - cost(i, -1e-6)) / 2e-6; math.Abs(got-want) > 1e-6 {
				t.Errorf("%+v: derivative %d is %v, want %v", s, i, got, want)
			}
		}
	}
}

func TestRefusalsNameTheCondition(t *testing.T) {
	for _, c := range []struct {
		s    lattice.Structure
		want string
	}{
		{lattice.Tight{Channels: 4, Decimation: 5}, "exceeds the 4 channels"},
		{lattice.Tight{Channels: 4}, "less than 1"},
		{lattice.Tight{Channels: 4, Decimation: 1}, "one tap"},
		{lattice.Tight{Channels: 4, Decimation: 2, Inner: true}, "no inside"},
		{lattice.Tight{Channels: 65, Decimation: 5}, "limit of 64"},
		{lattice.Tight{Channels: 4, Decimation: 4, Stages: -1}, "-1 stages"},
		{lattice.Tight{Channels: 4, Decimation: 4, Stages: math.MaxInt}, "stages"},
		{lattice.Tight{Channels: 4, Decimation: 4, Stages: 256}, "1028 taps"},
		{lattice.Paraunitary{Channels: 4, Decimation: 2, Delayed: []int{4}}, "between 1 and 3"},
		{lattice.General{Channels: 7, Decimation: 7, Overlap: 2}, "even number of channels"},
		{lattice.General{Channels: 8, Decimation: 8}, "at least one block"},
		{lattice.General{Channels: 8, Decimation: 6, Overlap: 2, Orthogonal: true, Inverse: lattice.FreeInverse}, "transpose"},
		{lattice.PrePost{Channels: 8, Decimation: 6, Inverse: 2}, "no inverse"},
		{lattice.HigherOrder{Channels: 8, Decimation: 6, Order: 2}, "odd"},
		{lattice.HigherOrder{Channels: 8, Decimation: 6, Order: 7}, "4 pairs of inputs, but there are 3"},
		{lattice.HigherOrder{Channels: 8, Decimation: 6, Order: 1, Position: 3}, "no position"},
		{lattice.Lapped{Size: 8, Width: 3}, "even"},
		{lattice.Lapped{Size: 4, Width: 6}, "overlap the next"},
		{lattice.Unequal{}, "0 channels"},
		{lattice.Unequal{Symmetric: []int{8, 0}, Antisymmetric: []int{8, 8}}, "0 taps"},
		{lattice.Unequal{Symmetric: []int{8, 9}, Antisymmetric: []int{8, 8}}, "one β"},
		{lattice.Unequal{Symmetric: []int{8, 8, 8}, Antisymmetric: []int{8}}, "need 2 symmetric"},
		{lattice.Unequal{Symmetric: []int{9, 9}, Antisymmetric: []int{9, 9}}, "need 3 symmetric"},
		{lattice.Unequal{Symmetric: []int{8, 8}, Antisymmetric: []int{8, 4}}, "even sum"},
		{lattice.Unequal{Symmetric: []int{8, 8}, Antisymmetric: []int{4, 4}}, "Corollary 2.1"},
		{lattice.Unequal{Symmetric: []int{8, 2, 2}, Antisymmetric: []int{8, 2, 2}}, "Proposition 2.3"},
		{lattice.Unequal{Symmetric: []int{12, 12, 12}, Antisymmetric: []int{12, 6, 6}}, "Propositions 3.1"},
		{lattice.Unequal{Symmetric: []int{8, 8}, Antisymmetric: []int{8, 8}, Lifts: []int{1}}, "for 2 levels"},
	} {
		if _, err := lattice.New(c.s); !errors.Is(err, lattice.ErrImpossible) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v, want %q", c.s, err, c.want)
		}
	}
}

func TestBadPointsAreRefused(t *testing.T) {
	l := compile(t, lattice.General{Channels: 2, Decimation: 2, Overlap: 1})
	for _, p := range []lattice.Point{{}, {Values: []float64{0, math.NaN()}}, {Values: []float64{0, 0}, Reflections: []bool{true}}} {
		if _, err := l.Bank(p); err == nil {
			t.Errorf("%+v was accepted", p)
		}
	}
}
