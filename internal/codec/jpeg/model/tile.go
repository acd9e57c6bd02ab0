package model

import (
	"context"
	"errors"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
)

var (
	// ErrRange reports a coefficient beyond Limit, which no encoder of 8-bit samples writes.
	ErrRange = errors.New("a coefficient is out of range")
	// ErrCorrupt reports a stream that does not end where its tile does.
	ErrCorrupt = errors.New("its data does not decode to its end")
)

// An Example is what a network is asked, and the right answer.
type Example struct {
	Inputs     fixed.Row
	Predictors [Predictors]float32 // in steps
	Value      int16               // a coefficient less its offset, or the end of a block
	Nonzero    bool                // Value is known not to be 0
}

// A Coder codes tiles, and keeps its buffers between them. It is not safe for concurrent use.
type Coder struct {
	model *Model
	// One of these three is at work.
	encoder *entropy.Encoder
	decoder *entropy.Decoder
	observe func(net int, e *Example)

	component
	records [2][]record // of the row above and this one, by parity
	block   block
	scratch [2][]jpegfile.Block

	inputs, outputs [8]fixed.Row // a row for each coefficient of a diagonal
	hidden          [8]fixed.Row
	predictors      [8][Predictors]float32
	distributions   [8]distribution
	example         Example
}

// NewCoder returns a Coder for a model.
func NewCoder(m *Model) *Coder { return &Coder{model: m} }

// Encode returns the stream of a tile.
func (c *Coder) Encode(ctx context.Context, tile *jpegfile.Frame, earlier EarlierSteps) ([]byte, error) {
	c.encoder, c.decoder, c.observe = entropy.NewEncoder(), nil, nil
	if err := c.codeKnown(ctx, tile, earlier); err != nil {
		return nil, err
	}
	return c.encoder.Finish(entropy.Predictable), nil
}

// Examples shows a trainer every question that coding the tile would ask. It needs no model.
func (c *Coder) Examples(ctx context.Context, tile *jpegfile.Frame, earlier EarlierSteps, observe func(net int, e *Example)) error {
	c.encoder, c.decoder, c.observe = nil, nil, observe
	return c.codeKnown(ctx, tile, earlier)
}

func (c *Coder) codeKnown(ctx context.Context, tile *jpegfile.Frame, earlier EarlierSteps) error {
	if !inRange(tile) {
		return ErrRange
	}
	if earlier == nil {
		return c.codeFrame(ctx, tile, false)
	}
	coarse, fine := earlier.coarseFrame(tile, &c.scratch[0]), frameLike(tile, &c.scratch[1])
	if earlier.split(coarse, fine, tile); !inRange(coarse) || !inRange(fine) {
		return ErrRange
	}
	if err := c.codeFrame(ctx, coarse, false); err != nil {
		return err
	}
	return c.codeFrame(ctx, fine, true)
}

// Decode fills in the blocks of a tile.
func (c *Coder) Decode(ctx context.Context, tile *jpegfile.Frame, earlier EarlierSteps, stream []byte) error {
	c.encoder, c.decoder, c.observe = nil, entropy.NewDecoder(stream), nil
	var coarse *jpegfile.Frame
	if earlier != nil {
		coarse = earlier.coarseFrame(tile, &c.scratch[0])
		if err := c.codeFrame(ctx, coarse, false); err != nil {
			return err
		}
	}
	if err := c.codeFrame(ctx, tile, earlier != nil); err != nil {
		return err
	}
	if !c.decoder.Ended(entropy.Predictable) {
		return ErrCorrupt
	}
	if earlier != nil {
		earlier.join(tile, coarse)
	}
	return nil
}

func inRange(tile *jpegfile.Frame) bool {
	var seen uint16
	for i := range tile.Components {
		p := &tile.Components[i]
		for y := range p.BlocksHigh {
			row := p.Row(y)
			for x := range row {
				for _, v := range &row[x] {
					seen |= uint16(v + Limit)
				}
			}
		}
	}
	return seen < 2*Limit
}

// codeFrame codes a tile, or one of the two frames that it is split into.
func (c *Coder) codeFrame(ctx context.Context, tile *jpegfile.Frame, second bool) error {
	for i := range tile.Components {
		c.start(tile, i, second)
		for parity, row := range c.records {
			if len(row) < c.BlocksWide {
				c.records[parity] = make([]record, c.BlocksWide)
			}
		}
		for y := range c.BlocksHigh {
			if c.decoder != nil && c.decoder.Overrun() {
				return ErrCorrupt
			}
			if err := ctx.Err(); err != nil {
				return err
			}
			row := c.Row(y)
			for x := range row {
				c.codeBlock(&row[x], x, y)
			}
		}
	}
	return nil
}

