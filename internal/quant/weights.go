package quant

import "math"

// weightKnots are the radial frequencies at which Weights are given, in 1/128 of
// the highest frequency along an axis.
var weightKnots = [...]int{0, 8, 24, 48, 96, 182}

// WeightUnit is the weight that leaves the step unchanged.
const WeightUnit = 32

// Weights multiply one plane's step by frequency. They are linear between the knots and never 0.
type Weights [len(weightKnots)]uint8

// Curve returns the weight at each radial frequency.
func (w Weights) Curve() Curve {
	curve := make(Curve, 0, weightKnots[len(w)-1])
	for k := range len(w) - 1 {
		span := weightKnots[k+1] - weightKnots[k]
		for i := range span {
			curve = append(curve, float32(int(w[k])*(span-i)+int(w[k+1])*i)/float32(span*WeightUnit))
		}
	}
	return curve
}

// A Curve is Weights spelled out.
type Curve []float32

// Table returns the weight of every coefficient of a w×h block, row by row.
func (c Curve) Table(w, h int) []float32 {
	table, across := make([]float32, 0, w*h), make([]int, w)
	for u := range across {
		across[u] = (2*u + 1) * 64 / w
	}
	for v := range h {
		fy := (2*v + 1) * 64 / h
		for _, fx := range across {
			table = append(table, c[int(math.Sqrt(float64(fx*fx+fy*fy)))])
		}
	}
	return table
}
