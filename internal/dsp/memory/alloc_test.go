package memory

import (
	"slices"
	"testing"
)

func TestAlloc(t *testing.T) {
	for _, n := range []int{0, 5, hugePage / 8, hugePage/4 + 1, hugePage - 1} {
		b := Alloc[float32](n)
		if len(b) != n || cap(b) != n || slices.ContainsFunc(b, func(v float32) bool { return v != 0 }) {
			t.Errorf("Alloc(%d) has length %d, capacity %d, or is not zero", n, len(b), cap(b))
		}
	}
}
