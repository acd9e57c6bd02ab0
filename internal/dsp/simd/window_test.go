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
		m, sites := randomMat(rng, 16, 21), []Site{{1, 3, 0.3}, {5, 0.5, 2}, {13, 1, 1}}
		twin := slices.Clone(m.Data)
		var second, twinSecond []float32
		if round%2 == 1 {
			second, twinSecond = m.Data[8*m.Stride:], twin[8*m.Stride:]
		}
		var got, want [3]Bands
		var gotRows, wantRows, gains [3]Activations
		w.Analyse(got[:], gotRows[:], round%2*32, sites, m.Data, second, m.Stride)
		for i, s := range sites {
			w.analyseGo(&want[i], wantRows[i][round%2*32:], twin, twinSecond, m.Stride, s)
			gains[i] = Activations(randomWords(rng, 64, 10))
		}
		if got != want || gotRows != wantRows {
			t.Fatalf("round %d: the analyses differ", round)
		}
		w.Synthesise(m.Data, second, m.Stride, sites, got[:], gains[:], 0.007)
		for i, s := range sites {
			w.synthesiseGo(twin, twinSecond, m.Stride, s, &got[i], &gains[i], 0.007)
		}
		if !slices.Equal(m.Data, twin) {
			t.Fatalf("round %d: the syntheses differ", round)
		}
	}
}
