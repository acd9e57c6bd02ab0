package model

import (
	"math/bits"
	"slices"
	"unsafe"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/quant"
)

// lightScan follows the coding of one plane of a block.
type lightScan struct {
	// known holds, for the next few diagonals and by U, what is known of each
	// coefficient's context: the sum of the magnitudes behind it in the low byte, and
	// in the high byte what its side and place add to the diagonal's.
	known [4]knownDiagonal

	width, height int
	size, side    int // classes
	// density is a running mean of the magnitudes, in 1/256. It starts from the neighbours.
	density int
	// total and latest are the magnitudes of the whole plane, and of the latest diagonal.
	total, latest int
	// luma has the first plane's levels from the current diagonal on, while another is coded.
	luma  []quant.Level
	coded [3][]quant.Level
}

type knownDiagonal [MaxSide + 8]uint16

// largestKnown bounds a magnitude in a context, which keeps its sum under 128.
const largestKnown = 18

// refine returns the context of a coefficient on a diagonal with the given one.
func refine(context, known uint16) uint16 {
	return (context + known>>8*nearClasses + uint16(tables.light.near[known&127])) % lightContexts
}

// lightLevels is Levels for blocks that do not use the trellis.
func (c *Coder) lightLevels(b *Block, plane int, levels []quant.Level) []quant.Level {
	t, s := c.lightTable(plane), &c.lightScan
	s.width, s.height = b.Across.Size, b.Down.Size
	s.size = min(max(bits.Len(uint(s.width*s.height))-5, 0)/2, sideClasses-1)
	s.density = int(b.Near[0][plane].Activity) + int(b.Near[2][plane].Activity)
	s.total, s.latest, s.side, s.luma = 0, 0, s.size, nil
	if plane > 0 {
		s.latest, s.side, s.luma = len(s.coded[0]), 0, s.coded[0]
	}
	coded := slices.Grow(s.coded[plane][:0], s.width*s.height)
	if c.direction == decoding && c.vectors {
		coded = coded[:readLightVector(c, &tables, t, unsafe.SliceData(coded))]
	} else {
		coded = c.codeLightPlane(coded, t, levels)
	}
	s.coded[plane] = coded
	b.Own[plane].Activity = fixed.Feature(float32(s.total<<8) / float32(s.width*s.height))
	return coded
}

// codeLightPlane appends the levels that it codes to coded.
func (c *Coder) codeLightPlane(coded []quant.Level, t *lightTable, levels []quant.Level) []quant.Level {
	s, classes := &c.lightScan, &tables.light
	for i := range s.known {
		clear(s.known[i][:s.width+2])
	}
	size := quant.Block{Width: s.width, Height: s.height}
	for d := range size.Diagonals() {
		first, n := size.Diagonal(d)
		density := int(classes.density[min(s.density>>3, len(classes.density)-1)])
		if d == 0 || s.latest > 0 {
			context := lightContext(density, int(classes.endPlace[d]), s.size, int(classes.near[min(s.latest, len(classes.near)-1)]))
			if !c.lightBit(t, uint16(context), 0, len(coded) < len(levels)) {
				break
			}
		}
		place := int(classes.place[d])
		context, known := uint16(lightContext(density, place, s.side, 0)), s.known[d&3][first:][:n]
		if edge := uint16((edgePlace - place) * placeStride / nearClasses << 8); d > 0 {
			if first == 0 {
				known[0] += edge
			}
			if first+n-1 == d {
				known[n-1] += edge
			}
		}
		for ; len(s.luma) > 0 && s.luma[0].Diagonal() == d; s.luma = s.luma[1:] {
			known[int(s.luma[0].U)-first] += uint16(min(s.luma[0].Magnitude(), sideClasses-1)) << 8
		}

		before, at := len(coded), quant.Level{U: uint8(first), V: uint8(d - first)}
		if c.direction == decoding {
			coded = c.readLightDiagonal(coded, t, context, known, at)
		} else {
			coded = append(coded, onDiagonal(levels[before:], d)...)
			c.writeLightDiagonal(coded[before:], t, context, known, first)
		}
		s.latest = s.spread(d, coded[before:])
		clear(known)
		s.density, s.total = (s.density+int(uint32(s.latest<<8)/uint32(n)))/2, s.total+s.latest
	}
	return coded
}

// spread adds the magnitudes on diagonal d to the sums of the coefficients ahead of them, and returns their sum.
func (s *lightScan) spread(d int, levels []quant.Level) (sum int) {
	next, after := &s.known[(d+1)&3], &s.known[(d+2)&3]
	for _, l := range levels {
		u, m := l.U%MaxSide, uint16(min(l.Magnitude(), largestKnown))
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
	d := c.reader()
	cursor := d.Cursor()
	for i, sums := range known {
		own := refine(context, sums)
		var over bool
		cursor, over = cursor.Bit(uint16(t.early[own][0]))
		if cursor = d.Refill(cursor); !over {
			continue
		}
		k := int32(1)
		cursor, over = cursor.Bit(uint16(t.early[own][1]))
		if cursor = d.Refill(cursor); over {
			k = 2
			cursor, over = cursor.Bit(uint16(t.early[own][2]))
			if cursor = d.Refill(cursor); over {
				cursor, k = c.readGamma(cursor, &t.logits[own], 0)
			}
		}
		var negative uint64
		cursor, negative = cursor.Branchless(uint16(entropy.Even))
		cursor = d.Refill(cursor)
		levels = append(levels, quant.Level{U: at.U + uint8(i), V: at.V - uint8(i), Value: withSign(2*k, negative)})
	}
	d.Resume(cursor)
	return levels
}
