package mixing

import (
	"math/bits"
	"sync"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/dsp/memory"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

const (
	// Contexts is the number of opinions that are mixed for each bit.
	Contexts = 9
	// Sets is the number of sets of weights.
	Sets = 32
	// Log odds have 8 fractional bits and are held to ±maxOdds.
	maxOdds = 12<<8 - 1
	// classes is the number of weights that a context has, one for each order of its count.
	classes = 8
	// patience is the count at which a context stops slowing its learning.
	patience = 255
)

var (
	logisticOnce sync.Once
	probability  [2*maxOdds + 1]uint32 // of log odds plus maxOdds, in 24 bits
	logOdds      [4096]int16           // of a 12-bit probability
	learningRate [patience + 1]int32   // by count, in 15 bits
	countClass   [patience + 1]uint8
)

func makeLogistic() {
	const step = 4278222805 // e^(-1/256), in 32 bits
	for x, against := 0, uint64(1<<32); x <= maxOdds; x, against = x+1, against*step>>32 {
		p := uint32(1 << (32 + entropy.FineBits) / (1<<32 + against))
		probability[maxOdds+x], probability[maxOdds-x] = p, 1<<entropy.FineBits-p
	}
	x := 0
	for p := range logOdds {
		for probability[x] < uint32(2*p+1)<<11 {
			x++
		}
		logOdds[p] = int16(x - maxOdds)
	}
	for n := range learningRate {
		learningRate[n] = int32(1 << 16 / (2*n + 3))
		countClass[n] = uint8(bits.Len(uint(n / 2)))
	}
}

// A cell is what one context has seen. From the top, it has the probability of a set
// bit, less a half, in 16 bits; a check of the context in 8; and a count in 8.
type cell = int32

// A Mixer codes bits by the weighted log odds of several hashed contexts.
type Mixer struct {
	cells []cell
	shift int
	sets  [Sets]weightSet

	// hashes are those of the current contexts, before the salt.
	hashes [Contexts]uint64
	// These are about the bit that is being coded: each context's place in cells and among the weights, and its log odds.
	places, classes, inputs [Contexts]int32
}

type weightSet struct {
	weights [Contexts][classes]int32 // 16 fractional bits
	bias    int32
	lessons uint32 // how often they have changed
}

// TableBits returns the size of hash tables for a tile: clearing them must not dominate a small one.
func TableBits(pixels int) int { return min(max(bits.Len(uint(pixels-1)), 10), 17) }

// Reset forgets everything, and sizes the tables for a tile.
func (m *Mixer) Reset(pixels int) {
	logisticOnce.Do(makeLogistic)
	n := TableBits(pixels) + 2
	if cap(m.cells) < 1<<n {
		m.cells = memory.Alloc[cell](1 << n)
	}
	m.cells, m.shift = m.cells[:1<<n], 64-n
	clear(m.cells)
	var fresh weightSet
	for i := range Contexts {
		for class := range classes {
			fresh.weights[i][class] = 10000 + 1000*int32(class)
		}
	}
	for set := range m.sets {
		m.sets[set] = fresh
	}
}

const hashFactor = 0x9e3779b97f4a7c15

// Hash folds a value into a hash. Only the high bits of the result are well mixed.
func Hash[T ~uint64 | ~uint32 | int](h uint64, v T) uint64 {
	return (bits.RotateLeft64(h, 23) + uint64(v) + 1) * hashFactor
}

// SetContexts gives the keys of the following bits.
func (m *Mixer) SetContexts(keys *[Contexts]uint64) {
	for i, key := range keys {
		m.hashes[i] = Hash(key, i)
	}
}

// expect says that a bit with this salt may soon be coded. The cells are mostly far from the processor.
func (m *Mixer) expect(salt uint64) { simd.PrefetchHashed(m.cells, &m.hashes, salt<<4*hashFactor) }

// Code codes a bit with one set of weights. salt tells apart the bits that share their contexts.
func (m *Mixer) Code(s *Stream, v bool, set int, salt uint64) bool {
	w := &m.sets[set]
	p := probability[min(max(m.mix(w, salt<<4*hashFactor)>>16, -maxOdds), maxOdds)+maxOdds]
	v = s.Bit(v, p)
	if miss := int32(simd.OneIf(v))*4095 - int32(p>>12); miss > 1 || miss < -1 {
		miss <<= max(3-bits.Len32(w.lessons)/3, 0) // quick at first, then steady
		w.lessons++
		for i := range Contexts {
			w.weights[i][m.classes[i]&(classes-1)] += (m.inputs[i]*miss + 1<<10) >> 11
		}
		w.bias += (miss<<7 + 1<<10) >> 11
	}
	target, cells := int32(simd.OneIf(v))*0xffff-1<<15, m.cells
	for i := range Contexts {
		place := m.places[i]
		c := cells[place]
		count := uint8(c)
		cells[place] = c + (target-c>>16)*learningRate[count]>>15<<16 + int32(simd.OneIf(count < patience))
	}
	return v
}

// mix finds the contexts' cells, and returns the weighted sum of their log odds.
func (m *Mixer) mix(w *weightSet, salt uint64) int64 {
	// Nothing in this loop branches on a cell, so that its cache misses overlap.
	sum, cells, shift := int64(w.bias)<<7, m.cells, m.shift&63
	for i, h := range &m.hashes {
		h += salt
		place, check := h>>shift, int32(h>>24)&0xff00
		c := cells[place]
		c = c&((c&0xff00^check-1)>>31) | check
		cells[place] = c
		input, class := int32(logOdds[c>>20+2048]), int32(countClass[uint8(c)]&(classes-1))
		m.places[i], m.classes[i], m.inputs[i] = int32(place), class, input
		sum += int64(w.weights[i][class]) * int64(input)
	}
	return sum
}
