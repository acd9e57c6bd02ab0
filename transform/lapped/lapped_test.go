package lapped

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/transform"
)

func mustBank(t *testing.T, size int) *transform.Bank {
	b, err := Bank(size)
	if err == nil {
		err = b.Validate()
	}
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestBanksHaveLinearPhaseUnitSynthesisAndNoDCLeakage(t *testing.T) {
	for n := MinSize; n <= MaxSize; n *= 2 {
		b := mustBank(t, n)
		for u := range n {
			want := extend.Symmetry{Axis: n + 2*Reach - 1, Sign: 1 - 2*(u%2)}
			if max(want.Deviation(b.Analysis[u]), want.Deviation(b.Synthesis[u])) > 1e-6 {
				t.Errorf("size %d, band %d does not have symmetry %v", n, u, want)
			}
			var sum, energy float64
			for i, tap := range b.Analysis[u] {
				sum, energy = sum+tap, energy+b.Synthesis[u][i]*b.Synthesis[u][i]
			}
			if flat := float64(n*(1-min(u, 1))) * float64(DCT(n).Data[0]); math.Abs(sum-flat) > 1e-5 || math.Abs(energy-1) > 1e-5 {
				t.Errorf("size %d, band %d: DC gain %g, want %g; energy %g", n, u, sum, flat, energy)
			}
		}
	}
	for _, size := range []int{-8, 0, 2, 12, 128} {
		if _, err := Bank(size); !errors.Is(err, transform.ErrInvalid) {
			t.Errorf("size %d gives %v", size, err)
		}
	}
}

const side = 128

func randomPlane(rng *rand.Rand) Plane {
	p := Plane{make([]float32, side*side), side}
	for i := range p.Data {
		p.Data[i] = 255 * rng.Float32()
	}
	return p
}

// lap filters the inner edges of a grid that is cut at xs and ys.
func lap(f Filter, p Plane, xs, ys []int) {
	for _, x := range xs[1 : len(xs)-1] {
		f.VerticalEdge(p, x, 0, side)
	}
	for _, y := range ys[1 : len(ys)-1] {
		f.HorizontalEdge(p, 0, y, side)
	}
}

func TestTheBankAndTheBlockTransformGiveTheSameCoefficients(t *testing.T) {
	var blocks Transform
	for n := MinSize; n <= MaxSize; n *= 2 {
		p := randomPlane(rand.New(rand.NewPCG(1, uint64(n))))
		s, err := transform.NewSeparable[float32](mustBank(t, n), side, side)
		if err != nil {
			t.Fatal(err)
		}
		mosaic, err := s.Analyse(nil, p.Data)
		if err != nil || len(mosaic) != side*side {
			t.Fatalf("size %d: %d coefficients, %v", n, len(mosaic), err)
		}
		var cuts []int
		for at := 0; at <= side; at += n {
			cuts = append(cuts, at)
		}
		lap(Pre, p, cuts, cuts)
		block := make([]float32, n*n)
		for i := range side / n * side / n {
			x, y := i%(side/n), i/(side/n)
			blocks.Forward(block, p.At(x*n, y*n), n, n)
			for k, got := range block {
				if want := mosaic[s.Index(k%n, k/n, x, y)]; math.Abs(float64(got-want)) > 1e-3+1e-5*math.Abs(float64(want)) {
					t.Fatalf("size %d, block (%d, %d), coefficient %d is %g, and %g in the bank", n, x, y, k, got, want)
				}
			}
		}
	}
}

func TestAnyGridOfBlockSizesReconstructs(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	cuts := func() []int {
		at := []int{0}
		for end := 0; end < side; at = append(at, end) {
			n := MinSize << rng.IntN(sizes)
			for end+n > side {
				n /= 2
			}
			end += n
		}
		return at
	}
	var blocks Transform
	for range 10 {
		p, xs, ys := randomPlane(rng), cuts(), cuts()
		samples := slices.Clone(p.Data)
		lap(Pre, p, xs, ys)
		for j, y := range ys[:len(ys)-1] {
			for i, x := range xs[:len(xs)-1] {
				w, h := xs[i+1]-x, ys[j+1]-y
				block := make([]float32, w*h)
				blocks.Forward(block, p.At(x, y), w, h)
				blocks.Inverse(p.At(x, y), block, w, h, w, h)
			}
		}
		lap(Post, p, xs, ys)
		for i, want := range samples {
			if math.Abs(float64(p.Data[i]-want)) > 2e-3 {
				t.Fatalf("cuts %v by %v: sample %d is %g, want %g", xs, ys, i, p.Data[i], want)
			}
		}
	}
}
