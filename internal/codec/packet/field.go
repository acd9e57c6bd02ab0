package packet

import (
	"encoding/binary"
	"sync"
)

// A field is a Galois field, in which adding is exclusive or. Its symbols are little-endian.
type field interface {
	symbolSize() int
	inverse(v int) int
	// addTimes adds factor·src to dst, which may be src itself.
	addTimes(dst, src []byte, factor int)
}

// fieldFor returns the smaller of GF(2^8) and GF(2^16) that has a symbol for each shard.
func fieldFor(shards int) field {
	if shards <= maxShards {
		return narrow()
	}
	return wide()
}

const narrowPolynomial, widePolynomial = 0x11d, 0x1100b

type narrowField struct {
	products [256][256]byte
	inverses [256]byte
}

var narrow = sync.OnceValue(func() *narrowField {
	f := new(narrowField)
	for a := range 256 {
		for b := 1; b < 256; b++ {
			// a·b = 2·(a·⌊b/2⌋) + a·(b mod 2)
			p := int(f.products[a][b/2])<<1 ^ a*(b%2)
			if p >= 256 {
				p ^= narrowPolynomial
			}
			if f.products[a][b] = byte(p); p == 1 {
				f.inverses[a] = byte(b)
			}
		}
	}
	return f
})

func (*narrowField) symbolSize() int { return 1 }

func (f *narrowField) inverse(v int) int { return int(f.inverses[v]) }

func (f *narrowField) addTimes(dst, src []byte, factor int) {
	times := &f.products[factor]
	for ; len(src) >= 8 && len(dst) >= 8; dst, src = dst[8:], src[8:] {
		products := uint64(times[src[0]]) | uint64(times[src[1]])<<8 | uint64(times[src[2]])<<16 | uint64(times[src[3]])<<24 |
			uint64(times[src[4]])<<32 | uint64(times[src[5]])<<40 | uint64(times[src[6]])<<48 | uint64(times[src[7]])<<56
		binary.LittleEndian.PutUint64(dst, binary.LittleEndian.Uint64(dst)^products)
	}
	for i, v := range src {
		dst[i] ^= times[v]
	}
}

const wideOrder = 1<<16 - 1

type wideField struct {
	logarithms [1 << 16]uint16
	powers     [2 * wideOrder]uint16 // twice round, so that a sum of logarithms needs no reducing
}

var wide = sync.OnceValue(func() *wideField {
	f := new(wideField)
	for i, v := 0, 1; i < wideOrder; i++ {
		f.logarithms[v], f.powers[i], f.powers[wideOrder+i] = uint16(i), uint16(v), uint16(v)
		if v <<= 1; v > wideOrder {
			v ^= widePolynomial
		}
	}
	return f
})

func (*wideField) symbolSize() int { return 2 }

func (f *wideField) inverse(v int) int { return int(f.powers[wideOrder-int(f.logarithms[v])]) }

func (f *wideField) addTimes(dst, src []byte, factor int) {
	powers := f.powers[f.logarithms[factor]:]
	for ; factor != 0 && len(src) >= 2; dst, src = dst[2:], src[2:] {
		if v := binary.LittleEndian.Uint16(src); v != 0 {
			binary.LittleEndian.PutUint16(dst, binary.LittleEndian.Uint16(dst)^powers[f.logarithms[v]])
		}
	}
}
