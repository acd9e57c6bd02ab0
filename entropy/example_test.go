package entropy_test

import (
	"fmt"

	"github.com/lpcodec/lpcodec/entropy"
)

func Example() {
	values := []int{0, 0, 1, 0, 0, 0, 2, 0, 0, 300, 0, 1, 0, 0, 0, 0}
	e := entropy.NewEncoder()
	e.Uniform(len(values), 100)
	var written entropy.IntModel
	for _, v := range values {
		e.AdaptiveInt(v, &written)
	}
	stream := e.Finish(entropy.Predictable)

	d := entropy.NewDecoder(stream)
	decoded := make([]int, d.Uniform(100))
	var read entropy.IntModel
	for i := range decoded {
		decoded[i] = d.AdaptiveInt(&read)
	}
	fmt.Println(len(stream), "bytes:", decoded, d.Ended(entropy.Predictable))
	// Output: 6 bytes: [0 0 1 0 0 0 2 0 0 300 0 1 0 0 0 0] true
}

func ExampleCost() {
	const rare = entropy.Even / 8
	fmt.Printf("%.2f %.2f\n", entropy.Cost(true, rare), entropy.Cost(false, rare))
	// Output: 4.00 0.09
}

func ExampleDecoder_Slot() {
	const quarter = 1 << (entropy.FineBits - 2)
	cumulative := []uint32{0, 2 * quarter, 3 * quarter, 4 * quarter} // of a, b and c
	e := entropy.NewEncoder()
	for _, letter := range "abacab" {
		e.Interval(cumulative[letter-'a'], cumulative[letter-'a'+1])
	}
	d := entropy.NewDecoder(e.Finish(entropy.Shortest))
	for range 6 {
		symbol := 0
		for slot := d.Slot(); slot >= cumulative[symbol+1]; {
			symbol++
		}
		d.Interval(cumulative[symbol], cumulative[symbol+1])
		fmt.Printf("%c", 'a'+symbol)
	}
	// Output: abacab
}
