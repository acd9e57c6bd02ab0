package overlay

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// The encoder judges a picture in square cells.
const (
	cellShift = 3
	cellSide  = 1 << cellShift
	cellArea  = cellSide * cellSide
)

// A cell counts kinds of pixel, by how they differ from their neighbours W and N.
type cell struct {
	// across and down count those that drift from W and from N: they differ, but by no more than calmStep.
	across, down uint8
	calm         uint8 // those within calmStep of both
	unlike       uint8 // those equal to neither
	steps        uint8 // those that differ from either

	washed bool // it lies on a gradient, a shadow or a blur
}

// calmStep is a distance that a smooth background does not exceed from pixel to pixel.
const calmStep = 6

// A grid is the cells of a picture, in raster order.
type grid struct {
	size          image.Point // in pixels
	columns, rows int
	cells         []cell
}

func (g *grid) at(x, y int) int { return y>>cellShift*g.columns + x>>cellShift }

func (g *grid) bounds(k int) image.Rectangle {
	corner := image.Pt(k%g.columns, k/g.columns).Mul(cellSide)
	return image.Rect(0, 0, cellSide, cellSide).Add(corner).Intersect(image.Rectangle{Max: g.size})
}

// around visits the cells within a distance of cell k, and that itself.
func (g *grid) around(k, distance int, visit func(k int)) {
	column, row := k%g.columns, k/g.columns
	for y := max(row-distance, 0); y <= min(row+distance, g.rows-1); y++ {
		for x := max(column-distance, 0); x <= min(column+distance, g.columns-1); x++ {
			visit(y*g.columns + x)
		}
	}
}

// sides are the steps to a cell's four neighbours.
var sides = [...]image.Point{{-1, 0}, {1, 0}, {0, -1}, {0, 1}}

// beside returns the neighbour of cell k on one side, or −1.
func (g *grid) beside(k int, side image.Point) int {
	if at := image.Pt(k%g.columns, k/g.columns).Add(side); at.In(image.Rect(0, 0, g.columns, g.rows)) {
		return at.Y*g.columns + at.X
	}
	return -1
}

// components calls visit with each set of connected cells for which in holds.
func (g *grid) components(in func(k int) bool, visit func(cells []int)) {
	seen := make([]bool, len(g.cells))
	var cells []int
	for first := range seen {
		if seen[first] || !in(first) {
			continue
		}
		seen[first], cells = true, append(cells[:0], first)
		for next := 0; next < len(cells); next++ {
			for _, side := range sides {
				if k := g.beside(cells[next], side); k >= 0 && !seen[k] && in(k) {
					seen[k], cells = true, append(cells, k)
				}
			}
		}
		visit(cells)
	}
}

func newGrid(source []Colour, size image.Point) *grid {
	g := &grid{size: size, columns: (size.X-1)/cellSide + 1, rows: (size.Y-1)/cellSide + 1}
	g.cells = make([]cell, g.columns*g.rows)
	for k := range g.cells {
		r := g.bounds(k)
		g.cells[k].calm = uint8(r.Dx() * r.Dy())
	}
	for y := range size.Y {
		row, above := source[y*size.X:][:size.X], source[max(y-1, 0)*size.X:][:size.X]
		west := row[0]
		for x, c := range row {
			if c != west || c != above[x] {
				across, down, cell := distance(c, west), distance(c, above[x]), &g.cells[g.at(x, y)]
				calm := max(across, down) <= calmStep
				cell.steps++
				cell.calm -= uint8(simd.OneIf(!calm))
				cell.unlike += uint8(simd.OneIf(across > 0 && down > 0))
				cell.across += uint8(simd.OneIf(calm && across > 0))
				cell.down += uint8(simd.OneIf(calm && down > 0))
			}
			west = c
		}
	}
	return g
}
