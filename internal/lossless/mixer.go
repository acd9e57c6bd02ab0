package lossless

import (
	"math/bits"
	"slices"
	"sync"
)

const (
	// contexts is the number of opinions that are mixed for each bit.
	contexts = 9
	// Log odds have 8 fractional bits and are held to ±maxOdds.
	maxOdds = 12<<8 - 1
	// patience is the count at which a context stops slowing its learning.
	patience = 255
)

var (
	logisticOnce sync.Once
	probability  [2*maxOdds + 1]uint32 // of log odds plus maxOdds, in 24 bits
	logOdds      [4096]int16           // of a 12-bit probability
	learningRate [patience + 1]int32   // by count, in 16 bits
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
		learningRate[n] = int32(1 << 17 / (2*n + 3))
	}
}

// A cell is what one context has seen.
type cell struct {
	p            uint16 // the probability of a set bit
	count, check uint8
}

// A mixer codes bits by the weighted log odds of several hashed contexts.
type mixer struct {
	cells   []cell
	shift   int
	weights [mixerSets][2*contexts + 1]int32 // 16 fractional bits
}

// tableBits returns the size of hash tables for a tile: clearing them must not dominate a small one.
func tableBits(pixels int) int { return min(max(bits.Len(uint(pixels-1)), 10), 17) }

func (m *mixer) reset(pixels int) {
	logisticOnce.Do(makeLogistic)
	n := tableBits(pixels) + 3
	m.cells, m.shift = slices.Grow(m.cells[:0], 1<<n)[:1<<n], 64-n
	clear(m.cells)
	for set := range m.weights {
		m.weights[set] = [2*contexts + 1]int32{}
		for i := range contexts {
			m.weights[set][i] = 1 << 14
		}
	}
}

// hash folds a value into a hash. Only the high bits of the result are well mixed.
func hash[T colour | uint64 | int](h uint64, v T) uint64 {
	return (bits.RotateLeft64(h, 23) + uint64(v) + 1) * 0x9e3779b97f4a7c15
}

var mixShift = 22

// code codes a bit with one set of weights. salt tells apart the bits that share their contexts.
func (m *mixer) code(s *stream, v bool, set int, keys *[contexts]uint64, salt uint64) bool {
	var cells [contexts]*cell
	var inputs [2*contexts + 1]int32
	for i, key := range keys {
		h := hash(key, salt<<4+uint64(i))
		c, check := &m.cells[h>>(m.shift&63)], uint8(h>>32)
		if cells[i] = c; c.check != check || c.count == 0 {
			*c = cell{p: 1 << 15, check: check}
			continue
		}
		// The second input lets the mixer trust a context by how much it has seen.
		inputs[i] = int32(logOdds[c.p>>4])
		inputs[contexts+i] = (int32(c.p) - 1<<15) * int32(min(c.count, 4)) >> 8
	}
	inputs[2*contexts] = 128
	weights := &m.weights[set]
	var sum int64
	for i, x := range &inputs {
		sum += int64(weights[i]) * int64(x)
	}
	p := probability[min(max(sum>>16, -maxOdds), maxOdds)+maxOdds]
	v = s.bit(v, p)
	miss := int32(oneIf(v))<<12 - int32(p>>12) - int32(oneIf(v))
	if miss > 1 || miss < -1 {
		for i, x := range &inputs {
			weights[i] += (x*miss + 1<<(mixShift-11)) >> (mixShift - 10)
		}
	}
	target := int32(oneIf(v)) * 0xffff
	for _, c := range &cells {
		c.p += uint16((target - int32(c.p)) * (learningRate[c.count] >> 1) >> 15)
		c.count += uint8(oneIf(c.count < patience))
	}
	return v
}
