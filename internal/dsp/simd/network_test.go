package simd

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func normals(rng *rand.Rand, n int) []float32 {
	out := make([]float32, n)
	for i := range out {
		out[i] = float32(rng.NormFloat64())
	}
	return out
}

func requireNear(t *testing.T, name string, got, want []float32, tolerance float32) {
	t.Helper()
	for i := range want {
		if !(Abs(got[i]-want[i]) <= tolerance*(1+Abs(want[i]))) {
			t.Fatalf("%s: value %d is %g, want %g", name, i, got[i], want[i])
		}
	}
}

func TestWithoutAVX512EachAgreesWithItsTwin(t *testing.T) {
	defer func(was bool) { wide = was }(wide)
	wide = false
	t.Run("Gemm", TestGemmMatchesTwin)
	t.Run("Quantised", TestQuantisedAgreesWithItsTwin)
	t.Run("Layers", TestLayersMatchTwins)
}

func TestGemmMatchesTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 60 {
		m, k, n := 1+rng.IntN(20), 1+rng.IntN(150), 1+rng.IntN(100)
		a, b := Mat{normals(rng, m*(k+3)), k + 3}, Mat{normals(rng, k*(n+1)), n + 1}
		got := Mat{normals(rng, m*(n+2)), n + 2}
		want := Mat{slices.Clone(got.Data), got.Stride}
		for _, init := range []Mat{{}, {normals(rng, n), 0}, {normals(rng, m*n), n}} {
			Gemm(got, init, a, b, m, k, n)
			gemmGo(want, init, a.Data, a.Stride, 1, b, m, k, n)
			requireNear(t, "Gemm", got.Data, want.Data, 1e-4)
		}
		GemmT(got, Mat{a.Data, m}, b, m, k, n)
		gemmGo(want, want, a.Data, 1, m, b, m, k, n)
		requireNear(t, "GemmT", got.Data, want.Data, 1e-4)
	}
}

func TestQuantisedAgreesWithItsTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for range 60 {
		m, k, n := 1+rng.IntN(20), 16+2*rng.IntN(mostQuantisedRows/2-7), 16*(1+rng.IntN(8))
		a, b := Mat{normals(rng, m*(k+3)), k + 3}, Mat{normals(rng, k*(n+1)), n + 1}
		for l := range k { // the largest sum that there can be
			a.Data[l] = b.Data[l*b.Stride]
		}
		if m > 1 {
			clear(a.Row(1, k))
		}
		q, got := Quantise(b, k, n), Mat{normals(rng, m*(n+2)), n + 2}
		want := Mat{slices.Clone(got.Data), got.Stride}
		for _, init := range []Mat{{}, {normals(rng, n), 0}, {normals(rng, m*n), n}} {
			q.Gemm(got, init, a, m)
			q.gemmGo(want, init, a, m)
			requireNear(t, "against its twin", got.Data, want.Data, 1e-2)
			gemmGo(want, init, a.Data, a.Stride, 1, b, m, k, n)
			requireNear(t, "against floats", got.Data, want.Data, 1e-2)
		}
	}
}

func TestSplineAgreesWithItsTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	for n := 1; n < 10; n++ {
		samples, bands := normals(rng, 4*24), Mat{normals(rng, 19*n), 19}
		twinSamples, twinBands := slices.Clone(samples), Mat{slices.Clone(bands.Data), 19}
		rows := func(s []float32) [4][]float32 { return [4][]float32{s, s[24:], s[48:], s[72:]} }
		SplineSynthesise(rows(samples), bands, n)
		splineGo(twinBands, rows(twinSamples), n, true)
		requireNear(t, "SplineSynthesise", samples, twinSamples, 1e-5)
		SplineAnalyse(bands, rows(samples), n)
		splineGo(twinBands, rows(twinSamples), n, false)
		requireNear(t, "SplineAnalyse", bands.Data, twinBands.Data, 1e-5)
	}
}

func TestLayersMatchTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 20 {
		n, c := 1+rng.IntN(70), 16*(1+rng.IntN(4))
		rows := [3][]float32{normals(rng, (n+2)*c), normals(rng, (n+2)*c), normals(rng, (n+2)*c)}
		w, got, want := normals(rng, 10*c), make([]float32, n*c), make([]float32, n*c)
		depthwiseGo(want, rows, w, n, c, false)
		Depthwise(got, rows, w, n, c)
		requireNear(t, "Depthwise", got, want, 1e-5)

		twin := slices.Clone(w)
		DepthwiseGrad(got, rows, w, n, c)
		depthwiseGo(got, rows, twin, n, c, true)
		requireNear(t, "DepthwiseGrad", w, twin, 1e-4)

		Gate(got[:n*c/2], rows[0])
		gateGo(want[:n*c/2], rows[0])
		requireNear(t, "Gate", got[:n*c/2], want[:n*c/2], 0)
		GateGrad(got, rows[0], rows[1][:n*c/2])
		gateGradGo(want, rows[0], rows[1][:n*c/2])
		requireNear(t, "GateGrad", got, want, 1e-5)

		bands, positions, terms := (*[16]float32)(normals(rng, 16)), normals(rng, n), Mat{normals(rng, 33*n), 33}
		Affine(got, Mat{rows[0], c}, terms, bands, positions)
		affineGo(want, Mat{rows[0], c}, terms, bands, positions)
		requireNear(t, "Affine", got, want, 1e-5)
		AddProducts(Mat{got, 16}, Mat{rows[0], c}, terms, n)
		addProductsGo(Mat{want, 16}, Mat{rows[0], c}, terms, n)
		requireNear(t, "AddProducts", got, want, 1e-5)
		Compand(Mat{got, c}, bands, positions)
		compandGo(Mat{want, c}, bands, positions)
		requireNear(t, "Compand", got, want, 1e-3)
	}
}

func BenchmarkGemm(b *testing.B) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, s := range [][3]int{{24, 32, 32}, {240, 32, 64}, {24, 64, 64}, {120, 64, 128}} {
		m, k, n := s[0], s[1], s[2]
		dst, x, w := Mat{normals(rng, m*n), n}, Mat{normals(rng, m*k), k}, Mat{normals(rng, k*n), n}
		b.Run(fmt.Sprint(s), func(b *testing.B) {
			for b.Loop() {
				Gemm(dst, Mat{}, x, w, m, k, n)
			}
			b.ReportMetric(float64(m*k*n)*float64(b.N)/float64(b.Elapsed()), "GMAC/s")
		})
	}
}
