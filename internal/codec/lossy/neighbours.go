package lossy

import (
	"image"
	"slices"

	"github.com/lpcodec/lpcodec/internal/codec/model"
	"github.com/lpcodec/lpcodec/transform/lapped"
)

// A record is what later blocks may know about a block.
type record struct {
	spectra [3]model.Spectrum
	gains   [planePairs]gain
	means   [3]float32 // under the light model
	// shape and mode are one more than the block's, and 0 outside the tile.
	shape, mode uint8
	offset      int8
}

// neighbours knows the latest block in each column and each row of a tile, in cells of the smallest block.
type neighbours struct {
	origin      image.Point
	above, left []int32 // into records
	// records starts with the one that stands for all blocks outside the tile.
	records []record
}

// forget starts afresh on a tile.
func (nb *neighbours) forget(r image.Rectangle) {
	cells := func(old []int32, samples int) []int32 {
		n := (samples + superblock - 1) / superblock * superblock / lapped.MinSize
		old = slices.Grow(old[:0], n)[:n]
		clear(old)
		return old
	}
	nb.origin, nb.above, nb.left = r.Min, cells(nb.above, r.Dx()), cells(nb.left, r.Dy())
	nb.records = append(nb.records[:0], record{})
}

// compact drops the records that no later row of superblocks can see, which keeps the rest in the cache.
func (nb *neighbours) compact() {
	kept, last := int32(0), int32(0)
	for i, index := range nb.above { // they rise from left to right, until the missing block beyond the tile
		if index == 0 {
			break
		}
		if index != last {
			kept, last = kept+1, index
			nb.records[kept] = nb.records[index]
		}
		nb.above[i] = kept
	}
	nb.records = nb.records[:kept+1]
}

// along returns the cells along the top and the left of a node.
func (nb *neighbours) along(n node) (above, left []int32) {
	const cell = lapped.MinSize
	return nb.above[(n.x-nb.origin.X)/cell:][:n.w/cell], nb.left[(n.y-nb.origin.Y)/cell:][:n.h/cell]
}

// near returns the blocks a quarter and three quarters along a node's top, and then along its left.
func (nb *neighbours) near(n node) [4]*record {
	above, left := nb.along(n)
	r := nb.records
	return [4]*record{&r[above[len(above)/4]], &r[above[len(above)*3/4]], &r[left[len(left)/4]], &r[left[len(left)*3/4]]}
}

// add enters a finished block.
func (nb *neighbours) add(n node, r *record) {
	index := int32(len(nb.records))
	nb.records = append(nb.records, *r)
	above, left := nb.along(n)
	for i := range above {
		above[i] = index
	}
	for i := range left {
		left[i] = index
	}
}

// rewinder returns a function that forgets the blocks entered inside n from now on.
func (nb *neighbours) rewinder(n node) func() {
	above, left := nb.along(n)
	var saved [2][superblock / lapped.MinSize]int32
	copy(saved[0][:], above)
	copy(saved[1][:], left)
	count := len(nb.records)
	return func() {
		copy(above, saved[0][:])
		copy(left, saved[1][:])
		nb.records = nb.records[:count]
	}
}
