package extend

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// filters returns random filters of the given lengths, antisymmetric where the length is negative.
func filters(r *rand.Rand, lengths ...int) [][]float64 {
	var all [][]float64
	for _, length := range lengths {
		h := make([]float64, max(length, -length))
		for t := range (len(h) + 1) / 2 {
			v := r.NormFloat64()
			h[t] += v
			h[len(h)-1-t] += v * math.Copysign(1, float64(length))
		}
		all = append(all, h)
	}
	return all
}

// checkFolding compares the subbands of the extended signal with what the plan makes of their kept samples.
func checkFolding(t *testing.T, r *rand.Rand, p *Plan, analysis [][]float64, decimation int) {
	t.Helper()
	x := make([]float64, p.Samples)
	for i := range x {
		x[i] = r.NormFloat64()
	}
	for i, h := range analysis {
		y := func(m int) (sum float64) {
			for n, v := range h {
				sum += v * x[p.Sample(m*decimation+p.Offset-n)]
			}
			return sum
		}
		for m := -5 * p.steps; m < 5*p.steps; m++ {
			kept, sign := p.Coefficient(i, m)
			outside := kept < p.Bands[i].First || kept >= p.Bands[i].First+p.Bands[i].Count
			if sign != 0 && outside || math.Abs(y(m)-float64(sign)*y(kept)) > 1e-12 {
				t.Fatalf("%+v: y_%d(%d) = %v is not %d times y(%d) = %v", p, i, m, y(m), sign, kept, y(kept))
			}
		}
	}
}

func TestEveryLinearPhaseCase(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	const n = 4
	for name, c := range map[string]struct {
		decimation    int
		lengths       []int
		mode          Mode
		extra, offset int
		bands         [][2]int
	}{
		"even decimation":      {4, []int{8, -8, 8, -8}, HalfSample, 0, 5, [][2]int{{0, n}, {0, n}, {0, n}, {0, n}}},
		"odd overlap":          {3, []int{9, -9, 9}, HalfSample, 0, 5, [][2]int{{0, n}, {0, n}, {0, n}}},
		"oversampled":          {2, []int{6, -6, 6}, HalfSample, 0, 3, [][2]int{{0, n}, {0, n}, {0, n}}},
		"odd and even overlap": {3, []int{6, -6, 6, -6}, HalfSample, 0, 2, [][2]int{{0, n + 1}, {1, n - 1}, {0, n + 1}, {1, n - 1}}},
		"unequal lengths": {9, []int{32, 32, 32, -32, -32, -32, 23, 23, -23}, HalfSample, 0, 15,
			[][2]int{{0, n + 1}, {0, n + 1}, {0, n + 1}, {1, n - 1}, {1, n - 1}, {1, n - 1}, {0, n}, {0, n}, {0, n}}},
		"odd lengths": {2, []int{5, 3}, WholeSample, 1, 2, [][2]int{{0, n + 1}, {0, n}}},
	} {
		analysis, samples := filters(r, c.lengths...), n*c.decimation+c.extra
		p, err := New(analysis, c.decimation, 0, samples)
		if err != nil {
			t.Fatal(err)
		}
		var bands [][2]int
		for _, b := range p.Bands {
			bands = append(bands, [2]int{b.First, b.Count})
		}
		if p.Mode != c.mode || p.Padded != samples || p.Offset != c.offset || !slices.Equal(bands, c.bands) {
			t.Errorf("%s: got %+v", name, p)
		}
		if want := n*len(analysis) + c.extra; p.Count() != want {
			t.Errorf("%s: keeps %d values, want %d", name, p.Count(), want)
		}
		checkFolding(t, r, p, analysis, c.decimation)
	}
}

func TestAnySizeFoldsExactly(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 300 {
		decimation, beta := 1+r.IntN(6), 2+r.IntN(6)
		var lengths []int
		for range 1 + r.IntN(4) {
			lengths = append(lengths, (r.IntN(4)*decimation+beta)*(1-2*r.IntN(2)))
		}
		analysis, periodic := filters(r, lengths...), r.IntN(4) == 0
		if periodic {
			analysis[0] = []float64{1, 2, 4}
		}
		p, err := New(analysis, decimation, r.IntN(20), 1+r.IntN(20))
		if err != nil || (p.Mode == Periodic) != periodic || p.Padded < p.Samples || p.Padded > p.Samples+decimation {
			t.Fatalf("lengths %v at decimation %d: %+v, %v", lengths, decimation, p, err)
		}
		checkFolding(t, r, p, analysis, decimation)
	}
}

func TestSymmetryOf(t *testing.T) {
	for _, c := range []struct {
		taps []float64
		want Symmetry
	}{
		{[]float64{1}, Symmetry{0, 1}},
		{[]float64{0, 0, 1, 2, 1}, Symmetry{6, 1}},
		{[]float64{1, 0, -1, 0}, Symmetry{2, -1}},
		{[]float64{1e-17, 1, 1.0000001}, Symmetry{3, 1}},
		{[]float64{1, 1.001}, Symmetry{}},
		{[]float64{1, 1, -1}, Symmetry{}},
	} {
		if got := SymmetryOf(c.taps); got != c.want {
			t.Errorf("%v: got %+v, want %+v", c.taps, got, c.want)
		}
	}
}

func TestRefusals(t *testing.T) {
	haar := [][]float64{{1, 1}, {1, -1}}
	for want, c := range map[string]struct {
		analysis            [][]float64
		decimation, samples int
		asymmetric          bool
	}{
		"filter 1 is neither": {[][]float64{{1, 1}, {1, 2}}, 2, 4, true},
		"filters 0 and 1":     {[][]float64{{1, 1}, {1, 2, 1}}, 2, 4, true},
		"no channels":         {nil, 2, 4, false},
		"decimation 0":        {haar, 0, 4, false},
		"signal length 0":     {haar, 2, 0, false},
		"is not between 1":    {haar, 2, math.MaxInt, false},
	} {
		_, err := Mirror(c.analysis, c.decimation, c.samples)
		if err == nil || !strings.Contains(err.Error(), want) || errors.Is(err, ErrNotSymmetric) != c.asymmetric {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
