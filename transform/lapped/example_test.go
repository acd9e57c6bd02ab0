package lapped_test

import (
	"fmt"
	"log"

	"github.com/lpcodec/lpcodec/transform/lapped"
	"github.com/lpcodec/lpcodec/transform/measure"
)

func ExampleBank() {
	b, err := lapped.Bank(8)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %d taps, coding gain %.2f dB\n", b.Name, b.Length(), measure.CodingGain(b, 0.95))
	// Output: lapped-8: 12 taps, coding gain 9.15 dB
}

// A block of 8×4 samples lies beside one of 4×4. Both keep only their mean, and the
// post-filter softens the step between them.
func ExampleTransform() {
	p := lapped.Plane{Data: make([]float32, 12*4), Stride: 12}
	for i := range p.Data {
		p.Data[i] = float32(10 * (i % 12))
	}
	lapped.Pre.VerticalEdge(p, 8, 0, 4)
	var t lapped.Transform
	coefficients := make([]float32, 8*4)
	for _, block := range []struct{ x, width int }{{0, 8}, {8, 4}} {
		t.Forward(coefficients, p.At(block.x, 0), block.width, 4)
		t.Inverse(p.At(block.x, 0), coefficients, block.width, 4, 1, 1)
	}
	lapped.Post.VerticalEdge(p, 8, 0, 4)
	fmt.Printf("%.0f\n", p.Data[:12])
	// Output: [34 34 34 34 34 34 34 46 85 96 96 96]
}
