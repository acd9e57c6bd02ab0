package entropy

import (
	"math/bits"
	"sync/atomic"
)

// Without the trellis, levels are coded under a much cheaper context: four small
// numbers, which are the keys of the plane's network. There are so few
// combinations that its answers to all of them are kept in a table.
const (
	nearClasses    = 16 // the magnitudes just behind a coefficient
	sideClasses    = 4  // the block's size for luma; for chroma, luma's magnitude at the same place
	placeClasses   = 8  // where a coefficient lies or, from morePlace on, which diagonal is asked about
	densityClasses = 8  // the recent diagonals

	morePlace = 4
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

func lightRow(context int) (r Row) {
	first := 0
	for i, classes := range [...]int{nearClasses, sideClasses, placeClasses, densityClasses} {
		r[Keys+i] = int16(first + context%classes)
		first, context = first+classes, context/classes
	}
	return r
}

type lightTable struct {
	net    Net
	logits [lightContexts]logitRow
	// nonZero holds the probability of "over 0" apart, to keep it in the cache.
	nonZero [lightContexts]uint16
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
				t.planes[plane].nonZero[first+i] = probabilities[interval(c.logits[i][zeroOutput(0)])]
			}
		}
	}
	return t
}

// look returns a context's logits.
func (c *Coder) look(t *lightTable, context uint16) *logitRow {
	if c.Recorder != nil {
		c.announceLight(t.net, context)
	}
	return &t.logits[context%lightContexts]
}

func (c *Coder) announceLight(net Net, context uint16) {
	c.inputs[0] = lightRow(int(context))
	c.announce(net, 1)
}

// lightScan holds, for the next few diagonals and by U, the sums of the magnitudes behind each coefficient.
type lightScan struct {
	sums [4][MaxSide + 8]uint8
	// contexts are those of the current diagonal.
	contexts [MaxSide]uint16
}

// lightLevels is Levels for blocks that do not use the trellis.
func (c *Coder) lightLevels(b *Block, plane int, levels []Level) []Level {
	t, s := c.lightTable(plane), &c.lightScan
	*s = lightScan{}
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
	for d := range b.Diagonals() {
		first, n := b.Diagonal(d)
		class := min(bits.Len(uint(density)>>3), densityClasses-1)
		if d == 0 || latest > 0 {
			context := lightContext(class, morePlace+min(bits.Len(uint(d)/2), 3), size, int(nearClass[min(latest, 127)]))
			if !c.bit(c.look(t, uint16(context)), 0, 0, len(levels) > 0) {
				break
			}
		}
		contexts, sums := s.contexts[:n], &s.sums[d&3]
		base := uint16(lightContext(class, min(d, 1)+min(d/6, 1), side, 0))
		for i, sum := range sums[first:][:len(contexts)] {
			contexts[i] = base + uint16(nearClass[sum&127])
		}
		*sums = [len(sums)]uint8{}
		if edge := uint16(lightContext(class, 3, side, 0)) - base; d > 0 {
			if first == 0 {
				contexts[0] += edge
			}
			if first+n-1 == d {
				contexts[n-1] += edge
			}
		}
		for ; len(luma) > 0 && luma[0].Diagonal() == d; luma = luma[1:] {
			contexts[int(luma[0].U)-first] += nearClasses * uint16(min(max(luma[0].Value, -luma[0].Value)/2, sideClasses-1))
		}

		latest = 0
		for i := 0; i < n; i++ {
			var value int32
			if c.direction == decoding {
				if i = c.skipLightZeros(t, contexts, i); i == n {
					break
				}
			} else if len(levels) > 0 && int(levels[0].U) == first+i && levels[0].Diagonal() == d {
				value, levels = levels[0].Value, levels[1:]
				c.bit(c.look(t, contexts[i]), 0, zeroOutput(0), true)
			} else {
				c.putLightZero(t, contexts[i])
				continue
			}
			k, value := c.level(&t.logits[contexts[i]%lightContexts], 0, 0, value)
			coded = append(coded, Level{U: uint8(first + i), V: uint8(d - first - i), Value: value})
			m := min(k, 18)
			s.spread(d, first+i, uint8(m))
			latest += int(m)
		}
		density, total = (density+int(uint32(latest<<8)/uint32(n)))/2, total+latest
	}
	c.lightCoded[plane] = coded
	b.Own[plane].Activity = Feature(float32(total<<8) / float32(b.Across.Size*b.Down.Size))
	return coded
}

// spread adds a magnitude to the sums of the coefficients ahead of it.
func (s *lightScan) spread(d, u int, m uint8) {
	u &= MaxSide - 1
	next, after := &s.sums[(d+1)&3], &s.sums[(d+2)&3]
	next[u] += 2 * m
	next[u+1] += 2 * m
	after[u] += m
	after[u+1] += m
	after[u+2] += m
}

func (c *Coder) putLightZero(t *lightTable, context uint16) {
	if c.direction == encoding && c.Recorder == nil {
		c.encoder.encode(uint32(t.nonZero[context%lightContexts]), false)
		return
	}
	c.bit(c.look(t, context), 0, zeroOutput(0), false)
}

// skipLightZeros is skipZeros under the light contexts.
func (c *Coder) skipLightZeros(t *lightTable, contexts []uint16, i int) int {
	d := &c.decoder
	value, width := d.value, d.width
	for ; i < len(contexts); i++ {
		split := (width >> probabilityBits) * uint64(t.nonZero[contexts[i]%lightContexts])
		if value < split {
			width = split
			break
		}
		if value, width = value-split, width-split; width < 1<<32 {
			value, width = value<<32|d.word(), width<<32
		}
	}
	d.resume(value, width)
	return i
}
