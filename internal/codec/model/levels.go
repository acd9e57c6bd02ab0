package model

import (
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

	// Prediction holds the predicted corner, row by row, and PerStep scales it to steps.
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
	s := &c.scan
	s.begin(b, plane)
	var state quant.State
	size := b.Size()
	for d := range size.Diagonals() {
		first, n := size.Diagonal(d)
		s.describe(c.inputs[:n], d, first)
		c.evaluate(Net(plane), c.logits[:n])
		c.announce(Net(plane), n)
		// A block cannot end after an empty diagonal, so only the others ask.
		if s.emptyRun == 0 && c.endOfBlock(n, len(levels) == 0) {
			break
		}
		for i := 0; i < n; i++ {
			var next quant.Level
			if c.direction == decoding {
				if i, state = c.skipZeros(i, n, state); i == n {
					break
				}
			} else {
				significant := len(levels) > 0 && int(levels[0].U) == first+i && levels[0].Diagonal() == d
				if !c.bit(c.row(i), i, zeroOutput(state.Quantiser()), significant) {
					state = state.Next(0)
					continue
				}
				next, levels = levels[0], levels[1:]
			}
			k, value := c.level(c.row(i), i, state.Quantiser(), next)
			state = state.Next(k)
			s.add(quant.Level{U: uint8(first + i), V: uint8(d - first - i), Value: value})
		}
		s.endDiagonal(n)
	}
	coded := s.planes[plane].levels
	b.Own[plane].describe(coded, b.Across, b.Down)
	return coded
}

// skipZeros decodes "over 0" for the rows from i up to n, and stops at the first
// where it holds. This is the decoder's hottest loop, so it runs on a Cursor.
func (c *Coder) skipZeros(i, n int, state quant.State) (int, quant.State) {
	cursor := c.decoder.Cursor()
	for ; i < n; i++ {
		var significant bool
		if cursor, significant = cursor.Bit(probability(c.row(i)[zeroOutput(state.Quantiser())])); significant {
			break
		}
		cursor, state = c.decoder.Refill(cursor), state.Next(0)
	}
	c.decoder.Resume(cursor)
	return i, state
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
