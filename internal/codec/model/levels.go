package model

import (
	"slices"
	"unsafe"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/internal/rangecode"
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
	c.beginPlane(b, plane)
	switch {
	case c.direction != decoding:
		c.writePlane(b.Size(), levels)
	case c.gather != nil && c.gather.tail != nil:
		p, width, height := &c.scan.planes[plane], b.Across.Size, b.Down.Size
		p.levels = slices.Grow(p.levels, width*height)
		p.levels = p.levels[:readPlaneVector(c, &tables, &c.gather.first[0], c.gather.tail, unsafe.SliceData(p.levels), width, height)]
	default:
		c.readPlane(b.Size())
	}
	levels = c.scan.planes[plane].levels
	b.Own[plane].describe(levels, b.Across, b.Down)
	return levels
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
	if c.vectors && c.Recorder == nil {
		c.gather = &c.model.gatherNets()[plane]
		c.scan.beginGathering()
	} else {
		c.gather = nil
		c.scan.beginDescribing()
	}
}

// evaluateDiagonal writes the logits of each coefficient of diagonal d, the first of which has
// U = first. It returns the logit that any level lies on or after it: the mean of their first.
func (c *Coder) evaluateDiagonal(logits []fixed.Row, d, first int) int16 {
	s, n := &c.scan, len(logits)
	layers := c.model.Nets[s.plane]
	if g := c.gather; g != nil {
		s.gathered.d, s.gathered.first, s.gathered.n = d, first, n
		sum := gatherVector(c, &g.first[0], len(g.first), g.tail, &logits[0][0])
		if g.tail != nil {
			return int16(int32(sum) / int32(n))
		}
		layers = layers[1:]
	} else {
		s.describe(c.inputs[:n], d, first)
	}
	simd.ApplyLayers(layers, logits, c.spare[:], c.inputs[:n])
	var sum int32
	for i := range logits {
		sum += int32(logits[i][0])
	}
	return int16(sum / int32(n))
}

// takeDiagonal adds to the scan those of a plane's levels that lie on diagonal d, of n coefficients, and returns them.
func (s *scan) takeDiagonal(levels []quant.Level, d, n int) []quant.Level {
	p := &s.planes[s.plane]
	own := onDiagonal(levels[len(p.levels):], d)
	for _, l := range own {
		p.levels = append(p.levels, l)
		s.add(&p.magnitudes[d+border], l)
	}
	s.endDiagonal(d, n)
	return own
}

func (c *Coder) writePlane(size quant.Block, levels []quant.Level) {
	s := &c.scan
	var state quant.State
	for d := range size.Diagonals() {
		first, n := size.Diagonal(d)
		goOn := c.evaluateDiagonal(c.logits[:n], d, first)
		c.announce(Net(s.plane), n)
		// The end-of-block bit is 0 for the end. None can follow an empty diagonal.
		if more := len(s.planes[s.plane].levels) < len(levels); s.emptyRun == 0 {
			if c.put(goOn, -1, 0, more); !more {
				return
			}
		}
		own := s.takeDiagonal(levels, d, n)
		for i := range n {
			var k int32
			significant, logits := len(own) > 0 && int(own[0].U) == first+i, c.row(i)
			if c.put(logits[zeroOutput(state.Quantiser())], i, zeroOutput(state.Quantiser()), significant); significant {
				if own[0].Magnitude() > earlyMagnitude {
					logits = c.complete(&c.logits[i])
				}
				k, own = c.writeLevel(logits, i, state.Quantiser(), own[0]), own[1:]
			}
			state = state.Next(k)
		}
	}
}

// readPlane reads what writePlane wrote.
func (c *Coder) readPlane(size quant.Block) {
	s := &c.scan
	var state quant.State
	for d := range size.Diagonals() {
		first, n := size.Diagonal(d)
		goOn := c.evaluateDiagonal(c.logits[:n], d, first)
		if s.emptyRun == 0 {
			cursor, more := c.reader().Cursor().Bit(uint16(probability(goOn)))
			if c.reader().Resume(cursor); !more {
				return
			}
		}
		state = c.readDiagonal(d, first, n, state)
		s.endDiagonal(d, n)
	}
}

// readDiagonal is the decoder's hottest loop, so it spells out the small magnitudes and runs on a Cursor.
func (c *Coder) readDiagonal(d, first, n int, state quant.State) quant.State {
	cursor := c.reader().Cursor()
	for i := range n {
		quantiser, logits := state.Quantiser(), &c.logits[i%MaxSide]
		unary := (*[unaryOutputs]int16)(logits[zeroOutput(quantiser):])
		var over bool
		cursor, over = cursor.Bit(uint16(probability(unary[0])))
		if cursor = c.reader().Refill(cursor); !over {
			state = state.Next(0)
			continue
		}
		k := int32(1)
		cursor, over = cursor.Bit(uint16(probability(unary[1])))
		if cursor = c.reader().Refill(cursor); over {
			k = 2
			cursor, over = cursor.Bit(uint16(probability(unary[2])))
			if cursor = c.reader().Refill(cursor); over {
				cursor, k = c.readOverTwo(cursor, logits)
			}
		}
		var negative uint64
		cursor, negative = cursor.Branchless(uint16(entropy.Even))
		cursor, state = c.reader().Refill(cursor), state.Next(k)
		l := quant.Level{U: uint8(first + i), V: uint8(d - first - i), Value: 2*k - int32(quantiser)}
		p := &c.scan.planes[c.scan.plane]
		c.scan.add(&p.magnitudes[uint8(d)%(2*MaxSide)+border], l)
		l.Value = withSign(l.Value, negative)
		p.levels = append(p.levels, l)
	}
	c.reader().Resume(cursor)
	return state
}

// readOverTwo reads the rest of a magnitude that is over 2.
func (c *Coder) readOverTwo(cursor rangecode.Cursor, logits *fixed.Row) (rangecode.Cursor, int32) {
	cursor, over := cursor.Bit(uint16(probability(logits[gammaOutput])))
	if cursor = c.reader().Refill(cursor); !over {
		return cursor, earlyMagnitude
	}
	return c.readGamma(cursor, c.complete(logits), 1)
}
