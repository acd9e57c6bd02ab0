package lossless

import (
	"math/bits"
	"sync"

	"github.com/lpcodec/lpcodec/internal/dsp/memory"
)

const (
	// contexts is the number of opinions that are mixed for each bit.
	contexts = 9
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
)

func makeLogistic() {
	const step = 4278222805 // e^(-1/256), in 32 bits
	for x, against := 0, uint64(1<<32); x <= maxOdds; x, against = x+1, against*step>>32 {
		p := uint32(1 << (32 + probabilityBits) / (1<<32 + against))
		probability[maxOdds+x], probability[maxOdds-x] = p, total-p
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
	}
}

// A cell is what one context has seen: the probability of a set bit, less a
// half, in 16 bits; then a check of the context in the high byte and a count in the low.
type cell [2]int16

// A mixer codes bits by the weighted log odds of several hashed contexts.
type mixer struct {
	cells []int16
	shift int
	sets  [mixerSets]weightSet
}

type weightSet struct {
	weights [contexts][classes]int32 // 16 fractional bits
	bias    int32
	lessons uint32 // how often they have changed
}

// tableBits returns the size of hash tables for a tile: clearing them must not dominate a small one.
func tableBits(pixels int) int { return min(max(bits.Len(uint(pixels-1)), 10), 17) }

func (m *mixer) reset(pixels int) {
	logisticOnce.Do(makeLogistic)
	n := tableBits(pixels) + 2
	if cap(m.cells) < 2<<n {
		m.cells = memory.Alloc[int16](2 << n)
	}
	m.cells, m.shift = m.cells[:2<<n], 64-n
	clear(m.cells)
	var fresh weightSet
	for i := range contexts {
		for class := range classes {
			fresh.weights[i][class] = 10000 + 1000*int32(class)
		}
	}
	for set := range m.sets {
		m.sets[set] = fresh
	}
}

// hash folds a value into a hash. Only the high bits of the result are well mixed.
func hash[T colour | uint64 | int](h uint64, v T) uint64 {
	return (bits.RotateLeft64(h, 23) + uint64(v) + 1) * 0x9e3779b97f4a7c15
}

// code codes a bit with one set of weights. salt tells apart the bits that share their contexts.
func (m *mixer) code(s *stream, v bool, set int, keys *[contexts]uint64, salt uint64) bool {
	// Nothing in this loop branches on a cell, so that its cache misses overlap.
	var cells [contexts]*cell
	var weights [contexts]*int32
	var inputs [contexts]int32
	w := &m.sets[set]
	sum := int64(w.bias) << 7
	for i, key := range keys {
		h := hash(key, salt<<4+uint64(i))
		c, check := (*cell)(m.cells[2*(h>>(m.shift&63)):]), int16(h>>32)<<8
		known := -int16(oneIf(c[1]&^0xff == check))
		p, count := c[0]&known, c[1]&0xff&known
		cells[i], *c = c, cell{p, check | count}
		inputs[i], weights[i] = int32(logOdds[p>>4+2048]), &w.weights[i][bits.Len8(uint8(count)>>1)&(classes-1)]
		sum += int64(*weights[i]) * int64(inputs[i])
	}
	p := probability[min(max(sum>>16, -maxOdds), maxOdds)+maxOdds]
	v = s.bit(v, p)
	if miss := int32(oneIf(v))*4095 - int32(p>>12); miss > 1 || miss < -1 {
		shift := min(7+bits.Len32(w.lessons)/3, 10) & 31 // quick at first, then steady
		w.lessons++
		for i, x := range &inputs {
			*weights[i] += (x*miss>>shift + 1) >> 1
		}
		w.bias += (miss<<7>>shift + 1) >> 1
	}
	target := int32(oneIf(v))*0xffff - 1<<15
	for _, c := range &cells {
		count := uint8(c[1])
		c[0] += int16((target - int32(c[0])) * learningRate[count] >> 15)
		c[1] += int16(oneIf(count < patience))
	}
	return v
}
