package model

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/quant"
)

// The side networks are those of the symbols that are not coefficients. Each has these many inputs and embeddings.
const (
	SideInputs = 20
	SideKeys   = 128
)

// Where the inputs of a side network lie in a Row.
const (
	inNearLuma   = 0 // the activity of four neighbouring blocks
	inSideStep   = 4
	inNearChroma = 5
	// OwnInputs is where the inputs start that differ from network to network.
	OwnInputs = 6

	inNearOffsets    = OwnInputs // the step network's: four neighbours' offsets, less the expected one
	inExpectedOffset = OwnInputs + 4
)

// SideContext returns a row with the inputs that all side networks have, to be
// completed before Evaluate. Each key gets its own quarter of the embeddings.
func (c *Coder) SideContext(near [4]*[3]Spectrum, step int16, keys [4]uint8) *fixed.Row {
	row := &c.inputs[0]
	*row = fixed.Row{}
	for i, spectra := range near {
		row[inNearLuma+i] = spectra[0].Activity
		row[fixed.Keys+i] = int16(i*SideKeys/4) + int16(keys[i])
	}
	row[inSideStep] = step
	row[inNearChroma] = (near[0][1].Activity + near[2][1].Activity) / 2
	return row
}

// EvaluateOffset completes a SideContext and runs the step network. Signed then
// codes a step offset as its difference from the expected one.
func (c *Coder) EvaluateOffset(row *fixed.Row, near [4]int, expected int) {
	const perOffset = 64
	for i, offset := range near {
		row[inNearOffsets+i] = int16(perOffset * (offset - expected))
	}
	row[inExpectedOffset] = int16(perOffset * expected)
	c.Evaluate(StepNet)
}

// BestOffsetChange follows EvaluateOffset in an encoder that would like to scale
// the step. A step offset that misses by m loses stiffness·m² bits.
func (c *Coder) BestOffsetChange(scale float32, expected int, stiffness float32) (change int) {
	ideal := min(max(quant.IdealOffset(scale), -quant.MaxOffset), quant.MaxOffset) - float32(expected)
	first, last := min(0, int(math.Floor(float64(ideal)))), max(0, int(math.Ceil(float64(ideal))))
	best := float32(math.MaxFloat32)
	for k := first; k <= last; k++ {
		miss := float32(k) - ideal
		if cost := c.SignedCost(k) + stiffness*miss*miss; cost < best {
			best, change = cost, k
		}
	}
	return change
}
