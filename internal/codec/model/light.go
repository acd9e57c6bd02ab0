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

	lightContexts = densityClasses * placeClasses * sideClasses * nearClasses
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
	return ((density*placeClasses+place)*sideClasses+side)*nearClasses + near
}

func lightRow(context int) (r fixed.Row) {
	first := 0
	for i, classes := range [...]int{nearClasses, sideClasses, placeClasses, densityClasses} {
		r[fixed.Keys+i] = int16(first + context%classes)
		first, context = first+classes, context/classes
	}
	return r
}

type lightTable struct {
	logits [lightContexts]logitRow
	// first holds apart, to keep it in the cache, the probability of the first
	// decision under each context: "over 0" or the end of block.
	first [lightContexts]entropy.Probability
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
				t[plane].logits[first+i] = *c.row(i)
				output := zeroOutput(0)
				if (first+i)/(nearClasses*sideClasses)%placeClasses >= endPlace {
					output = 0
				}
				t[plane].first[first+i] = probability(c.logits[i][output])
			}
		}
	}
	c.model.light = t
}

// lightBit codes the first decision under a context, which has the given output.
func (c *Coder) lightBit(t *lightTable, context uint16, output int, bit bool) bool {
	switch p := t.first[context%lightContexts]; {
	case c.direction == decoding:
		return c.decoder.Bit(p)
	case c.direction == encoding && c.Recorder == nil:
		c.encoder.Bit(bit, p)
		return bit
	}
	c.inputs[0] = lightRow(int(context))
	c.announce(t.net, 1)
	return c.bit(&t.logits[context], 0, output, bit)
}
