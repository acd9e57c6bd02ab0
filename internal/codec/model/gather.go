package model

import (
	"math/bits"
	"sync"
	"unsafe"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/quant"
)

//go:generate go run ./gen

// With vector kernels, no row of inputs is ever written. The first layer multiplies
// inputs in pairs, and takes each pair from where it lies: neighbours on a diagonal
// are side by side already, and the rest are paired up for a whole plane or diagonal
// at once. What is the same along a diagonal is added up only once. The sums wrap, so
// their order is free, and the result is that of describe and the layer, which are its twin.

// The pairs of inputs.
const (
	pairsBehind1    = 0
	pairBehind2     = pairsBehind1 + 2
	pairsBehind3    = pairBehind2 + 1
	pairsOfMeans    = pairsBehind3 + 2
	pairPredicted   = pairsOfMeans + 2
	pairsOfCells    = pairPredicted + 1
	pairsOfPlanes   = pairsOfCells + 3
	pairCrossPlane  = pairsOfPlanes + 8
	pairsOfDiagonal = pairCrossPlane + 1
	pairsOfEnds     = pairsOfDiagonal + 4
	pairs           = pairsOfEnds + 2
)

// level lets the kernels' declarations do without an import.
type level = quant.Level

// unused is beyond the inputs of every plane.
const unused = simd.PerceptronRow

var pairInputs = [pairs][2]int{
	pairsBehind1: {inBehind1, inBehind1 + 1}, {inBehind1 + 2, inBehind1 + 3},
	pairBehind2:  {inBehind2, inBehind2 + 1},
	pairsBehind3: {inBehind3, inBehind3 + 1}, {inBehind3 + 2, inBehind3 + 3},
	pairsOfMeans: {inArea, inColumn}, {inRow, inBehind2 + 2},

	pairPredicted: {inPredicted, unused},
	pairsOfCells:  {inNear, inNear + 1}, {inNear + 2, inNear + 3}, {inLuma + planeCell, inChroma + planeCell},

	pairsOfPlanes: {inLuma, inLuma + 1}, {inLuma + 2, unused},
	{inLuma + planeBefore, inLuma + planeBefore + 1}, {inLuma + planeAfter, inLuma + planeAfter + 1},
	{inChroma, inChroma + 1}, {inChroma + 2, unused},
	{inChroma + planeBefore, inChroma + planeBefore + 1}, {inChroma + planeAfter, inChroma + planeAfter + 1},

	pairCrossPlane:  {unused, inCrossPlane},
	pairsOfDiagonal: {inMean, inEmptyRun}, {inLevels, inStep}, {inAbove, inLeft}, {inStepChange, inBorder},
	pairsOfEnds: {inEnds, inEnds + 1}, {inEnds + 2, inEnds + 3},
}

const (
	groupOutputs = 32
	meansBorder  = 16
)

//nolint:unused // the kernels know these by name
const (
	weightShift = simd.PerceptronShift
	rowBytes    = 2 * len(fixed.Row{})
)

// A gatherLayer is a group of outputs of a plane's first layer, with its weights in the order of the pairs.
type gatherLayer struct {
	weights    [pairs][groupOutputs][2]int16
	bias       [groupOutputs]int16
	embeddings [PlaneKeys][groupOutputs]int16
}

// The standard model's other layers run in the same kernel. Only magnitudes over 3 need
// the later logits, so it stops at earlyOutputs and leaves the last layer's inputs in the row.
const (
	earlyOutputs = 8
	keptHidden   = 32
)

type tailLayers struct {
	second      [groupOutputs / 2][16][2]int16
	third, late [16 / 2][earlyOutputs][2]int16
	secondBias  [16]int16
	thirdBias   [16]int16
}

// A gatherNet is a plane's network as the kernels take it.
type gatherNet struct {
	first []gatherLayer
	tail  *tailLayers // nil unless the network has that shape
}

