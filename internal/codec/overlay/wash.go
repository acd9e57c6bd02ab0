package overlay

import (
	"slices"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// A wash is a background that is smooth but not flat: a gradient, a shadow, frosted glass.
// The transform codes it far better, so it is made clear, also between the letters of a text on it.
// One that varies along only one axis is left alone, as copying gives it exactly.

// A wash has at least leastWash cells, in which one calm pixel in driftRarity drifts.
const leastWash, driftRarity = 150, 25

// findWashes marks the cells round which the calm pixels drift along both axes.
func (g *grid) findWashes() {
	for k := range g.cells {
		var across, down, calm int
		g.around(k, 1, func(k int) {
			c := &g.cells[k]
			across, down, calm = across+int(c.across), down+int(c.down), calm+int(c.calm)
		})
		g.cells[k].washed = calm > 2*cellArea && driftRarity*min(across, down) > calm
	}
	g.components(func(k int) bool { return g.cells[k].washed }, func(cells []int) {
		for _, k := range cells {
			g.cells[k].washed = len(cells) >= leastWash
		}
	})
}

// washTolerance is how far a pixel may be from the wash in the next cell, and still belong to it.
const washTolerance = 15

// clearWashes sets the clearFlag of the washes' pixels. From the cells that have nothing
// else, it follows their colour into those that have something drawn on them, and returns its mean there.
func (g *grid) clearWashes(source []Colour) Colour {
	tones, queued := make([]Colour, len(g.cells)), make([]bool, len(g.cells))
	var queue []int
	for k, c := range g.cells {
		if r := g.bounds(k); c.washed && int(c.calm) == r.Dx()*r.Dy() && (c.steps > 0 || g.amidDrift(k)) {
			queue, queued[k] = append(queue, k), true
		}
	}
	var behind mean
	var near []Colour
	for seeds, next := len(queue), 0; next < len(queue); next++ {
		k := queue[next]
		near = near[:0]
		g.around(k, 1, func(other int) {
			if tones[other].isClear() {
				near = append(near, tones[other])
			} else if !queued[other] && g.cells[other].washed {
				queue, queued[other] = append(queue, other), true
			}
		})
		var own mean
		r := g.bounds(k)
		for y := r.Min.Y; y < r.Max.Y; y++ {
			row := source[y*g.size.X:][r.Min.X:r.Max.X]
			for x, c := range row {
				if next < seeds || slices.ContainsFunc(near, func(tone Colour) bool { return distance(c, tone) <= washTolerance }) {
					row[x] |= clearFlag
					own.add(c, 1)
				}
			}
		}
		if own.weight > 0 {
			tones[k] = own.colour() | clearFlag
			behind.add(tones[k], float64(simd.OneIf(next >= seeds)))
		}
	}
	return behind.colour()
}

// amidDrift reports whether a flat cell has a calm neighbour that drifts, and so is not the inside of a thick stroke.
func (g *grid) amidDrift(k int) (found bool) {
	g.around(k, 1, func(other int) { found = found || g.cells[other].calm == cellArea && g.cells[other].steps > 0 })
	return found
}
