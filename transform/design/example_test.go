package design_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/lpcodec/lpcodec/transform/design"
	"github.com/lpcodec/lpcodec/transform/lattice"
	"github.com/lpcodec/lpcodec/transform/measure"
	"github.com/lpcodec/lpcodec/transform/modulated"
)

func ExampleLattice() {
	lot, err := lattice.New(lattice.General{Channels: 8, Decimation: 8, Overlap: 2, Orthogonal: true})
	if err != nil {
		log.Fatal(err)
	}
	result, err := design.Lattice(context.Background(), lot, design.Options{Starts: 16})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f dB\n", measure.CodingGain(result.Bank, 0.95))
	// Output: 9.3 dB
}

// At the same delay, a long prototype has a far lower stopband than the symmetric one.
func ExampleCosine() {
	sizes := modulated.Cosine{Channels: 8, Decimation: 4, Delay: 47}
	stopband := design.Stopband{Edges: []float64{0.1 * math.Pi}}
	for _, length := range []int{48, 128} {
		p, err := design.Cosine(context.Background(), sizes, length, stopband, design.Options{})
		if err != nil {
			log.Fatal(err)
		}
		energy, err := stopband.Energy(sizes.Channels, p)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%d taps: %.1e\n", length, energy)
	}
	// Output:
	// 48 taps: 9.5e-04
	// 128 taps: 2.8e-05
}
