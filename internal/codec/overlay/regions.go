package overlay

import "github.com/lpcodec/lpcodec/internal/dsp/simd"

// This file decides which cells are left to the transform.

// These were tuned on generated pages; none is critical.
const (
	// The cost of one side of a cell along an outline, to a cell and to a whole region, and of a region as such.
	borderBits, outlineBits, islandBits = 8, 20, 600
	// A photograph has at least leastPhotograph cells, in which grainShare of the pixels are unlike any other.
	leastPhotograph, grainShare = 24, 0.7
)

// findPhotographs returns the cells that are not worth a trial: all round them, few pixels equal a neighbour or repeat.
func (e *Encoder) findPhotographs() []bool {
	g := e.grid
	grainy := make([]int, len(g.cells))
	for k, c := range g.cells {
		if c.unlike < cellArea/4 {
			continue
		}
		r := g.bounds(k)
		for y := r.Min.Y; y < r.Max.Y; y++ {
			for i := y*g.size.X + r.Min.X; i < y*g.size.X+r.Max.X; i++ {
				grainy[k] += simd.OneIf(!e.source[i].isClear() && e.repeats.count[i] == 1)
			}
		}
		grainy[k] = min(grainy[k], int(c.unlike))
	}
	photographs := make([]bool, len(g.cells))
	for k := range g.cells {
		sum, area := 0, 0
		if grainy[k] > 0 {
			g.around(k, 2, func(k int) { sum, area = sum+grainy[k], area+cellArea })
		}
		photographs[k] = float64(sum) > grainShare*float64(area)
	}
	g.components(func(k int) bool { return photographs[k] }, func(cells []int) {
		for _, k := range cells {
			photographs[k] = len(cells) >= leastPhotograph
		}
	})
	return photographs
}

// stiffness is 1 where a change of choice between two cells draws an outline, and 0 between a bare wash and what is drawn on it.
func (g *grid) stiffness(k, other int) float64 {
	a, b := &g.cells[k], &g.cells[other]
	return float64(simd.OneIf(!a.washed || !b.washed || max(a.calm, b.calm) < cellArea))
}

// smooth chooses the cells to leave clear, given what each saves by that, in bits, and a cost
// for each side along which the choice changes. It finds a local optimum (iterated conditional modes).
func (g *grid) smooth(savings []float64) []bool {
	left := make([]bool, len(savings))
	for k, saving := range savings {
		if left[k] = saving > 0; left[k] || g.cells[k].steps > 0 {
			sum := 0.0
			g.around(k, 1, func(k int) { sum += savings[k] })
			left[k] = sum > 0
		}
	}
	for changed, sweeps := true, 0; changed && sweeps < 8; sweeps++ {
		changed = false
		for k, saving := range savings {
			if !left[k] && saving < -4*borderBits {
				continue
			}
			for _, side := range sides {
				if other := g.beside(k, side); other >= 0 {
					saving += borderBits * g.stiffness(k, other) * float64(2*simd.OneIf(left[other])-1)
				}
			}
			changed, left[k] = changed || left[k] != (saving > 0), saving > 0
		}
	}
	g.dropIslands(left, savings)
	return left
}

// dropIslands reverses the choice for each connected region, clear or not, that does not pay for its outline.
func (g *grid) dropIslands(left []bool, savings []float64) {
	for _, clear := range [...]bool{true, false} {
		g.components(func(k int) bool { return left[k] == clear }, func(cells []int) {
			gain, outline := 0.0, 0.0
			for _, k := range cells {
				gain += savings[k] * float64(2*simd.OneIf(clear)-1)
				for _, side := range sides {
					if other := g.beside(k, side); other >= 0 && left[other] != clear {
						outline += outlineBits * g.stiffness(k, other)
					}
				}
			}
			gain -= outline + min(4*outline, islandBits)
			for _, k := range cells {
				left[k] = clear == (gain > 0 || len(cells) == len(left))
			}
		})
	}
}
