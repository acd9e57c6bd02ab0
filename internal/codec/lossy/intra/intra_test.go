package intra

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/transform/lapped"
)

func TestSecondaryTransformsInvert(t *testing.T) {
	if len(builtInFile) != FileSize() {
		t.Fatalf("the file has %d bytes, want %d", len(builtInFile), FileSize())
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for class := range Classes {
		_, n := class.Lengths()
		for mode := 1; mode < Modes; mode++ {
			var corner, rotated, back [MaxCorner]float32
			for i := range n {
				corner[i] = float32(rng.NormFloat64())
			}
			m := &BuiltIn()[class][mode]
			m.Forward(rotated[:], corner[:])
			m.Secondary.Project(back[:], rotated[:n])
			for i, want := range corner {
				if math.Abs(float64(back[i]-want)) > 3e-3 {
					t.Fatalf("class %d, mode %d: value %d comes back as %g, not %g", class, mode, i, back[i], want)
				}
			}
		}
	}
}

// edge returns the DCT of an 8×8 block with a soft edge whose gradient has the given angle.
func edge(angle float64) []float32 {
	samples, half, corner := make([]float32, 64), make([]float32, 64), make([]float32, 64)
	for i := range samples {
		samples[i] = float32(math.Tanh((float64(i%8)-3.5)*math.Cos(angle)/2 + (float64(i/8)-3.5)*math.Sin(angle)/2))
	}
	dct := simd.Mat(lapped.DCT(8))
	simd.MatMul(simd.Mat{Data: half, Stride: 8}, dct, simd.Mat{Data: samples, Stride: 8}, 8, 8, 8)
	simd.MatMul(simd.Mat{Data: corner, Stride: 8}, simd.Mat{Data: half, Stride: 8}, dct.Transposed(8, 8), 8, 8, 8)
	return corner
}

func TestDirectionFindsTheModeOfAnEdgeAndOfItsTranspose(t *testing.T) {
	for k := range Directions {
		angle := float64(k) * math.Pi / Directions
		mode := Nearest(Direction(edge(angle), 8, 8), 0)
		if mode != FirstDirection+k {
			t.Errorf("direction %d gives mode %d", k, mode)
		}
		if got := Nearest(Direction(edge(math.Pi/2-angle), 8, 8), 0); got != TransposedMode(mode) {
			t.Errorf("direction %d transposed gives mode %d, want %d", k, got, TransposedMode(mode))
		}
	}
}

func TestNearestRanksEveryDirectionOnce(t *testing.T) {
	for _, direction := range []float32{0, 0.4, 6.6, 13.9, Directions} {
		seen := map[int]bool{}
		for rank := range Directions {
			seen[Nearest(direction, rank)] = true
		}
		if len(seen) != Directions || seen[0] || seen[1] {
			t.Errorf("direction %g ranks %v", direction, seen)
		}
	}
}
