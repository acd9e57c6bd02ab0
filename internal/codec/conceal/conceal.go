// Package conceal fills in the parts of a picture that were lost.
//
// A hole takes its content from a guide, a small copy of the whole picture. What
// the guide gets wrong round the hole is known, and is continued inwards, so that
// the hole shows no seam. docs/format/packets.md defines the result to the bit.
package conceal

import (
	"context"
	"image"
	"slices"

	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/parallel"
)

// Holes cuts a picture into a grid of cells, of which some are lost.
type Holes struct {
	columns, rows []int // the edges of the cells, from 0 to the picture's size
	lost          []bool
	list          []image.Rectangle
}

// NewHoles cuts a picture at the given positions, in any order, and asks of the
// top left pixel of each cell whether it is lost.
func NewHoles(size image.Point, columns, rows []int, lost func(image.Point) bool) *Holes {
	h := &Holes{columns: edges(columns, size.X), rows: edges(rows, size.Y)}
	for j, y := range h.rows[:len(h.rows)-1] {
		for i, x := range h.columns[:len(h.columns)-1] {
			isLost := lost(image.Pt(x, y))
			if h.lost = append(h.lost, isLost); isLost {
				h.list = append(h.list, image.Rect(x, y, h.columns[i+1], h.rows[j+1]))
			}
		}
	}
	return h
}

func edges(cuts []int, size int) []int {
	all := []int{0, size}
	for _, cut := range cuts {
		all = append(all, min(max(cut, 0), size))
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// Rectangles lists the lost cells in raster order.
func (h *Holes) Rectangles() []image.Rectangle { return h.list }

// cellOf returns the cell that holds a position.
func cellOf(edges []int, at int) int {
	i, _ := slices.BinarySearch(edges, at+1)
	return i - 1
}

// eachKnown visits the runs of pixels in r that are not lost.
func (h *Holes) eachKnown(r image.Rectangle, visit func(y, from, to int)) {
	first := cellOf(h.columns, r.Min.X)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		lost := h.lost[cellOf(h.rows, y)*(len(h.columns)-1):]
		for i := first; h.columns[i] < r.Max.X; i++ {
			if !lost[i] {
				visit(y, max(h.columns[i], r.Min.X), min(h.columns[i+1], r.Max.X))
			}
		}
	}
}

// A Job says what to conceal.
type Job struct {
	Holes *Holes
	// The channels from First up to End are filled in.
	First, End int
	// Guide has those channels. Without one, it is made from what is left of the picture.
	Guide   *Guide
	Threads int
}

// margin is how far round a hole the known pixels are looked at.
const margin = 8

// Fill overwrites the holes of m and nothing else.
func Fill(ctx context.Context, m *raster.Image, j Job) error {
	holes := j.Holes.list
	if len(holes) == 0 {
		return nil
	}
	if j.Guide == nil {
		j.Guide = guideFrom(m, j)
	}
	fields := make([]field, parallel.Workers(j.Threads, len(holes)))
	return parallel.For(ctx, j.Threads, len(holes), func(worker, i int) error {
		for c := j.First; c < j.End; c++ {
			j.fill(m, holes[i], c, &fields[worker])
		}
		return nil
	})
}

// fill conceals one channel of one hole.
func (j *Job) fill(m *raster.Image, hole image.Rectangle, c int, f *field) {
	window, unit := hole.Inset(-margin).Intersect(m.Bounds()), unitOf(m)
	f.reset(window.Dx(), window.Dy())
	guide := make([]float32, window.Dx())
	j.Holes.eachKnown(window, func(y, from, to int) {
		j.Guide.Row(guide[:to-from], c, from, y)
		for x := from; x < to; x++ {
			f.set(x-window.Min.X, y-window.Min.Y, float32(m.Sample(x, y, c))/unit-guide[x-from])
		}
	})
	f.solve(j.Guide.leak())
	for y := hole.Min.Y; y < hole.Max.Y; y++ {
		j.Guide.Row(guide[:hole.Dx()], c, hole.Min.X, y)
		for x := hole.Min.X; x < hole.Max.X; x++ {
			m.SetSample(x, y, c, round(guide[x-hole.Min.X]+f.at(x-window.Min.X, y-window.Min.Y), unit))
		}
	}
}

// unitOf returns the size of a sample that stands for 1 on the 0..255 scale.
func unitOf(m *raster.Image) float32 { return float32(int(1)<<m.Depth-1) / 255 }

func round(v, unit float32) int { return int(float32(min(max(v, 0), 255)*unit) + 0.5) }
