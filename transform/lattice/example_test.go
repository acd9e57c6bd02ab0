package lattice_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/lpcodec/lpcodec/transform/lattice"
)

// Any point of a lattice gives a bank that reconstructs.
func ExampleNew() {
	l, err := lattice.New(lattice.HigherOrder{Channels: 8, Decimation: 6, Pre: 1, Post: 1, Order: 3, Inverse: lattice.FreeInverse})
	if err != nil {
		log.Fatal(err)
	}
	bank, err := l.Bank(l.Random(rand.New(rand.NewPCG(1, 2))))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(l.Parameters(), "parameters,", bank.Length(), "taps, reconstructs:", bank.ReconstructionError() < 1e-12)
	// Output: 79 parameters, 36 taps, reconstructs: true
}

func ExampleUnequal() {
	_, err := lattice.New(lattice.Unequal{Symmetric: []int{9, 9}, Antisymmetric: []int{9, 5}})
	fmt.Println(err)
	// Output: impossible bank: 4 channels with β = 1 need 3 symmetric and 1 antisymmetric filters, not 2 and 2 (Proposition 2.1)
}
