package simd

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestVectorKernelsAgreeWithTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for n := 0; n < 200; n += 4 {
		x, y := randomMat(rng, 1, n).Row(0, n), randomMat(rng, 1, n).Row(0, n)
		got, want := make([]float32, n), make([]float32, n)
		AddScaled(got, x, y, 0.3)
		if addScaledGo(want, x, y, 0.3); !slices.Equal(got, want) {
			t.Errorf("AddScaled differs at length %d", n)
		}
		Mul(got, x, y)
		if mulGo(want, x, y); !slices.Equal(got, want) {
			t.Errorf("Mul differs at length %d", n)
		}
		if whole := n &^ 7; whole > 0 {
			marks, twin := make([]byte, n/8), make([]byte, n/8)
			Above(marks, x[:whole], 0.7)
			if aboveGo(twin, x[:whole], 0.7); !slices.Equal(marks, twin) {
				t.Errorf("Above differs at length %d", n)
			}
			row := randomMat(rng, 1, whole+2).Data
			Roughness(got[:whole], x, row, y)
			if roughnessGo(want[:whole], x, row, y); !slices.Equal(got, want) {
				t.Errorf("Roughness differs at length %d", n)
			}
		}
		if Dot(x, y) != dotGo(x, y) {
			t.Errorf("Dot differs at length %d", n)
		}
		limits := slices.Repeat([]int32{LogUnit, 0, 3 * LogUnit, 100}, n/4)
		whole, limited := LogSum(x, y, 7, limits)
		if w, l := logSumGo(x, y, 7, limits); w != whole || l != limited {
			t.Errorf("LogSum differs at length %d", n)
		}
	}
}

func TestLogSumCountsOctaves(t *testing.T) {
	whole, limited := LogSum([]float32{0, 2, -2, 0, 0, 0, 2, 0}, slices.Repeat([]float32{0.5}, 8), 7, slices.Repeat([]int32{2 * LogUnit}, 8))
	if whole != 9*LogUnit || limited != 6*LogUnit {
		t.Errorf("got %d and %d, want 9 and 6 times %d", whole, limited, LogUnit)
	}
}
