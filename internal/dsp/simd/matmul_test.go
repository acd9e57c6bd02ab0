package simd

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func randomMat(rng *rand.Rand, rows, cols int) Mat {
	m := Mat{Stride: cols + rng.IntN(3)}
	m.Data = make([]float32, rows*m.Stride)
	for i := range m.Data {
		m.Data[i] = float32(rng.NormFloat64())
	}
	return m
}

func TestMatMulAgreesWithItsDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 550 {
		m, k, n, add := 1+rng.IntN(11), 1+rng.IntN(13), 1+rng.IntN(140), rng.IntN(2) == 0
		if trial >= 500 { // a single vector of columns has taller tiles
			m, n = m+rng.IntN(16), 8
		}
		a, b, want := randomMat(rng, m, k), randomMat(rng, k, n), randomMat(rng, m, n)
		fast, portable := Mat{slices.Clone(want.Data), want.Stride}, Mat{slices.Clone(want.Data), want.Stride}
		for i := range m {
			for j := range n {
				sum := &want.Row(i, n)[j]
				if !add {
					*sum = 0
				}
				for l := range k {
					*sum += float32(a.Row(i, k)[l] * b.Row(l, n)[j])
				}
			}
		}
		matMul(fast, a, b, m, k, n, add)
		matMulGo(portable, a, b, m, k, n, add)
		if !slices.Equal(fast.Data, want.Data) || !slices.Equal(portable.Data, want.Data) {
			t.Fatalf("%d×%d×%d, add %v: products differ", m, k, n, add)
		}
	}
}

func TestFoldedMulAgreesWithItsTwinAndWithMatMul(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 3))
	for range 200 {
		m, k, n := 2+2*rng.IntN(6), 4+4*rng.IntN(17), 4+4*rng.IntN(17)
		a, b := randomMat(rng, m, k), randomMat(rng, k, n)
		for l := range k / 2 {
			for j, v := range b.Row(l, n) {
				b.Row(k-1-l, n)[j] = v * float32(1-j%2*2)
			}
		}
		fast, portable, plain := NewMat(m, n), NewMat(m, n), NewMat(m, n)
		FoldedMul(fast, a, b, m, k, n, make([]float32, m*(k+4)))
		foldedMulGo(portable, a, b, m, k, n)
		MatMul(plain, a, b, m, k, n)
		if !slices.Equal(fast.Data, portable.Data) || !slices.EqualFunc(fast.Data, plain.Data, func(x, y float32) bool { return Abs(x-y) < 1e-4 }) {
			t.Fatalf("%d×%d×%d: products differ", m, k, n)
		}
	}
}

func BenchmarkMatMul(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	x, y, z := randomMat(rng, 64, 64), randomMat(rng, 64, 64), randomMat(rng, 64, 64)
	for b.Loop() {
		MatMul(z, x, y, 64, 64, 64)
	}
	b.ReportMetric(64*64*64*float64(b.N)/float64(b.Elapsed()), "GMAC/s")
}