// codeBlock is the syntax of a block, for all three kinds of work.
func (c *Coder) codeBlock(values *jpegfile.Block, x, y int) {
	b := &c.block
	b.start(&c.component, c.records[(y+1)%2], c.records[y%2], x, y)
	end := 0
	if c.decoder != nil {
		*values = jpegfile.Block{}
	} else {
		end = values.End()
	}
	b.setEnd(c.codeEnd(end))
	for diagonal := int(c.places[b.end].u + c.places[b.end].v); diagonal >= 0; diagonal-- {
		first := int(diagonalStarts[diagonal])
		c.codeDiagonal(values, diagonal, c.places[first:min(int(diagonalStarts[diagonal+1]), b.end+1)])
	}
	b.finish(values[0])
}

// evaluate fills n rows of outputs from as many of inputs.
func (c *Coder) evaluate(net, n int) {
	simd.ApplyLayers(c.model.Nets[net], c.outputs[:], c.hidden[:], c.inputs[:n])
}

// EndBits is the length of an end's code. Its network has a logit for each node of the tree, from 1 on.
const EndBits = 6

// Encoders differ in which last coefficients they keep, so each logit has a
// bias that follows its errors: by 1/64 of each, with biasBits more fractional bits.
const (
	biasBits = 10
	biasRate = entropy.FineBits + 6 - 8 - biasBits
)

// codeEnd codes the zigzag index of the last AC coefficient that is not zero, or 0.
func (c *Coder) codeEnd(end int) int {
	net := c.class*NetsPerClass + EndNet
	c.block.describeEnd(&c.inputs[0])
	if c.observe != nil {
		c.observe(net, &Example{Inputs: c.inputs[0], Value: int16(end)})
		return end
	}
	c.evaluate(net, 1)
	node := 1
	for place := EndBits - 1; place >= 0; place-- {
		bit, p := end>>place&1 != 0, c.model.probability(int32(c.outputs[0][node])+c.endBias[node]>>biasBits)
		if c.decoder != nil {
			bit = c.decoder.FineBit(p)
		} else {
			c.encoder.FineBit(bit, p)
		}
		c.endBias[node] += (int32(simd.OneIf(bit))<<entropy.FineBits - int32(p)) >> biasRate
		node = 2*node + simd.OneIf(bit)
	}
	return node - 1<<EndBits
}

// codeDiagonal codes coefficients that depend only on higher diagonals, and so go through the network together.
func (c *Coder) codeDiagonal(values *jpegfile.Block, diagonal int, run []place) {
	b, net := &c.block, c.class*NetsPerClass+bandOf[diagonal]
	b.describeDiagonal(&c.inputs, &c.predictors, run)
	offset, plain := int32(0), len(run) // the last may be the end, which is known not to be 0
	if diagonal == 0 {
		offset = b.offset
	} else if int(diagonalStarts[diagonal+1]) > b.end {
		plain--
	}
	var coded [8]int32 // less the offset
	if c.decoder == nil {
		for i := range run {
			coded[i&7] = int32(values[run[i].natural()]) - offset
		}
	}
	if c.observe != nil {
		for i := range run {
			c.showExample(net, i, &run[i], coded[i], i == plain)
		}
	} else {
		c.evaluate(net, len(run))
		for i := range run {
			c.distributions[i&7].read(c.model, &c.outputs[i&7], &c.predictors[i&7], run[i].perStep)
		}
		c.codeValues(&coded, plain, len(run), offset)
	}
	if c.decoder != nil {
		for i := range run {
			values[run[i].natural()] = int16(coded[i&7] + offset)
		}
	}
	b.learn(run, &coded)
}

// codeValues codes n values under c.distributions. Those from plain on are not 0.
func (c *Coder) codeValues(coded *[8]int32, plain, n int, offset int32) {
	for i := range n {
		d, v := &c.distributions[i&7], coded[i&7]
		switch {
		case c.decoder != nil && i < plain:
			coded[i&7] = c.model.decode(c.decoder, d, offset)
		case c.decoder != nil:
			coded[i&7] = withoutZero(d).decode(c.decoder)
		case i < plain:
			c.encoder.Interval(d.slots(v, offset))
		default:
			rest := withoutZero(d)
			c.encoder.Interval(rest.start(v), rest.start(v+1))
		}
	}
}

func (c *Coder) showExample(net, row int, at *place, value int32, isEnd bool) {
	e := &c.example
	e.Inputs, e.Value, e.Nonzero = c.inputs[row], int16(value), isEnd
	for i, p := range c.predictors[row] {
		e.Predictors[i] = p * at.perStep
	}
	c.observe(net, e)
}
