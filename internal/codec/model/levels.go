package model

import (
	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/quant"
)

func magnitudeFeature(l quant.Level) int16 { return fixed.Feature(simd.Abs(float32(l.Value))) }

// CornerSide bounds the low-frequency corner of a block, the part that has intra prediction and a secondary transform.
const CornerSide = 8

// A Block is what the coefficient model knows about a block beyond its levels.
type Block struct {
	Across, Down *Axis
	// Trellis selects trellis-coded quantisation. Otherwise only quantiser 0 is
	// used, the model must be the Light one, and only Near and Own matter below.
	Trellis bool
	// Mode is the prediction mode. All but mode 0 have a secondary transform.
	Mode int
	// Step describes the step size, and StepChange how it differs from the neighbours'.
	Step, StepChange int16
	// Near holds the spectra of two blocks above and two on the left, and Own receives this block's.
	Near [4]*[3]Spectrum
	Own  *[3]Spectrum

	// The rest is about the plane that is being coded.

	// Prediction holds the predicted corner, in rows of 4 or CornerSide, or only its first value.
	// PerStep scales it to steps.
	Prediction []float32
	PerStep    float32
	// Border and CrossPlane describe the activity along the block's border, and how
	// much of the plane was predicted from earlier planes.
	Border, CrossPlane int16
}

// Size returns the block as the quantiser sees it.
func (b *Block) Size() quant.Block { return quant.Block{Width: b.Across.Size, Height: b.Down.Size} }

// Levels codes one plane of a block; the planes of a block must come in order.
// A decoder's result is valid until the same plane of the next block.
func (c *Coder) Levels(b *Block, plane int, levels []quant.Level) []quant.Level {
	if !b.Trellis {
		return c.lightLevels(b, plane, levels)
	}
	s, size := &c.scan, b.Size()
	c.beginPlane(b, plane)
	p := &s.planes[plane]
	var state quant.State
	for d := range size.Diagonals() {
		first, n := size.Diagonal(d)
		c.evaluateDiagonal(c.logits[:n], d, first)
		c.announce(Net(plane), n)
		// A block cannot end after an empty diagonal, so only the others ask.
		if s.emptyRun == 0 && c.endOfBlock(n, len(p.levels) == len(levels)) {
			break
		}
		before := len(p.levels)
		if c.direction == decoding {
			p.levels, state = c.readDiagonal(p.levels, c.logits[:n], quant.Level{U: uint8(first), V: uint8(d - first)}, state)
		} else {
			p.levels = append(p.levels, onDiagonal(levels[before:], d)...)
			state = c.writeDiagonal(p.levels[before:], n, first, state)
		}
		s.endDiagonal(d, n, before)
	}
	b.Own[plane].describe(p.levels, b.Across, b.Down)
	return p.levels
}

// onDiagonal returns the levels at the start of a list that lie on diagonal d.
func onDiagonal(levels []quant.Level, d int) []quant.Level {
	n := 0
	for n < len(levels) && levels[n].Diagonal() == d {
		n++
	}
	return levels[:n]
}

func (c *Coder) beginPlane(b *Block, plane int) {
	c.scan.begin(b, plane)
	if simd.Enabled && c.Recorder == nil {
		c.gather = c.model.gatherLayers()
		c.scan.beginGathering()
	} else {
		c.gather = nil
		c.scan.beginDescribing()
	}
}

// evaluateDiagonal writes the logits of each coefficient of diagonal d, the first of which has U = first.
func (c *Coder) evaluateDiagonal(logits []fixed.Row, d, first int) {
	s, rows := &c.scan, c.inputs[:len(logits)]
	layers := c.model.Nets[s.plane]
	s.beginDiagonal(d)
	if c.gather != nil {
		s.gather(rows, c.gather[s.plane], d, first)
		layers = layers[1:]
	} else {
		s.describe(rows, d, first)
	}
	simd.ApplyLayers(layers, logits, c.spare[:], rows)
}

// writeDiagonal codes n coefficients from U = first on, which are zero but for the given levels.
func (c *Coder) writeDiagonal(levels []quant.Level, n, first int, state quant.State) quant.State {
	for i := range n {
		var k int32
		significant := len(levels) > 0 && int(levels[0].U) == first+i
		if c.bit(c.row(i), i, zeroOutput(state.Quantiser()), significant) {
			k = c.writeLevel(c.row(i), i, state.Quantiser(), levels[0])
			levels = levels[1:]
		}
		state = state.Next(k)
	}
	return state
}

// readDiagonal appends the levels that writeDiagonal wrote, from the place of at on.
// This is the decoder's hottest loop, so it spells out the small magnitudes and runs on a Cursor.
func (c *Coder) readDiagonal(levels []quant.Level, logits []fixed.Row, at quant.Level, state quant.State) ([]quant.Level, quant.State) {
	d := &c.decoder
	cursor := d.Cursor()
	for i := range logits {
		quantiser := state.Quantiser()
		unary := (*[unaryOutputs]int16)(logits[i][zeroOutput(quantiser):])
		var over bool
		cursor, over = cursor.Bit(probability(unary[0]))
		if cursor = d.Refill(cursor); !over {
			state = state.Next(0)
			continue
		}
		k := int32(1)
		cursor, over = cursor.Bit(probability(unary[1]))
		if cursor = d.Refill(cursor); over {
			k = 2
			cursor, over = cursor.Bit(probability(unary[2]))
			if cursor = d.Refill(cursor); over {
				cursor, k = c.readGamma(cursor, (*logitRow)(logits[i][:]))
			}
		}
		var negative uint64
		cursor, negative = cursor.Branchless(entropy.Even)
		cursor, state = d.Refill(cursor), state.Next(k)
		levels = append(levels, quant.Level{U: at.U + uint8(i), V: at.V - uint8(i), Value: withSign(2*k-int32(quantiser), negative)})
	}
	d.Resume(cursor)
	return levels, state
}

// endOfBlock codes whether the levels end before a diagonal of n coefficients. The bit is 1 if they go on.
func (c *Coder) endOfBlock(n int, end bool) bool {
	logit := goOnLogit(c.logits[:n])
	if c.direction == decoding {
		return !c.decoder.Bit(probability(logit))
	}
	c.put(logit, -1, 0, !end)
	return end
}

// goOnLogit returns the logit that any level lies on or after a diagonal: the mean of output 0 along it.
func goOnLogit(diagonal []fixed.Row) int16 {
	var sum int32
	for i := range diagonal {
		sum += int32(diagonal[i][0])
	}
	return int16(sum / int32(len(diagonal)))
}
