package model

import (
	"math/bits"
	"sync/atomic"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/quant"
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

// nearClass compresses a sum of magnitudes below 128: exact up to 7, and then two classes an octave.
var nearClass = [128]uint8{
	0, 1, 2, 3, 4, 5, 6, 7, 8, 8, 8, 8, 9, 9, 9, 9, 10, 10, 10, 10, 10, 10, 10, 10, 11, 11, 11, 11, 11, 11, 11, 11,
	12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13,
	14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14,
	15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15,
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
	net    Net
	logits [lightContexts]logitRow
	// first holds apart, to keep it in the cache, the probability of the first
	// decision under each context: "over 0" or the end of block.
	first [lightContexts]entropy.Probability
}

type lightTables struct {
	model  *Model
	planes [3]lightTable
}

// latestLight spares every Coder of a program from building the same tables.
var latestLight atomic.Pointer[lightTables]

func (c *Coder) lightTable(plane int) *lightTable {
	if c.light == nil {
		if c.light = latestLight.Load(); c.light == nil || c.light.model != c.model {
			c.light = c.buildLightTables()
			latestLight.Store(c.light)
		}
	}
	return &c.light.planes[plane]
}

func (c *Coder) buildLightTables() *lightTables {
	t := &lightTables{model: c.model}
	for first := 0; first < lightContexts; first += len(c.inputs) {
		for i := range c.inputs {
			c.inputs[i] = lightRow(first + i)
		}
		for plane := range t.planes {
			t.planes[plane].net = Net(plane)
			c.evaluate(Net(plane), c.logits[:])
			for i := range c.logits {
				t.planes[plane].logits[first+i] = *c.row(i)
				output := zeroOutput(0)
				if (first+i)/(nearClasses*sideClasses)%placeClasses >= endPlace {
					output = 0
				}
				t.planes[plane].first[first+i] = probability(c.logits[i][output])
			}
		}
	}
	return t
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

// lightScan holds, for the next few diagonals and by U, what is known of each
// coefficient's context: the sum of the magnitudes behind it in the low byte, and
// in the high byte what its side and place add to the diagonal's.
type lightScan [4][MaxSide + 8]uint16

// refine returns the context of a coefficient on a diagonal with the given one.
func refine(context, known uint16) uint16 {
	return (context + known>>8*nearClasses + uint16(nearClass[known&127])) % lightContexts
}

// lightLevels is Levels for blocks that do not use the trellis.
func (c *Coder) lightLevels(b *Block, plane int, levels []quant.Level) []quant.Level {
	t, s := c.lightTable(plane), &c.lightScan
	for i := range s {
		clear(s[i][:b.Across.Size+2])
	}
	coded, luma := c.lightCoded[plane][:0], c.lightCoded[0]
	size := min(max(bits.Len(uint(b.Across.Size*b.Down.Size))-5, 0)/2, sideClasses-1)
	side := size
	// density is a running mean of the magnitudes, in 1/256. It starts from the neighbours.
	density := int(b.Near[0][plane].Activity) + int(b.Near[2][plane].Activity)
	total, latest := 0, 0 // magnitudes of the whole plane, and of the latest diagonal
	if plane == 0 {
		luma = nil
	} else {
		side, latest = 0, len(luma)
	}
	for d := range b.Size().Diagonals() {
		first, n := b.Size().Diagonal(d)
		class := min(bits.Len(uint(density)>>3), densityClasses-1)
		if d == 0 || latest > 0 {
			context := lightContext(class, endPlace+min(bits.Len(uint(d)/2), 3), size, int(nearClass[min(latest, 127)]))
			if !c.lightBit(t, uint16(context), 0, len(levels) > 0) {
				break
			}
		}
		place := min(d, 1) + min(d/6, 1)
		context, known := uint16(lightContext(class, place, side, 0)), s[d&3][first:][:n]
		if edge := uint16((edgePlace - place) * sideClasses << 8); d > 0 {
			if first == 0 {
				known[0] += edge
			}
			if first+n-1 == d {
				known[n-1] += edge
			}
		}
		for ; len(luma) > 0 && luma[0].Diagonal() == d; luma = luma[1:] {
			known[int(luma[0].U)-first] += uint16(min(max(luma[0].Value, -luma[0].Value)/2, sideClasses-1)) << 8
		}

		latest = 0
		for i := 0; ; i++ {
			var next quant.Level
			if c.direction == decoding {
				i += c.skipLightZeros(t, context, known[i:])
			} else {
				zeros := n - i
				if len(levels) > 0 && levels[0].Diagonal() == d {
					next, levels = levels[0], levels[1:]
					zeros = int(next.U) - first - i
				}
				c.putLightZeros(t, context, known[i:], zeros)
				i += zeros
			}
			if i == n {
				break
			}
			k, value := c.level(&t.logits[refine(context, known[i])], 0, 0, next)
			coded = append(coded, quant.Level{U: uint8(first + i), V: uint8(d - first - i), Value: value})
			m := min(k, 18)
			s.spread(d, first+i, uint16(m))
			latest += int(m)
		}
		clear(known)
		density, total = (density+int(uint32(latest<<8)/uint32(n)))/2, total+latest
	}
	c.lightCoded[plane] = coded
	b.Own[plane].Activity = fixed.Feature(float32(total<<8) / float32(b.Across.Size*b.Down.Size))
	return coded
}

// spread adds a magnitude to the sums of the coefficients ahead of it.
func (s *lightScan) spread(d, u int, m uint16) {
	u &= MaxSide - 1
	next, after := &s[(d+1)&3], &s[(d+2)&3]
	next[u] += 2 * m
	next[u+1] += 2 * m
	after[u] += m
	after[u+1] += m
	after[u+2] += m
}

// putLightZeros writes "over 0" for a run of zeros, and for the level after it if there is room for one.
func (c *Coder) putLightZeros(t *lightTable, context uint16, known []uint16, zeros int) {
	for i, k := range known[:min(zeros+1, len(known))] {
		c.lightBit(t, refine(context, k), zeroOutput(0), i == zeros)
	}
}

// skipLightZeros reads what putLightZeros writes, and returns the length of the run.
func (c *Coder) skipLightZeros(t *lightTable, context uint16, known []uint16) (i int) {
	cursor := c.decoder.Cursor()
	for ; i < len(known); i++ {
		var significant bool
		if cursor, significant = cursor.Bit(t.first[refine(context, known[i])]); significant {
			break
		}
		cursor = c.decoder.Refill(cursor)
	}
	c.decoder.Resume(cursor)
	return i
}
