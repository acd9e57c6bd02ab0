package simd

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestWindowAgreesWithItsTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(11, 12))
	var halves [WindowSide][WindowSide / 2]float32
	for k := range halves {
		copy(halves[k][:], randomMat(rng, 1, 4).Data)
	}
	w := NewWindow(&halves)
	for round := range 40 {
		m := randomMat(rng, 16, 9)
		twin := slices.Clone(m.Data)
		var second, twinSecond []float32
		if round%2 == 1 {
			second, twinSecond = m.Data[8*m.Stride:], twin[8*m.Stride:]
		}
		var got, want [64]float32
		var gotSizes, wantSizes [64]int16
		w.Analyse(&got, gotSizes[:], m.Data, second, m.Stride, 0.3)
		w.analyseGo(&want, wantSizes[:], twin, twinSecond, m.Stride, 0.3)
		if got != want || gotSizes != wantSizes {
			t.Fatalf("round %d: the analyses differ", round)
		}
		gains := (*[64]int16)(randomWords(rng, 64, 10))
		w.Synthesise(m.Data, second, m.Stride, &got, gains, 0.007)
		w.synthesiseGo(twin, twinSecond, m.Stride, &got, gains, 0.007)
		if !slices.Equal(m.Data, twin) {
			t.Fatalf("round %d: the syntheses differ", round)
		}
	}
}
