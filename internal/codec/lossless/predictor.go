package lossless

import (
	"slices"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// The neighbours that the least-squares fit may use, the most useful first.
// North is missing because the fit predicts the difference from the mean of
// west and north, which makes it the negative of west.
var (
	ownTaps = [...]offset{
		west, northWest, northEast, {-2, 0}, {0, -2}, {-2, -1}, {1, -2}, {-1, -2}, {2, -2}, {-2, -2},
		{-3, 0}, {0, -3}, {-3, -1}, {1, -3}, {-1, -3}, {3, -2}, {2, -3}, {-3, -2},
	}
	earlierTaps = [...]offset{
		centre, west, northWest, northEast, east, south, {-2, 0}, {0, -2},
	}
)

// A tapCount says how many taps come from a plane itself, from the first plane and from the second.
type tapCount [3]int

// tapCounts is indexed by the tile's depth of modelling and by the plane.
var tapCounts = [3][3]tapCount{
	{{3}, {3, 2}, {3, 1, 2}},
	{{10}, {6, 4}, {5, 2, 4}},
	{{18}, {12, 8}, {10, 6, 6}},
}

const maxTaps = 22

// These were chosen on the training pictures. The networks must be trained again if they change.
const (
	decay      = 15.0 / 16 // of the fit's statistics, each step
	ridge      = 2.5       // draws the fit's weights to zero
	leastError = 0.25      // the spread where the picture is flat
	robust     = 0.25      // how fast a sample's weight in the fit falls with its surprise
	wideRate   = 0.2       // of the newest error in the wide mean
)

// tapBias keeps products away from subnormal numbers, which are very slow on some processors.
const tapBias = 1.0 / 1024

// The rows of a predictor's matrix. Each has a value for every lane.
const (
	rowOwn        = iota // the share of a lane's weights that it keeps
	rowAbove             // the share that it takes from the lane above
	rowOwnDecayed        // the same two for the fit's statistics
	rowAboveDecayed
	rowActive // 1 in the step's lanes, 0 elsewhere
	rowZero
	rowOne
	rowBase
	rowSpare
	rowSpread     // the expected size of the prediction's error
	rowInverse    // its reciprocal
	rowPrediction // of the plane's value: the sample, less that of the first plane in later ones
	rowExpected   // the prediction of the sample itself
	rowValue
	rowError
	rowTaps
	rowInputs  = rowTaps + maxTaps + 1
	rowOutputs = rowInputs + Inputs
	rowCount   = rowOutputs + Outputs
)

// A predictor gives the distribution of each sample of a photograph. A
// least-squares fit at every pixel predicts the sample, and a small network
// turns the errors around it into a correction, a scale and a shape.
type predictor struct {
	wavefront
	plane int
	taps  tapCount
	top   float32 // the plane's highest sample
	rows  simd.Mat
	fit   simd.Regression

	values    [3]sheet // by plane
	surprises [2]sheet // errors over spreads, for the planes after
	errors    sheet
	level     sheet // a wide running mean of the errors' size

	hidden        [(Hidden + 1) * hiddenLanes]float32
	distributions []distribution // of the current step
}

// begin prepares for one of a tile's planes. They must come in order.
func (p *predictor) begin(t *tile, plane, modelling int) {
	planes := len(t.planes)
	p.wavefront, p.plane, p.taps, p.top = newWavefront(t.width, t.height), plane, tapCounts[modelling][plane], float32(t.top[plane])
	// An odd number of cache lines spreads the rows over the cache's sets.
	stride := (p.height+simd.RegressionStrip-1)&^(simd.RegressionStrip-1) + 16
	p.rows = simd.Mat{Data: slices.Grow(p.rows.Data[:0], rowCount*stride)[:rowCount*stride], Stride: stride}
	clear(p.rows.Data)
	for lane := range stride { // the network's biases are weights of ones
		p.wholeRow(rowOne)[lane], p.wholeRow(rowInputs + Inputs - 1)[lane], p.hidden[Hidden*hiddenLanes+lane%hiddenLanes] = 1, 1, 1
	}
	p.fit.Reset(p.taps[0]+p.taps[1]+p.taps[2], p.height, stride)
	p.values[plane].reset(&p.wavefront, plane < planes-1)
	if plane < len(p.surprises) {
		p.surprises[plane].reset(&p.wavefront, plane < planes-1)
	}
	p.errors.reset(&p.wavefront, false)
	p.level.reset(&p.wavefront, false)
}

func (p *predictor) wholeRow(row int) []float32 { return p.rows.Data[row*p.rows.Stride:] }

// row returns lanes from to to-1 of a row.
func (p *predictor) row(row int) []float32 {
	return p.rows.Data[row*p.rows.Stride+p.from:][:p.to-p.from]
}

func (p *predictor) near(s *sheet, o offset) []float32 { return s.at(&p.wavefront, o) }

// setShares says where each lane inherits from. Only the lanes at the step's ends change.
func (p *predictor) setShares() {
	for _, lane := range [...]int{p.lo - 1, p.lo, p.hi - 2, p.hi - 1} {
		if lane < 0 {
			continue
		}
		var own, active float32
		if x := p.step - 2*lane; lane >= p.lo {
			own, active = 0.5, 1
			if lane == 0 || x == p.width-1 {
				own = 1
			} else if x == 0 {
				own = 0
			}
		}
		p.wholeRow(rowActive)[lane], p.wholeRow(rowOwn)[lane], p.wholeRow(rowAbove)[lane] = active, own, active-own
		p.wholeRow(rowOwnDecayed)[lane], p.wholeRow(rowAboveDecayed)[lane] = own*decay, (active-own)*decay
	}
}

// predict moves to a step and fills rowExpected, rowSpread and the network's inputs.
func (p *predictor) predict(step int) {
	p.moveTo(step)
	p.setShares()
	p.measureSpread()
	base, inverse, tap := p.row(rowBase), p.row(rowInverse), rowTaps
	// The plane itself comes last, which leaves its base in rowBase.
	for source := p.plane; source >= 0; source-- {
		values, offsets := &p.values[p.plane], ownTaps[:]
		if source > 0 {
			values, offsets = &p.values[source-1], earlierTaps[:]
		}
		simd.AddScaled(base, p.row(rowZero), p.near(values, west), 0.5)
		simd.AddScaled(base, base, p.near(values, north), 0.5)
		for _, o := range offsets[:p.taps[source]] {
			simd.MulDifference(p.row(tap), p.near(values, o), base, inverse, tapBias)
			tap++
		}
	}
	prediction := p.row(rowPrediction)
	p.fit.Predict(p.wholeRow(rowPrediction), p.wholeRow(rowTaps), p.wholeRow(rowOwn), p.wholeRow(rowAbove), p.lo, p.hi)
	simd.Mul(prediction, prediction, p.row(rowSpread))
	simd.AddScaled(prediction, prediction, base, 1)
	simd.AddScaled(p.row(rowExpected), prediction, p.reference(), 1)
	p.describe()
}

// reference returns what the plane's values are differences from.
func (p *predictor) reference() []float32 {
	if p.plane == 0 {
		return p.row(rowZero)
	}
	return p.near(&p.values[0], centre)
}

func (p *predictor) measureSpread() {
	spread := p.row(rowSpread)
	simd.AddScaled(spread, p.row(rowZero), p.row(rowOne), leastError)
	simd.AddMagnitude(spread, spread, p.near(&p.level, west), 0.25)
	simd.AddMagnitude(spread, spread, p.near(&p.level, northEast), 0.25)
	simd.AddMagnitude(spread, spread, p.near(&p.errors, west), 0.1875)
	simd.AddMagnitude(spread, spread, p.near(&p.errors, north), 0.1875)
	simd.AddMagnitude(spread, spread, p.near(&p.errors, northEast), 0.125)
	simd.Reciprocal(p.row(rowInverse), spread, 1)
}

// learn takes in the step's samples, which the caller has put in rowValue.
func (p *predictor) learn() {
	w := &p.wavefront
	value, miss, spare, inverse := p.row(rowValue), p.row(rowError), p.row(rowSpare), p.row(rowInverse)
	simd.AddScaled(value, value, p.reference(), -1)
	p.values[p.plane].store(w, value)
	simd.AddScaled(miss, value, p.row(rowPrediction), -1)
	p.errors.store(w, miss)

	simd.AddScaled(spare, p.row(rowZero), p.row(rowOne), tapBias)
	simd.AddMagnitude(spare, spare, p.near(&p.level, west), (1-wideRate)/2)
	simd.AddMagnitude(spare, spare, p.near(&p.level, northEast), (1-wideRate)/2)
	simd.AddMagnitude(spare, spare, miss, wideRate)
	p.level.store(w, spare)

	simd.MulClamp(miss, miss, inverse, inputLimit)
	if p.plane < len(p.surprises) {
		p.surprises[p.plane].store(w, miss)
	}

	// A sample that was a surprise counts for less, so that one edge does not spoil the fit.
	target := rowTaps + p.taps[0] + p.taps[1] + p.taps[2]
	simd.MulDifference(p.row(target), value, p.row(rowBase), inverse, tapBias)
	simd.AddMagnitude(spare, p.row(rowOne), miss, robust)
	simd.Reciprocal(spare, spare, 1)
	simd.Mul(spare, spare, p.row(rowActive))
	for row := rowTaps; row <= target; row++ {
		simd.Mul(p.row(row), p.row(row), spare)
	}
	p.fit.Learn(p.wholeRow(rowTaps), p.wholeRow(rowOwnDecayed), p.wholeRow(rowAboveDecayed), ridge, p.lo, p.hi)
}
