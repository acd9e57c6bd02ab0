package exact

import (
	"math"
	"testing"
)

func TestCosineTableIsCorrectlyRounded(t *testing.T) {
	for k := -300; k < 300; k++ {
		want := math.Cos(float64(k) * math.Pi / 128)
		if got := Cosine(k); got != float32(want) && (got != 0 || math.Abs(want) > 1e-14) {
			t.Errorf("Cosine(%d) = %g, want %g", k, got, want)
		}
	}
}
