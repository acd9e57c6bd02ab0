package model

import (
	"math/bits"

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
			if !c.lightBit(t, uint16(context), 0, len(coded) < len(levels)) {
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

		before, at := len(coded), quant.Level{U: uint8(first), V: uint8(d - first)}
		if c.direction == decoding {
			coded = c.readLightDiagonal(coded, t, context, known, at)
		} else {
			coded = append(coded, onDiagonal(levels[before:], d)...)
			c.writeLightDiagonal(coded[before:], t, context, known, first)
		}
		latest = s.spread(d, coded[before:])
		clear(known)
		density, total = (density+int(uint32(latest<<8)/uint32(n)))/2, total+latest
	}
	c.lightCoded[plane] = coded
	b.Own[plane].Activity = fixed.Feature(float32(total<<8) / float32(b.Across.Size*b.Down.Size))
	return coded
}

// spread adds the magnitudes on diagonal d to the sums of the coefficients ahead of them, and returns their sum.
func (s *lightScan) spread(d int, levels []quant.Level) (sum int) {
	next, after := &s[(d+1)&3], &s[(d+2)&3]
	for _, l := range levels {
		u, m := l.U%MaxSide, uint16(min(l.Magnitude(), 18))
		next[u] += 2 * m
		next[u+1] += 2 * m
		after[u] += m
		after[u+1] += m
		after[u+2] += m
		sum += int(m)
	}
	return sum
}

// writeLightDiagonal codes a coefficient for each of known, from U = first on. They are zero but for the given levels.
func (c *Coder) writeLightDiagonal(levels []quant.Level, t *lightTable, context uint16, known []uint16, first int) {
	for i, k := range known {
		own := refine(context, k)
		if c.lightBit(t, own, zeroOutput(0), len(levels) > 0 && int(levels[0].U) == first+i) {
			c.writeLevel(&t.logits[own], 0, 0, levels[0])
			levels = levels[1:]
		}
	}
}

// readLightDiagonal appends the levels that writeLightDiagonal wrote, from the place of at on.
func (c *Coder) readLightDiagonal(levels []quant.Level, t *lightTable, context uint16, known []uint16, at quant.Level) []quant.Level {
	d := &c.decoder
	cursor := d.Cursor()
	for i, sums := range known {
		own := refine(context, sums)
		var over bool
		cursor, over = cursor.Bit(t.first[own])
		if cursor = d.Refill(cursor); !over {
			continue
		}
		k, logits := int32(1), &t.logits[own]
		cursor, over = cursor.Bit(probability(logits[zeroOutput(0)+1]))
		if cursor = d.Refill(cursor); over {
			k = 2
			cursor, over = cursor.Bit(probability(logits[zeroOutput(0)+2]))
			if cursor = d.Refill(cursor); over {
				cursor, k = c.readGamma(cursor, logits, 0)
			}
		}
		var negative uint64
		cursor, negative = cursor.Branchless(entropy.Even)
		cursor = d.Refill(cursor)
		levels = append(levels, quant.Level{U: at.U + uint8(i), V: at.V - uint8(i), Value: withSign(2*k, negative)})
	}
	d.Resume(cursor)
	return levels
}
