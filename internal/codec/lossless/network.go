package lossless

import "github.com/lpcodec/lpcodec/internal/dsp/simd"

// The size of a Network. The last input is the constant 1.
const (
	Inputs  = 28
	Hidden  = 16
	Outputs = 3
)

// A Network's outputs, in order.
const (
	OutputShift = iota // of the mean, in spreads
	OutputScale        // log2 of the scale over the spread
	OutputShape        // the shape's index, before rounding down
)

// A Network is a perceptron with one layer of rectified units. Each row of
// Second ends with its bias.
type Network struct {
	First  [Hidden * Inputs]float32
	Second [Outputs * (Hidden + 1)]float32
}

// inputLimit keeps a sharp edge from driving the network outside what it was trained on.
const inputLimit = 8

const hiddenLanes = 32

// describe fills the network's inputs. All but two are in units of the spread,
// so one network serves every depth and every amount of noise.
func (p *predictor) describe() {
	next := rowInputs
	input := func() []float32 { next++; return p.row(next - 1) }
	inverse, one, spare := p.row(rowInverse), p.row(rowOne), p.row(rowSpare)
	distance := func(a, b []float32) {
		simd.MulDifference(spare, a, b, inverse, 0)
		simd.MulClamp(input(), spare, one, inputLimit)
	}

	simd.RoughLog(input(), p.row(rowSpread), 4)
	for _, o := range [...]offset{west, north, northWest, northEast, {-2, 0}, {0, -2}} {
		simd.MulMagnitude(input(), p.near(&p.errors, o), inverse, inputLimit)
	}
	for _, o := range [...]offset{west, north} {
		simd.MulClamp(input(), p.near(&p.errors, o), inverse, inputLimit)
	}
	for _, o := range [...]offset{{-2, 0}, northEast, {3, -2}} {
		simd.MulMagnitude(input(), p.near(&p.level, o), inverse, inputLimit)
	}
	for _, o := range [...]offset{west, north, northWest, northEast} {
		distance(p.near(&p.values[p.plane], o), p.row(rowPrediction))
	}
	// The distances to black and to white reveal clipping.
	distance(p.row(rowExpected), p.row(rowZero))
	simd.AddScaled(p.row(rowError), p.row(rowZero), one, p.top)
	distance(p.row(rowError), p.row(rowExpected))

	if p.plane == 0 {
		for _, o := range [...]offset{{-2, 0}, {0, -2}, {-2, -1}, {1, -2}, {-1, -2}, {2, -2}} {
			distance(p.near(&p.values[0], o), p.row(rowPrediction))
		}
		for _, o := range [...]offset{{-2, -1}, {1, -2}, {2, -2}} {
			simd.MulMagnitude(input(), p.near(&p.errors, o), inverse, inputLimit)
		}
		return
	}
	// How the earlier planes fared here, and at the pixels that this plane has yet to reach.
	last := &p.surprises[p.plane-1]
	copy(input(), p.near(last, centre))
	for _, o := range [...]offset{centre, west, north, east, south} {
		simd.MulMagnitude(input(), p.near(last, o), one, inputLimit)
	}
	green := &p.values[0]
	distance(p.near(green, centre), p.near(green, west))
	distance(p.near(green, centre), p.near(green, north))
	if p.plane == 1 {
		distance(p.near(green, east), p.near(green, south))
	} else {
		simd.MulMagnitude(input(), p.near(&p.surprises[0], centre), one, inputLimit)
	}
}

// evaluate runs a network on the current step and fills the output rows. It
// takes a few lanes at a time, so that their inputs stay in the first-level cache.
func (p *predictor) evaluate(n *Network) {
	first, second := simd.Mat{Data: n.First[:], Stride: Inputs}, simd.Mat{Data: n.Second[:], Stride: Hidden + 1}
	hidden, units := simd.Mat{Data: p.hidden[:], Stride: hiddenLanes}, p.hidden[:Hidden*hiddenLanes]
	for lane := p.from; lane < p.to; lane += hiddenLanes {
		lanes := min(hiddenLanes, p.to-lane)
		simd.MatMul(hidden, first, p.rows.At(rowInputs, lane), Hidden, Inputs, lanes)
		simd.AtLeast(units, units, 0)
		simd.MatMul(p.rows.At(rowOutputs, lane), second, hidden, Outputs, Hidden+1, lanes)
	}
}