func newGatherNet(layers []simd.Perceptron) (net gatherNet) {
	p := &layers[0]
	net.first = make([]gatherLayer, p.Outputs/groupOutputs)
	for group := range net.first {
		l, first := &net.first[group], group*groupOutputs
		for pair, inputs := range pairInputs {
			for half, in := range inputs {
				for j := 0; j < groupOutputs && in < p.Inputs; j++ {
					l.weights[pair][simd.Woven(j)][half] = p.Weight(in, first+j)
				}
			}
		}
		copy(l.bias[:], p.Bias[first:])
		for key := range l.embeddings {
			l.embeddings[key] = [groupOutputs]int16(p.Embeddings[key*p.Outputs+first:])
		}
	}
	if len(layers) != 3 || p.Outputs != groupOutputs || layers[1].Outputs != 16 {
		return net
	}
	net.tail = &tailLayers{secondBias: [16]int16(layers[1].Bias), thirdBias: [16]int16(layers[2].Bias)}
	for in := range groupOutputs {
		for j := range 16 {
			net.tail.second[in/2][simd.Woven(j)][in%2] = layers[1].Weight(in, j)
			if in < 16 && j < earlyOutputs {
				net.tail.third[in/2][j][in%2] = layers[2].Weight(in, j)
				net.tail.late[in/2][j][in%2] = layers[2].Weight(in, earlyOutputs+j)
			}
		}
	}
	return net
}

// runningMeans are those of one diagonal, by U, with room for a vector before and after.
//
//nolint:unused // only the kernels use it
type runningMeans struct {
	area, column, row [MaxSide + 2*meansBorder]int16
}

// gathered is what the kernels keep of a scan. Its vectors come first, to stay aligned.
//
//nolint:unused // some fields are the kernels' alone
type gathered struct {
	means [2]runningMeans // of the even and the odd diagonals
	// These hold a pair of inputs for each coefficient of the diagonal.
	areaAndColumn, rowAndAbove [MaxSide + meansBorder][2]int16
	// cells pairs up the spectra of the blocks above, of those on the left, and of the first two planes.
	cells      [3][bands * bands][2]int16
	sharedSums [groupOutputs]int32
	sharedBias [groupOutputs]int16
	// predicted has the input of each place in the corner, and then 0.
	predicted [CornerSide*CornerSide + 8]int32

	across, down [MaxSide]uint8 // the bands
	firstRowKey  int
	places       *placeTable
	// The current diagonal, its first U and its length.
	d, first, n int
}

// A place tells where a coefficient's column key and its prediction are.
type place struct{ key, predicted uint16 }

// A placeTable has the places by diagonal and by U. The last diagonal stands for all beyond the corner.
type placeTable [2 * CornerSide][MaxSide]place

// placeTables is indexed by the logarithm of a quarter of the block's span, and by whether there is a secondary transform.
var placeTables = sync.OnceValue(func() *[5][2]placeTable {
	tables := new([5][2]placeTable)
	for i := range tables {
		span := 4 << i
		for d := range tables[i][0] {
			for u := range span {
				plain := place{uint16(columnEmbeddings + span + u), CornerSide * CornerSide}
				secondary := plain
				if v := d - u; u < CornerSide && v >= 0 && v < CornerSide {
					plain.predicted = uint16(v*min(span, CornerSide) + u)
					secondary = place{uint16(cornerEmbeddings + v*CornerSide + u), plain.predicted}
				}
				tables[i][0][d][u], tables[i][1][d][u] = plain, secondary
			}
		}
	}
	return tables
})

func (s *scan) beginGathering() {
	b, g := s.block, &s.gathered
	if s.plane == 0 {
		g.across, g.down, g.firstRowKey = b.Across.band, b.Down.band, rowEmbeddings+b.Down.span
		g.places = &placeTables()[bits.Len(uint(b.Across.span))-3][min(b.Mode, 1)]
	}
	whole := len(b.Prediction) &^ 7
	beginVector(s, &b.Near, b.Own, s.plane, unsafe.SliceData(b.Prediction), whole, b.PerStep)
	if whole == 0 {
		clear(g.predicted[:])
	}
	for i, x := range b.Prediction[whole:] {
		g.predicted[whole+i] = int32(fixed.Feature(simd.Abs(x) * b.PerStep))
	}
}

// complete returns all the logits of a row of the current plane. They are valid until the next call.
func (c *Coder) complete(row *fixed.Row) *logitRow {
	if c.gather == nil || c.gather.tail == nil {
		return (*logitRow)(row[:])
	}
	*(*[16]int16)(c.inputs[0][:]) = [16]int16(row[keptHidden:])
	c.model.Nets[c.scan.plane][2].Apply(c.spare[:], c.inputs[:1])
	return (*logitRow)(c.spare[0][:])
}
