package simd

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func regressNoise(rng *rand.Rand, n int, low, high float32) []float32 {
	v := make([]float32, n)
	for i := range v {
		v[i] = low + (high-low)*rng.Float32()
	}
	return v
}

func TestRegressionAgreesWithItsTwin(t *testing.T) {
	const lanes, stride = 96, 112
	rng := rand.New(rand.NewPCG(1, 2))
	for _, taps := range []int{1, 2, 7, 20} {
		var fast, plain Regression
		fast.Reset(taps, lanes, stride)
		plain.Reset(taps, lanes, stride)
		for step := range 20 {
			x := regressNoise(rng, (taps+1)*stride, -9, 9)
			own, above := regressNoise(rng, lanes, 0, 0.5), regressNoise(rng, lanes, 0, 0.5)
			got, want := make([]float32, lanes), make([]float32, lanes)
			lo, hi := 2*step, 40+2*step
			fast.Predict(got, x, own, above, lo, hi)
			fast.Learn(x, own, above, 0.01, lo, hi)
			plain.strips(lo, hi, func(state []float32, l int) {
				plain.predictGo(state, (*strip)(want[l:]), x[l:], (*strip)(own[l:]), (*strip)(above[l:]))
				plain.learnGo(state, x[l:], (*strip)(own[l:]), (*strip)(above[l:]), 0.01)
			})
			if !slices.Equal(got, want) || !slices.Equal(fast.state, plain.state) {
				t.Fatalf("%d taps: the twins differ at step %d", taps, step)
			}
		}
	}
}

func TestRegressionFindsALinearLaw(t *testing.T) {
	const lanes = 64
	rng := rand.New(rand.NewPCG(3, 4))
	var r Regression
	r.Reset(2, lanes, lanes)
	own, above := slices.Repeat([]float32{0.5}, lanes), slices.Repeat([]float32{0.5}, lanes)
	own[0], above[0] = 1, 0
	var x []float32
	got := make([]float32, lanes)
	for range 100 {
		x = regressNoise(rng, 3*lanes, -1, 1)
		for l := range lanes {
			x[2*lanes+l] = 2*x[l] - 0.5*x[lanes+l]
		}
		r.Predict(got, x, own, above, 0, lanes)
		r.Learn(x, own, above, 0.001, 0, lanes)
	}
	for l, want := range x[2*lanes:] {
		if miss := got[l] - want; miss > 0.01 || miss < -0.01 {
			t.Errorf("lane %d predicts %v, want %v", l, got[l], want)
		}
	}
}

func TestRegressionRowKernelsAgreeWithTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	x, y, scale := regressNoise(rng, 64, -4, 4), regressNoise(rng, 64, -4, 4), regressNoise(rng, 64, 0.01, 9)
	got, want := make([]float32, 64), make([]float32, 64)
	for op := opAddMagnitude; op <= opRoughLog; op++ {
		in := x
		if op == opRoughLog {
			in = scale
		}
		elementwise(op, got, in, y, 1.7)
		if elementwiseGo(op, want, in, y, 1.7); !slices.Equal(got, want) {
			t.Errorf("operation %d: got %v, want %v", op, got, want)
		}
	}
	MulDifference(got, x, y, scale, 0.3)
	if mulDifferenceGo(want, x, y, scale, 0.3); !slices.Equal(got, want) {
		t.Errorf("MulDifference: got %v, want %v", got, want)
	}
}
