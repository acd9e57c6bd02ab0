// Package model codes the symbols of a lossy tile as binary decisions, under small
// trained networks that give package entropy the probability of each.
//
// One Coder serves the encoder and the decoder, so the syntax is written once:
// each method takes the value to encode, ignores it when decoding, and returns
// the value that is in the stream. The models do not adapt, so an encoder can
// also price a choice without leaving a trace. See docs/format/lossy.md.
package model

import (
	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/internal/rangecode"
	"github.com/lpcodec/lpcodec/quant"
)

// MaxSide is the longest side of a block of coefficients.
const MaxSide = quant.MaxSide

type direction uint8

const (
	decoding direction = iota
	encoding
	counting
)

// A Recorder sees what an encoding Coder does. The trainer learns from it.
type Recorder interface {
	// Evaluated announces the rows that the following decisions refer to.
	Evaluated(net Net, rows []fixed.Row)
	// Decided reports one decision; row is −1 for one under the mean of all rows.
	Decided(row, output int, bit bool)
}

// A Coder writes or reads one stream at a time.
type Coder struct {
	// The vectors come first, to stay aligned.
	inputs, spare, logits [MaxSide]fixed.Row
	scan                  scan

	Recorder Recorder

	model     *Model
	direction direction
	encoder   entropy.Encoder
	decoder   entropy.Decoder
	counted   float32
	rates     rates
	// gather is nil where the first layer runs on rows of inputs.
	gather *gatherNet

	// vectors is simd.Enabled, but for the tests of the twins.
	vectors bool

	lightScan lightScan
}

// NewCoder returns a Coder that is ready for StartEncoding or StartDecoding.
func NewCoder(m *Model) *Coder {
	tablesOnce.Do(fillTables)
	return &Coder{model: m, vectors: simd.Enabled}
}

// StartEncoding begins a new stream.
func (c *Coder) StartEncoding() {
	c.direction, c.encoder = encoding, *entropy.NewEncoder()
}

// Finish ends the stream and returns it.
func (c *Coder) Finish() []byte { return c.encoder.Finish(entropy.Shortest) }

// StartDecoding begins to read a stream.
func (c *Coder) StartDecoding(stream []byte) {
	c.direction, c.decoder = decoding, *entropy.NewDecoder(stream)
}

func (c *Coder) reader() *rangecode.Reader { return (*rangecode.Reader)(&c.decoder) }

// Overrun reports whether decoding has needed more bytes than the stream has.
func (c *Coder) Overrun() bool { return c.decoder.Overrun() }

// Ended reports whether the stream can end where decoding has got to.
func (c *Coder) Ended() bool { return c.decoder.Ended(entropy.Shortest) }

// Count returns the bits that an encoder would spend on what code codes. The stream is left alone.
func (c *Coder) Count(code func()) float32 {
	direction, counted, recorder := c.direction, c.counted, c.Recorder
	c.direction, c.counted, c.Recorder = counting, 0, nil
	code()
	spent := c.counted
	c.direction, c.counted, c.Recorder = direction, counted, recorder
	return spent
}

// Evaluate runs a network on the SideContext. Flag, Choice and Signed then code under its logits.
func (c *Coder) Evaluate(net Net) {
	c.evaluate(net, c.logits[:1])
	c.announce(net, 1)
}

func (c *Coder) evaluate(net Net, logits []fixed.Row) {
	simd.ApplyLayers(c.model.Nets[net], logits, c.spare[:], c.inputs[:len(logits)])
}

func (c *Coder) announce(net Net, rows int) {
	if c.Recorder != nil {
		c.Recorder.Evaluated(net, c.inputs[:rows])
	}
}

// logitRow is what a network says about one context.
type logitRow = [Outputs]int16

func (c *Coder) row(i int) *logitRow { return (*logitRow)(c.logits[i&(MaxSide-1)][:]) }

// bit codes a decision under one of the logits, which are those of the given row.
func (c *Coder) bit(logits *logitRow, row, output int, bit bool) bool {
	logit := logits[output&(Outputs-1)]
	if c.direction == decoding {
		return c.decoder.Bit(probability(logit))
	}
	c.put(logit, row, output, bit)
	return bit
}

func (c *Coder) put(logit int16, row, output int, bit bool) {
	if c.direction == counting {
		zero, one := bitCostsOf(logit)
		if bit {
			zero = one
		}
		c.counted += zero
		return
	}
	c.encoder.Bit(bit, probability(logit))
	if c.Recorder != nil {
		c.Recorder.Decided(row, output, bit)
	}
}

// raw codes a bit that is as often 0 as 1.
func (c *Coder) raw(bit bool) bool {
	switch c.direction {
	case decoding:
		return c.decoder.Bit(entropy.Even)
	case encoding:
		c.encoder.Bit(bit, entropy.Even)
	case counting:
		c.counted++
	}
	return bit
}

// Raw codes the lowest bits of v, highest first, each as often 0 as 1.
func (c *Coder) Raw(v, bits int) (coded int) {
	for place := bits - 1; place >= 0; place-- {
		coded = 2*coded + simd.OneIf(c.raw(v>>place&1 != 0))
	}
	return coded
}

// Flag codes one bit under the given output.
func (c *Coder) Flag(output int, bit bool) bool { return c.bit(c.row(0), 0, output, bit) }

const choiceBits = 4

// Choice codes a number from 0 to 15, highest bit first, down a binary tree of outputs.
func (c *Coder) Choice(v int) int {
	node := 1
	for i := choiceBits - 1; i >= 0; i-- {
		node *= 2
		if c.bit(c.row(0), 0, node/2, v>>i&1 != 0) {
			node++
		}
	}
	return node - 1<<choiceBits
}

// ChoiceCost returns the bits that Choice(v) would spend.
func (c *Coder) ChoiceCost(v int) (cost float32) {
	for node := v + 1<<choiceBits; node > 1; node /= 2 {
		zero, one := bitCostsOf(c.logits[0][node/2])
		cost += [2]float32{zero, one}[node&1]
	}
	return cost
}

// Signed codes a whole number: its magnitude, then its sign under output 0.
func (c *Coder) Signed(v int) int {
	if !c.bit(c.row(0), 0, zeroOutput(0), v != 0) {
		return 0
	}
	k := int(c.nonZero(c.row(0), 0, 0, int32(max(v, -v))))
	if c.bit(c.row(0), 0, 0, v < 0) {
		return -k
	}
	return k
}

// SignedCost returns the bits that Signed(v) would spend.
func (c *Coder) SignedCost(v int) float32 {
	cost := magnitudeCost(c.row(0), 0, int32(max(v, -v)))
	switch plus, minus := bitCostsOf(c.logits[0][0]); {
	case v > 0:
		cost += plus
	case v < 0:
		cost += minus
	}
	return cost
}
