package frame

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

func randomPlane(width, height int) Plane {
	rng, p := rand.New(rand.NewPCG(uint64(width), uint64(height))), NewPlane(width, height)
	for i := range p.Pix {
		p.Pix[i] = rng.Float32()
	}
	return p
}

func near(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-5 }

func TestTheFrameReconstructs(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {2, 5}, {3, 2}, {9, 3}} {
		p := randomPlane(2*size[0], 2*size[1])
		out, row := NewPlane(p.Width, p.Height), simd.NewMat(size[0], Bands)
		for y := range size[1] {
			Analyse(row, p, y)
			Synthesise(out, row, y)
		}
		if !slices.EqualFunc(out.Pix, p.Pix, near) {
			t.Errorf("lattice %v: no reconstruction", size)
		}
	}
}

func TestHalveAndAddDoubledAreTheSplineLowBand(t *testing.T) {
	p, line := randomPlane(10, 6), make([]float32, 22)
	var low Plane
	Halve(&low, p, line)
	got, want, row := NewPlane(10, 6), NewPlane(10, 6), simd.Mat{Data: make([]float32, 5*16), Stride: 16}
	for y := range low.Height {
		Analyse(row, p, y)
		for x, v := range low.Row(y) {
			if !near(v, row.Data[16*x]) {
				t.Fatalf("Halve gives %g at (%d, %d), Analyse %g", v, x, y, row.Data[16*x])
			}
			clear(row.Row(x, 16)[1:])
		}
		Synthesise(want, row, y)
	}
	AddDoubled(got, low, line)
	if !slices.EqualFunc(got.Pix, want.Pix, near) {
		t.Error("AddDoubled differs from Synthesise")
	}
}

func TestOpponentIsOrthonormal(t *testing.T) {
	rows := [][]float32{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}
	ToOpponent(rows)
	for i, row := range rows {
		if !near(simd.Dot(row, row), 1) || !near(simd.Dot(row, rows[(i+1)%3]), 0) {
			t.Errorf("row %d is %v", i, row)
		}
	}
	FromOpponent(rows)
	if !slices.EqualFunc(slices.Concat(rows...), []float32{1, 0, 0, 0, 1, 0, 0, 0, 1}, near) {
		t.Errorf("the round trip gives %v", rows)
	}
}
