package overlay

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// leave makes some cells clear. Where they meet the others, it moves the border
// to the edge of the photograph, so that the transform need not code that edge.
func (e *Encoder) leave(cells []bool) {
	g := e.grid
	for k, left := range cells {
		if !left {
			continue
		}
		r := g.bounds(k)
		var open [len(sides)]bool
		for i, side := range sides {
			other := g.beside(k, side)
			if other < 0 || cells[other] {
				continue
			}
			for !r.Empty() && e.isDrawn(edge(r, side)) {
				r = moveEdge(r, side, -1)
			}
			// Text on a wash repeats nowhere, and would pass for a photograph.
			open[i] = !g.cells[k].washed || !g.cells[other].washed
		}
		for i, side := range sides {
			for grown := 0; open[i] && !r.Empty() && grown < cellSide-1; grown++ {
				wider := moveEdge(r, side, 1)
				if !wider.In(image.Rectangle{Max: g.size}) || !e.isGrain(edge(wider, side)) {
					break
				}
				r = wider
			}
		}
		for y := r.Min.Y; y < r.Max.Y; y++ {
			for x := r.Min.X; x < r.Max.X; x++ {
				e.source[y*g.size.X+x] |= clearFlag
			}
		}
	}
}

// edge returns the outermost line of r on one side.
func edge(r image.Rectangle, side image.Point) image.Rectangle {
	return r.Intersect(r.Add(image.Pt(side.X*(r.Dx()-1), side.Y*(r.Dy()-1))))
}

// moveEdge moves one side of r outwards.
func moveEdge(r image.Rectangle, side image.Point, by int) image.Rectangle {
	if side.X+side.Y < 0 {
		r.Min = r.Min.Add(side.Mul(by))
	} else {
		r.Max = r.Max.Add(side.Mul(by))
	}
	return r
}

// isDrawn reports whether a line is opaque, and most of its pixels repeat the one before or a window elsewhere.
func (e *Encoder) isDrawn(line image.Rectangle) bool {
	last := noColour
	novel := e.countIn(line, func(i int) bool {
		changed := e.source[i] != last
		last = e.source[i]
		return changed && e.repeats.count[i] == 1
	})
	return 2*novel <= line.Dx()*line.Dy() && e.countIn(line, func(i int) bool { return e.source[i].isClear() }) == 0
}

// isGrain reports whether a line looks like a part of a photograph.
func (e *Encoder) isGrain(line image.Rectangle) bool {
	once := e.countIn(line, func(i int) bool { return e.source[i].isClear() || e.repeats.count[i] == 1 })
	return once == line.Dx()*line.Dy() && !e.isDrawn(line)
}

func (e *Encoder) countIn(r image.Rectangle, test func(i int) bool) (n int) {
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			n += simd.OneIf(test(y*e.grid.size.X + x))
		}
	}
	return n
}
