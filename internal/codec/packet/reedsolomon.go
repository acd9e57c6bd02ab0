package packet

import (
	"encoding/binary"
	"slices"
	"sync"
)

// This is the systematic Reed-Solomon code of docs/format/packets.md, whose matrix is a Cauchy matrix
// over GF(256). The tests compare it with klauspost/reedsolomon, whose tables, other codes and
// imports would add well over 100 kB to the browser's download.

const fieldPolynomial = 0x11d

// A field holds the arithmetic of GF(256), in which adding is exclusive or.
type field struct {
	product [256][256]byte
	inverse [256]byte
}

var galois = sync.OnceValue(func() *field {
	f := new(field)
	for a := range 256 {
		for b := 1; b < 256; b++ {
			// a·b = 2·(a·⌊b/2⌋) + a·(b mod 2)
			p := int(f.product[a][b/2])<<1 ^ a*(b%2)
			if p >= 256 {
				p ^= fieldPolynomial
			}
			if f.product[a][b] = byte(p); p == 1 {
				f.inverse[a] = byte(b)
			}
		}
	}
	return f
})

// addTimes adds factor·src to dst.
func (f *field) addTimes(dst, src []byte, factor byte) {
	times := &f.product[factor]
	for ; len(src) >= 8 && len(dst) >= 8; dst, src = dst[8:], src[8:] {
		products := uint64(times[src[0]]) | uint64(times[src[1]])<<8 | uint64(times[src[2]])<<16 | uint64(times[src[3]])<<24 |
			uint64(times[src[4]])<<32 | uint64(times[src[5]])<<40 | uint64(times[src[6]])<<48 | uint64(times[src[7]])<<56
		binary.LittleEndian.PutUint64(dst, binary.LittleEndian.Uint64(dst)^products)
	}
	for i, v := range src {
		dst[i] ^= times[v]
	}
}

// addParity adds to dst what the data shards that are not nil give to shard r.
func (f *field) addParity(dst []byte, data [][]byte, r int) {
	for c, shard := range data {
		f.addTimes(dst, shard, f.inverse[r^c])
	}
}

// fillParity computes the shards after the first k, which must be zeros.
func fillParity(shards [][]byte, k int) {
	for r := k; r < len(shards); r++ {
		galois().addParity(shards[r], shards[:k], r)
	}
}

// recoverData replaces the nil shards among the first k, and reports whether enough others were there.
func recoverData(shards [][]byte, k int) bool {
	var lost, parity []int
	for i, shard := range shards {
		if i < k && shard == nil {
			lost = append(lost, i)
		} else if i >= k && shard != nil && len(parity) < len(lost) {
			parity = append(parity, i)
		}
	}
	if len(parity) < len(lost) {
		return false
	}

	// Each parity shard gives an equation: the factors of the lost shards, and then their sum.
	f, n := galois(), len(lost)
	equations := make([][]byte, n)
	for i, r := range parity {
		equations[i] = slices.Concat(make([]byte, n), shards[r])
		for j, c := range lost {
			equations[i][j] = f.inverse[r^c]
		}
		f.addParity(equations[i][n:], shards[:k], r)
	}
	// Gauss-Jordan elimination. No minor of a Cauchy matrix is zero, so no pivot is.
	for i, pivot := range equations {
		times := &f.product[f.inverse[pivot[i]]]
		for j, v := range pivot {
			pivot[j] = times[v]
		}
		for j, other := range equations {
			if j != i {
				f.addTimes(other, pivot, other[i])
			}
		}
	}
	for i, c := range lost {
		shards[c] = equations[i][n:]
	}
	return true
}
