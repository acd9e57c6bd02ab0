package lapped

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/lpcodec/lpcodec/internal/simd"
)

func TestCosineTableIsCorrectlyRounded(t *testing.T) {
	for k := range 600 {
		want := math.Cos(float64(k) * math.Pi / 128)
		if got := Cosine(k); got != float32(want) && (got != 0 || math.Abs(want) > 1e-14) {
			t.Errorf("Cosine(%d) = %g, want %g", k, got, want)
		}
	}
}

func TestAnalysisFunctionsHaveLinearPhaseAndOnlyTheFirstSeesAConstant(t *testing.T) {
	for n := MinSize; n <= MaxSize; n *= 2 {
		for u := range n {
			taps, sum := BasisOf(n).Analysis.Row(u, n+2*Reach), 0.0
			for i, tap := range taps {
				if mirrored := taps[len(taps)-1-i] * float32(1-2*(u%2)); math.Abs(float64(tap-mirrored)) > 1e-6 {
					t.Fatalf("size %d, band %d: tap %d is %g but its mirror gives %g", n, u, i, tap, mirrored)
				}
				sum += float64(tap)
			}
			if want := float64(BasisOf(n).Flat) * float64(1-min(u, 1)); math.Abs(sum-want) > 1e-5 {
				t.Errorf("size %d, band %d: taps add up to %g, want %g", n, u, sum, want)
			}
		}
	}
}

func TestSynthesisFunctionsHaveNormOne(t *testing.T) {
	for n := MinSize; n <= MaxSize; n *= 2 {
		function := make([]float32, n+2*Reach)
		for u := range n {
			spread(function, BasisOf(n).Synthesis.Row(u, n), &Post)
			if energy := simd.Dot(function, function); math.Abs(float64(energy)-1) > 1e-5 {
				t.Errorf("size %d, band %d has energy %g", n, u, energy)
			}
		}
	}
}

func TestAnyGridOfBlockSizesReconstructs(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	const side = 128
	cuts := func() []int {
		at := []int{0}
		for end := 0; end < side; at = append(at, end) {
			n := MinSize << rng.IntN(Sizes)
			for end+n > side {
				n /= 2
			}
			end += n
		}
		return at
	}
	for range 10 {
		picture, out := newMat(side+2*Reach, side+2*Reach), newMat(side, side)
		samples := make([]float32, side*side)
		for i := range samples {
			samples[i] = 255 * rng.Float32()
		}
		mirror := func(i int) int { return min(max(i-Reach, Reach-1-i), 2*side-1+Reach-i) }
		for i := range picture.Data {
			picture.Data[i] = samples[mirror(i/picture.Stride)*side+mirror(i%picture.Stride)]
		}
		xs, ys := cuts(), cuts()
		for j, y := range ys[:len(ys)-1] {
			for i, x := range xs[:len(xs)-1] {
				w, h := xs[i+1]-x, ys[j+1]-y
				half, block := newMat(h, w+2*Reach), newMat(h, w)
				simd.MatMul(half, BasisOf(h).Analysis, picture.At(y, x), h, h+2*Reach, w+2*Reach)
				simd.MatMul(block, half, BasisOf(w).AnalysisT, h, w+2*Reach, w)
				Synthesise(out.At(y, x), block.Data, half.Data, BasisOf(w), BasisOf(h), h, w)
			}
		}
		for _, x := range xs[1 : len(xs)-1] {
			Post.VerticalEdge(out, x, 0, side)
		}
		for _, y := range ys[1 : len(ys)-1] {
			Post.HorizontalEdge(out, 0, y, side)
		}
		for i, want := range samples {
			if math.Abs(float64(out.Data[i]-want)) > 2e-3 {
				t.Fatalf("cuts %v by %v: sample %d is %g, want %g", xs, ys, i, out.Data[i], want)
			}
		}
	}
}
