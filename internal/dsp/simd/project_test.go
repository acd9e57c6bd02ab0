package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestProjectAgreesWithItsTwinAndWithRealArithmetic(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	for range 300 {
		rows, cols := 16+16*rng.IntN(4), 16<<rng.IntN(3)
		m := WordMatrix{Words: make([]byte, 2*rows*cols), Cols: cols, Shift: 12}
		for i, w := range randomWords(rng, rows*cols, 13) {
			m.Set(i/cols, i%cols, w)
		}
		x, size := randomMat(rng, 1, rows).Row(0, rows), math.Exp2(float64(rng.IntN(80)-40))
		for i := range x {
			x[i] *= float32(size)
		}
		got, twin := make([]float32, cols), make([]float32, cols)
		m.Project(got, x)
		if m.projectGo(twin, x); !slices.Equal(got, twin) {
			t.Fatalf("%d×%d at size %g: the twins differ", rows, cols, size)
		}
		for j, v := range got {
			var want float64
			for i, in := range x {
				want += float64(in) * float64(m.At(i, j)) / 4096
			}
			if math.Abs(float64(v)-want) > 0.01*max(size, 1e-6) {
				t.Fatalf("%d×%d at size %g: got %g, want %g", rows, cols, size, v, want)
			}
		}
	}
}
