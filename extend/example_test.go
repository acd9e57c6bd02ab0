package extend_test

import (
	"fmt"
	"log"

	"github.com/lpcodec/lpcodec/extend"
)

// The 5/3 wavelet has odd lengths at an even decimation, so it mirrors about the end samples.
func ExampleMirror() {
	plan, err := extend.Mirror([][]float64{{-1, 2, 6, 2, -1}, {-1, 2, -1}}, 2, 7)
	if err != nil {
		log.Fatal(err)
	}
	var signal []byte
	for t := -3; t < 10; t++ {
		signal = append(signal, "abcdefg"[plan.Sample(t)])
	}
	fmt.Printf("%v: %s\n", plan.Mode, signal)
	fmt.Println("the bands keep", plan.Bands[0].Count, "and", plan.Bands[1].Count)
	// Output:
	// whole-sample symmetric: dcbabcdefgfed
	// the bands keep 4 and 3
}
