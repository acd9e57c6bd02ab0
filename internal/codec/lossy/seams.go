package lossy

import (
	"image"
	"sync"

	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/dsp/memory"
)

// Tiles are coded apart, but the last stages of decoding reach across their
// edges. So the output is cut into patches: the inside of each tile, and the
// seams between two or four tiles. An inside is finished on the tile's own
// canvas. A seam collects its samples as the tiles arrive, and whoever brings the
// last finishes it. No worker ever waits, and only a row of seams is in memory.

// Reach is how far a tile affects the pixels beyond its edges, and so half the width of a seam.
const Reach = 8

type seams struct {
	*picture
	region image.Rectangle

	mutex   sync.Mutex
	pending map[image.Point]*seam // by position in the grid of patches
	spare   [4][]*seam            // by kind
	// slab is memory for further seams. One piece can be a huge page, which is far quicker to map.
	slab []float32
}

type seam struct {
	patch   image.Point
	output  image.Rectangle
	canvas  canvas
	missing int // tiles
}

func newSeams(p *picture, region image.Rectangle) *seams {
	return &seams{picture: p, region: region, pending: map[image.Point]*seam{}}
}

// tiles lists the tiles that the region depends on.
func (s *seams) tiles() (tiles []int) {
	columns, _ := s.Grid()
	r := s.region.Inset(-Reach).Intersect(s.padded())
	for row := r.Min.Y / s.TileSize; row*s.TileSize < r.Max.Y; row++ {
		for column := r.Min.X / s.TileSize; column*s.TileSize < r.Max.X; column++ {
			tiles = append(tiles, row*columns+column)
		}
	}
	return tiles
}

// span returns the extent of patch i along an axis with the given number of tiles.
// Even patches lie inside tile i/2, and odd ones on the edge after it.
func (s *seams) span(i, tiles int) (from, to int) {
	edge := (i + 1) / 2 * s.TileSize
	switch {
	case i < 0 || i > 2*tiles-2:
		return 0, 0
	case i%2 == 1:
		return edge - Reach, edge + Reach
	}
	from, to = edge+Reach, edge+s.TileSize-Reach
	if i == 0 {
		from = 0
	}
	if i == 2*tiles-2 {
		to += Reach
	}
	return from, to
}

// output returns the pixels of a patch that were asked for.
func (s *seams) output(patch image.Point) (r image.Rectangle) {
	columns, rows := s.Grid()
	r.Min.X, r.Max.X = s.span(patch.X, columns)
	r.Min.Y, r.Max.Y = s.span(patch.Y, rows)
	return r.Intersect(s.region)
}

// inside returns the output that a tile can finish on its own canvas.
func (s *seams) inside(tile image.Rectangle) image.Rectangle {
	return s.output(tile.Min.Div(s.TileSize).Mul(2))
}

// around appends the seams that need a tile.
func (s *seams) around(list []*seam, tile image.Rectangle) []*seam {
	inside := tile.Min.Div(s.TileSize).Mul(2)
	for i := range 9 {
		if patch := inside.Add(image.Pt(i%3-1, i/3-1)); patch != inside && !s.output(patch).Empty() {
			list = append(list, s.open(patch))
		}
	}
	return list
}

func (s *seams) open(patch image.Point) *seam {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.pending[patch] == nil {
		fresh := s.fresh(kindOf(patch))
		fresh.patch, fresh.output = patch, s.output(patch)
		fresh.missing = (1 + patch.X%2) * (1 + patch.Y%2)
		fresh.canvas.resize(plane.AlignOut(fresh.output, Reach).Inset(-Reach).Intersect(s.padded()), s.Planes)
		s.pending[patch] = fresh
	}
	return s.pending[patch]
}

// kindOf tells seams apart by their shape: 1 is upright, 2 level and 3 a crossing.
func kindOf(patch image.Point) int { return patch.X%2 + patch.Y%2*2 }

// fresh returns a seam with room for any of its kind.
func (s *seams) fresh(kind int) (unused *seam) {
	if last := len(s.spare[kind]) - 1; last >= 0 {
		unused, s.spare[kind] = s.spare[kind][last], s.spare[kind][:last]
		return unused
	}
	side := func(across bool, whole int) int {
		if across {
			return 4 * Reach
		}
		return min(s.TileSize, whole)
	}
	size := s.padded().Size()
	n := plane.CanvasLength(side(kind&1 != 0, size.X), side(kind&2 != 0, size.Y), s.Planes)
	if len(s.slab) < n {
		const hugePage = 2 << 20 / 4
		s.slab = memory.Alloc[float32](max(n, min(hugePage, size.X*size.Y/2)))
	}
	unused = new(seam)
	unused.canvas.Samples, s.slab = s.slab[:n:n], s.slab[n:]
	return unused
}

// arrive counts one tile in and reports whether it was the last.
func (s *seams) arrive(seam *seam) bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if seam.missing--; seam.missing > 0 {
		return false
	}
	delete(s.pending, seam.patch)
	return true
}

func (s *seams) recycle(seam *seam) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	kind := kindOf(seam.patch)
	s.spare[kind] = append(s.spare[kind], seam)
}
