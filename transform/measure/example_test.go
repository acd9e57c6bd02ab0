package measure_test

import (
	"fmt"
	"log"

	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/measure"
)

func Example() {
	bank, err := transform.Lookup("dct-8")
	if err != nil {
		log.Fatal(err)
	}
	lower, upper := measure.FrameBounds(bank)
	signs, _ := measure.Symmetry(bank)
	fmt.Printf("%.3f dB, bounds %.2f and %.2f, symmetry %v\n", measure.CodingGain(bank, 0.95), lower, upper, signs)
	// Output: 8.826 dB, bounds 1.00 and 1.00, symmetry [1 -1 1 -1 1 -1 1 -1]
}
