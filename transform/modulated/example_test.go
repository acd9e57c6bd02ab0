package modulated_test

import (
	"fmt"
	"log"

	"github.com/lpcodec/lpcodec/transform/modulated"
)

func ExampleCosine() {
	p := modulated.SinePrototype(8)
	bank, err := modulated.Cosine{Channels: 8, Decimation: 4, Delay: 15}.Bank(p, p)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(bank.Channels(), bank.Length(), bank.Validate())
	// Output: 8 16 <nil>
}

// Non-integer oversampling multiplies the cosine ELBT's conditions, but not the complex one's.
func ExampleELBT_Constraints() {
	for _, isComplex := range []bool{false, true} {
		var counts []int
		for decimation := 8; decimation >= 1; decimation-- {
			n, err := modulated.ELBT{Channels: 8, Decimation: decimation, Overlap: 2, Complex: isComplex}.Constraints()
			if err != nil {
				log.Fatal(err)
			}
			counts = append(counts, n)
		}
		fmt.Println(counts)
	}
	// Output:
	// [24 43 37 40 18 33 15 14]
	// [12 11 9 8 6 5 3 2]
}
