package quant

import "math"

// weightKnots are the radial frequencies at which Weights are given, in 1/128 of
// the highest frequency along an axis.
var weightKnots = [len(Weights{})]int{0, 8, 24, 48, 96, 182}

// WeightUnit is the weight that leaves the step unchanged.
const WeightUnit = 32

// Weights multiply one plane's step by radial frequency, in units of 1/WeightUnit. They
// hold at 0, 1/16, 3/16, 3/8, 3/4 and √2 times the highest frequency along an axis, and
// are linear in between. None may be 0.
type Weights [6]uint8

// curve returns the weight at each radial frequency.
func (w Weights) curve() []float32 {
	curve := make([]float32, 0, weightKnots[len(w)-1])
	for k := range len(w) - 1 {
		span := weightKnots[k+1] - weightKnots[k]
		for i := range span {
			curve = append(curve, float32(int(w[k])*(span-i)+int(w[k+1])*i)/float32(span*WeightUnit))
		}
	}
	return curve
}

// Table returns the weight of every coefficient of a block, row by row.
func (w Weights) Table(b Block) []float32 {
	curve, table, across := w.curve(), make([]float32, 0, b.Width*b.Height), make([]int, b.Width)
	for u := range across {
		across[u] = (2*u + 1) * 64 / b.Width
	}
	for v := range b.Height {
		fy := (2*v + 1) * 64 / b.Height
		for _, fx := range across {
			table = append(table, curve[int(math.Sqrt(float64(fx*fx+fy*fy)))])
		}
	}
	return table
}
