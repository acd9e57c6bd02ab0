package simd

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestLapKernelsAgreeWithTheirTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	f := &[2][2]float32{{0.3, -0.11}, {0.07, 0.21}}
	for n := 1; n < 20; n++ {
		m := randomMat(rng, 20, 20)
		want := slices.Clone(m.Data)
		LapRows(m, n, f)
		lapGo(want, m.Stride, 1, n, f)
		LapColumns(m, n, f)
		lapGo(want, 1, m.Stride, n, f)
		if !slices.Equal(m.Data, want) {
			t.Errorf("an edge of length %d differs", n)
		}
	}
}
