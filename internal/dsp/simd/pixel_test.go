package simd

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRoundByte(t *testing.T) {
	inf := float32(math.Inf(1))
	for v, want := range map[float32]byte{-inf: 0, -1: 0, 0.25: 0, 0.5: 1, 2.5: 3, 254.49: 254, 254.5: 255, 1e30: 255, inf: 255, inf - inf: 0} {
		if got := RoundByte(v); got != want {
			t.Errorf("RoundByte(%v) = %d, want %d", v, got, want)
		}
	}
}

func awkwardSamples(rng *rand.Rand, n int) []float32 {
	special := []float64{math.NaN(), math.Inf(1), math.Inf(-1), -3e9, 3e9, 0.49999997, 254.5, 255.5}
	row := make([]float32, n)
	for i := range row {
		row[i] = float32(rng.IntN(1200)-80) / 4
		if rng.IntN(5) == 0 {
			row[i] = float32(special[rng.IntN(len(special))])
		}
	}
	return row
}

// The byte buffers are longer than the rows, so a stray write shows.
func TestPixelTwinsAgree(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := range 70 {
		noise := make([]byte, 4*n+40)
		for i := range noise {
			noise[i] = byte(rng.Uint32())
		}
		planes := awkwardSamples(rng, 3*n)
		r, g, b := planes[:n], planes[n:2*n], planes[2*n:]
		sameBytes := func(name string, fast, twin func([]byte)) {
			got, want := slices.Clone(noise), slices.Clone(noise)
			fast(got)
			twin(want)
			if !bytes.Equal(got, want) {
				t.Errorf("%s differs at %d pixels", name, n)
			}
		}
		sameFloats := func(name string, fast, twin func([]float32)) {
			got, want := make([]float32, 3*n+8), make([]float32, 3*n+8)
			fast(got)
			twin(want)
			if !slices.Equal(got, want) {
				t.Errorf("%s differs at %d pixels", name, n)
			}
		}
		sameBytes("FloatsToGray", func(d []byte) { FloatsToGray(d, r) }, func(d []byte) { floatsToGrayGo(d, r) })
		sameFloats("GrayToFloats", func(d []float32) { GrayToFloats(d[:n], noise) }, func(d []float32) { grayToFloatsGo(d, noise[:n]) })
		for size := 3; size <= 4; size++ {
			m, planes := (*[9]float32)(randomMat(rng, 1, 9).Data), Mat{slices.Concat(r, g, b), n}
			sameBytes("PlanesToRGB", func(d []byte) { PlanesToRGB(d, m, planes, n, size) }, func(d []byte) { planesToRGBGo(d, m, r, g, b, size) })
			sameBytes("FloatsToRGB", func(d []byte) { FloatsToRGB(d, r, g, b, size) }, func(d []byte) { floatsToRGBGo(d, r, g, b, size) })
			sameFloats("RGBToFloats",
				func(d []float32) { RGBToFloats(d[:n], d[n:], d[2*n:], noise, size) },
				func(d []float32) { rgbToFloatsGo(d[:n], d[n:], d[2*n:], noise, size) })
		}
		sameBytes("PackRGB in place", func(d []byte) { PackRGB(d, d[:4*n]) }, func(d []byte) { packRGBGo(d, noise[:4*n]) })
		sameBytes("UnpackRGB in place", func(d []byte) { UnpackRGB(d, d[n:4*n]) }, func(d []byte) { unpackRGBGo(d, noise[n:4*n]) })
	}
}
