package simd

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSuppressWavesAgreesWithItsTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(11, 12))
	got, limits := normals(rng, 4*Waves), (*[Waves]float32)(normals(rng, Waves))
	AddMagnitude(limits[:], slices.Repeat([]float32{1}, Waves), limits[:], 4)
	got[3] = 1e9 // whose fourth power is infinite
	want := slices.Clone(got)
	SuppressWaves((*[2 * Waves]float32)(got), (*[2 * Waves]float32)(got[2*Waves:]), limits)
	suppressWavesGo((*[2 * Waves]float32)(want), (*[2 * Waves]float32)(want[2*Waves:]), limits)
	requireNear(t, "SuppressWaves", got, want, 1e-5)
}
