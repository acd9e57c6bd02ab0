package lossy

import (
	"image"
	"math/bits"

	"github.com/lpcodec/lpcodec/quant"
)

// A search plans the block tree of a superblock from the source alone. A block's
// estimated cost then depends on nothing but its rectangle, so each is priced at
// most once and the best tree follows by dynamic programming.
type search struct {
	effort effort
	analyser
	tile image.Rectangle
	mask quant.Mask
	// For this superblock: the longest side to try, and whether to look at chroma.
	largest    int
	colourful  bool
	chromaBits float32 // of the latest block

	// plans is indexed by the place of a node's rows, and of its columns, in a binary heap.
	plans [32][32]plan

	pricer
}

// A plan is what the search knows about a node.
type plan struct {
	priced, solved bool
	split          split
	mode           uint8
	// costs holds the cost under each split, in bits.
	costs [3]float32
}

const impossible = 1e30

// The search gives up early where more looking has gained little on the training pictures.
const (
	// leastSplitBits is the cost under which a block is not split.
	leastSplitBits = 35
	// A split may look this much worse than the best, and the effort's searchMargin more
	// for each doubling of the area from marginArea on.
	marginBits = 6
	marginArea = 128
	// A pruning search takes a superblock for busy above this cost, and for dull below this share of chroma.
	busyBits    = 3500
	faintChroma = 0.08
)

func (s *search) begin(root node, tile image.Rectangle) {
	s.tile, s.plans = tile, [32][32]plan{}
	s.moveTo(root, tile)
	if s.Offsets {
		s.mask.Measure(s.band.Plane(0, root.x-quant.MaskReach, root.y-quant.MaskReach).Data, s.band.Stride)
	}
	s.largest, s.colourful = s.effort.largest, s.Planes > 1 && s.effort.chroma > 0
	if s.effort.prune && s.onlySplit(root) == noSplit {
		cost := s.price(root)
		if cost > busyBits {
			s.largest /= 2
		}
		if s.colourful && s.chromaBits < faintChroma*cost {
			s.colourful, s.planOf(root).costs[noSplit] = false, cost-s.chromaBits
		}
	}
	s.solve(root)
}

func (s *search) planOf(n node) *plan {
	return &s.plans[heapPlace(n.y, n.h)][heapPlace(n.x, n.w)]
}

func heapPlace(start, size int) int {
	return (superblock | start&(superblock-1)) >> bits.TrailingZeros(uint(size)) & 31
}

// idealStep returns the step that a node would have if offsets were free and continuous.
func (s *search) idealStep(n node) float32 {
	if !s.Offsets {
		return s.Step.Size()
	}
	return s.Step.Size() * s.mask.Scale(n.x, n.y, n.w, n.h)
}

// allows reports whether the effort lets a block have this shape.
func (s *search) allows(w, h int) bool {
	return max(w, h) <= s.largest && max(w, h) <= s.effort.aspect*min(w, h)
}

// solve plans a node and returns its cost.
func (s *search) solve(n node) float32 {
	if !n.startsIn(s.tile) {
		return 0
	}
	p := s.planOf(n)
	if !p.solved {
		p.solved, p.costs[halveWidth], p.costs[halveHeight] = true, impossible, impossible
		if p.split = s.onlySplit(n); p.split != noSplit {
			p.costs[p.split] = s.solveHalves(n, p.split)
		} else if s.price(n) > leastSplitBits {
			s.trySplits(n, p)
		}
	}
	return p.costs[p.split]
}

// onlySplit returns the split of a node that cannot be a block, or noSplit.
func (s *search) onlySplit(n node) split {
	if forced := n.forcedSplit(s.tile); forced != noSplit || s.allows(n.w, n.h) {
		return forced
	}
	if n.w > n.h {
		return halveWidth
	}
	return halveHeight
}

func (s *search) solveHalves(n node, how split) float32 {
	first, second := n.halves(how)
	return s.solve(first) + s.solve(second)
}

// price returns the cost of a node that is split no more than it must be.
func (s *search) price(n node) float32 {
	if how := s.onlySplit(n); how != noSplit {
		return s.priceHalves(n, how)
	}
	p := s.planOf(n)
	if !p.priced {
		p.priced = true
		p.costs[noSplit], p.mode = s.priceBlock(n)
	}
	return p.costs[noSplit]
}

func (s *search) priceHalves(n node, how split) float32 {
	first, second := n.halves(how)
	return s.price(first) + s.price(second)
}

// trySplits looks one level down in both directions, and then deeper where that is promising.
func (s *search) trySplits(n node, p *plan) {
	glance := [3]float32{p.costs[noSplit], impossible, impossible}
	if n.w > s.effort.smallest && (n.w >= n.h && s.effort.aspect > 1 || s.allows(n.w/2, n.h)) {
		glance[halveWidth] = s.priceHalves(n, halveWidth)
	}
	if n.h > s.effort.smallest && (n.h >= n.w || s.allows(n.w, n.h/2)) {
		glance[halveHeight] = s.priceHalves(n, halveHeight)
	}
	least := min(glance[noSplit], glance[halveWidth], glance[halveHeight])
	for _, how := range [...]split{halveHeight, halveWidth} {
		bound := least * (1 + s.effort.searchMargin*float32(bits.Len(uint(n.w*n.h/marginArea))))
		if glance[how] < glance[halveWidth+halveHeight-how] {
			bound += marginBits
		}
		if glance[how] > bound {
			continue
		}
		// Quarters can be reached in two ways. The margin makes it always the same one, which the model learns.
		if p.costs[how] = s.solveHalves(n, how); p.costs[how] < p.costs[p.split]-0.25 {
			p.split = how
		}
	}
}
