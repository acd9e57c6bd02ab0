package model

import (
	"math/bits"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
)

// Without the trellis, levels are coded under a much cheaper context: four small
// numbers, which are the keys of the plane's network. There are so few
// combinations that its answers to all of them are kept in a table.
const (
	nearClasses    = 16 // the magnitudes just behind a coefficient
	sideClasses    = 4  // the block's size for luma; for chroma, luma's magnitude at the same place
	placeClasses   = 8  // where a coefficient lies or, from endPlace on, which diagonal is asked about
	densityClasses = 8  // the recent diagonals

	edgePlace = 3 // the first row and column
	endPlace  = 4
	// LightKeys is how many embeddings the planes' networks have in the light model.
	LightKeys = 64

	placeStride   = densityClasses * sideClasses * nearClasses
	lightContexts = placeClasses * placeStride
)

// lightClasses turns sums and places into the classes of a context.
type lightClasses struct {
	// near compresses a sum of magnitudes: exact up to 7, and then two classes an octave.
	near [128]uint8
	// density is indexed by an eighth of the running mean.
	density [1 << (densityClasses - 1)]uint8
	// place and endPlace are indexed by the diagonal.
	place, endPlace [2 * MaxSide]uint8
}

func (c *lightClasses) fill() {
	for i := range 128 {
		n := bits.Len(uint(i))
		if c.near[i] = uint8(i); i > 7 {
			c.near[i] = uint8(2*n + i>>(n-2)&1)
		}
		c.density[i] = uint8(n)
		c.place[i], c.endPlace[i] = uint8(min(i, 1)+min(i/6, 1)), uint8(endPlace+min(max(n-1, 0), 3))
	}
}

func lightContext(density, place, side, near int) int {
	return ((place*densityClasses+density)*sideClasses+side)*nearClasses + near
}

func lightRow(context int) (r fixed.Row) {
	near, side := context%nearClasses, context/nearClasses%sideClasses
	density, place := context/(nearClasses*sideClasses)%densityClasses, context/placeStride
	*(*[4]int16)(r[fixed.Keys:]) = [4]int16{
		int16(near),
		int16(nearClasses + side),
		int16(nearClasses + sideClasses + place),
		int16(nearClasses + sideClasses + placeClasses + density),
	}
	return r
}

type lightTable struct {
	// logits is for the contexts of coefficients, which come before those of the end of block.
	logits [endPlace * placeStride]logitRow
	// early holds apart, to keep them in the cache, the probabilities of the first
	// decisions under each context: "over 0" or the end of block, and "over 1" to "over 3".
	early [lightContexts][earlyMagnitude + 1]entropy.Probability
	net   Net
}

func (c *Coder) lightTable(plane int) *lightTable {
	c.model.lightOnce.Do(c.buildLightTables)
	return &c.model.light[plane]
}

func (c *Coder) buildLightTables() {
	t := new([3]lightTable)
	for first := 0; first < lightContexts; first += len(c.inputs) {
		for i := range c.inputs {
			c.inputs[i] = lightRow(first + i)
		}
		for plane := range t {
			t[plane].net = Net(plane)
			c.evaluate(Net(plane), c.logits[:])
			for i := range c.logits {
				t[plane].set(first+i, c.row(i))
			}
		}
	}
	c.model.light = t
}

func (t *lightTable) set(context int, logits *logitRow) {
	if context >= len(t.logits) {
		t.early[context][0] = probability(logits[0])
		return
	}
	t.logits[context] = *logits
	unary := logits[zeroOutput(0):]
	t.early[context] = [...]entropy.Probability{probability(unary[0]), probability(unary[1]), probability(unary[2]), probability(logits[gammaOutput])}
}

// lightBit codes the first decision under a context, which has the given output.
func (c *Coder) lightBit(t *lightTable, context uint16, output int, bit bool) bool {
	switch p := t.early[context%lightContexts][0]; {
	case c.direction == decoding:
		return c.decoder.Bit(p)
	case c.direction == encoding && c.Recorder == nil:
		c.encoder.Bit(bit, p)
		return bit
	}
	c.inputs[0] = lightRow(int(context))
	c.Evaluate(t.net)
	return c.Flag(output, bit)
}
