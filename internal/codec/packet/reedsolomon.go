package packet

import (
	"context"
	"encoding/binary"
)

// This is the systematic Reed-Solomon code of docs/format/packets.md, whose matrix is a Cauchy matrix
// over a Galois field. The tests compare it with klauspost/reedsolomon, whose tables, other codes and
// imports would add well over 100 kB to the browser's download.

// addParity adds to dst what the data shards that are not nil give to shard r.
func addParity(f field, dst []byte, data [][]byte, r int) {
	for c, shard := range data {
		f.addTimes(dst, shard, f.inverse(r^c))
	}
}

// fillParity computes the shards after the first k, which must be zeros. It gives up once ctx is done.
func fillParity(ctx context.Context, shards [][]byte, k int) {
	for r := k; r < len(shards) && ctx.Err() == nil; r++ {
		addParity(fieldFor(len(shards)), shards[r], shards[:k], r)
	}
}

// recoverData replaces the nil shards among the first k, and reports whether enough others were there.
// It gives up once ctx is done.
func recoverData(ctx context.Context, shards [][]byte, k int) bool {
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
	f := fieldFor(len(shards))
	size := f.symbolSize()
	factor := func(equation []byte, j int) int {
		return int(equation[j*size]) | int(equation[j*size+size-1])<<(8*size-8)
	}
	equations, sumAt := make([][]byte, len(lost)), len(lost)*size
	for i, r := range parity {
		if ctx.Err() != nil {
			return false
		}
		for _, c := range lost {
			equations[i] = binary.LittleEndian.AppendUint16(equations[i], uint16(f.inverse(r^c)))[:len(equations[i])+size]
		}
		equations[i] = append(equations[i], shards[r]...)
		addParity(f, equations[i][sumAt:], shards[:k], r)
	}
	// Gauss-Jordan elimination. No minor of a Cauchy matrix is zero, so no pivot is.
	for i, pivot := range equations {
		if ctx.Err() != nil {
			return false
		}
		f.addTimes(pivot, pivot, f.inverse(factor(pivot, i))^1) // x + (a + 1)·x = a·x
		for j, other := range equations {
			if j != i {
				f.addTimes(other, pivot, factor(other, i))
			}
		}
	}
	for i, c := range lost {
		shards[c] = equations[i][sumAt:]
	}
	return true
}
