package quant_test

import (
	"fmt"

	"github.com/lpcodec/lpcodec/quant"
)

func ExampleQuantiser_Round() {
	coefficients := []float32{
		812, -95, 12, 3,
		61, 20, -4, 1,
		-9, 5, 2, 0,
		2, -1, 0, 11,
	}
	step := quant.NearestStep(8).Size()
	for i := range coefficients {
		coefficients[i] /= step
	}
	var q quant.Quantiser
	for _, l := range q.Round(quant.Block{Width: 4, Height: 4}, coefficients) {
		fmt.Printf("(%d, %d) comes back as %g\n", l.U, l.V, float32(l.Value)*step)
	}
	// Output:
	// (0, 0) comes back as 816
	// (0, 1) comes back as 64
	// (1, 0) comes back as -96
	// (1, 1) comes back as 16
}

// unary is the quant.Rates of a coder without contexts that spends k+1 bits on magnitude k.
type unary struct{}

func (unary) Forecast([]quant.Level, int)             {}
func (unary) EndOfBlock(_, _ int) (end, goOn float32) { return 1, 1 }
func (unary) Magnitude(_, _ int, k int32) float32     { return float32(k + 1) }

func (unary) Diagonal(_ int, small [][2][2]float32) {
	for i := range small {
		small[i] = [2][2]float32{{1, 2}, {1, 2}}
	}
}

func ExampleQuantiser_Trellis() {
	var q quant.Quantiser
	var state quant.State
	for _, l := range q.Trellis(quant.Block{Width: 5, Height: 1}, []float32{6.2, -3.9, 3.1, 5, 0.3}, unary{}, 1/quant.Lambda, 1) {
		fmt.Printf("%d is magnitude %d of quantiser %d\n", l.Value, l.Magnitude(), state.Quantiser())
		state = state.Next(l.Magnitude())
	}
	// Output:
	// 6 is magnitude 3 of quantiser 0
	// -4 is magnitude 2 of quantiser 0
	// 3 is magnitude 2 of quantiser 1
	// 5 is magnitude 3 of quantiser 1
}

func ExampleWeights_Table() {
	rising := quant.Weights{32, 32, 32, 48, 64, 96}
	fmt.Printf("%.2f\n", rising.Table(quant.Block{Width: 2, Height: 2}))
	// Output: [1.44 2.06 2.06 2.45]
}
