package restore

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/quant"
	"github.com/lpcodec/lpcodec/transform/lapped"
)

const side = 32

func TestTheFrameIsTight(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	in, out := make([]float32, side*side), make([]float32, side*side)
	for i := range in {
		in[i] = rng.Float32()
	}
	var coefficients [1]simd.Bands
	var magnitudes, ones [1]simd.Activations
	for i := range ones[0] {
		ones[0][i] = 1
	}
	for y := 0; y <= side-simd.WindowSide; y += Stride {
		for x := 0; x <= side-simd.WindowSide; x += Stride {
			sites := []simd.Site{{X: int32(x), Unit: 4, PerUnit: 0.25}}
			Window().Analyse(coefficients[:], magnitudes[:], 0, sites, in[y*side:], nil, side)
			Window().Synthesise(out[y*side:], nil, side, sites, coefficients[:], ones[:], 1)
		}
	}
	for i, want := range in {
		if image.Pt(i%side, i/side).In(image.Rect(0, 0, side, side).Inset(Stride)) && math.Abs(float64(out[i]-want)) > 1e-5 {
			t.Fatalf("sample %d comes back as %g, not %g", i, out[i], want)
		}
	}
}

// restored returns luma after restoring 8×8 blocks that hold the given samples before their middle edge is post-filtered.
func restored(luma func(x int) float32) []float32 {
	p := &Picture{Network: BuiltIn, Cells: make([]Cell, side*side/Stride/Stride), CellStride: side / Stride, Step: quant.NearestStep(40)}
	for i := range p.Cells {
		p.Cells[i] = Cell{Shape: 6, Mode: uint8((i+1)%2*LeftEdge + (i/p.CellStride+1)%2*TopEdge)}
	}
	for range 3 {
		p.Planes = append(p.Planes, simd.Mat{Data: make([]float32, side*side), Stride: side})
	}
	for i := range p.Planes[0].Data {
		p.Planes[0].Data[i] = luma(i % side)
	}
	lapped.Post.VerticalEdge(lapped.Plane(p.Planes[0]), side/2, 0, side)
	new(Filter).Apply(p, image.Rect(0, 0, side, side).Inset(Stride), Strengths{FullStrength, FullStrength})
	return p.Planes[0].Data
}

func TestAFlatPictureStaysFlat(t *testing.T) {
	for i, v := range restored(func(int) float32 { return 300 }) {
		if math.Abs(float64(v)-300) > 1e-2 {
			t.Fatalf("sample %d became %g", i, v)
		}
	}
}

func TestASmallStepBetweenBlocksIsSmoothedAndALargeOneKept(t *testing.T) {
	_, low, high, _ := lapped.Post.Apply(0, 0, 1, 1)
	for _, c := range []struct{ height, least, most float32 }{{4, 0, 0.7}, {300, 0.9, 1.1}} {
		row := restored(func(x int) float32 { return c.height * float32(x/16) })[16*side:]
		var steepest float32
		for x := range side - 1 {
			steepest = max(steepest, row[x+1]-row[x], row[x]-row[x+1])
		}
		if left := steepest / (c.height * (high - low)); left < c.least || left > c.most {
			t.Errorf("%g of a step of %g is left", left, c.height)
		}
	}
}
