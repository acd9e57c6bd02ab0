package banked

import (
	"image"
	"slices"

	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/codec/restore"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/dsp/subband"
)

// RestorationReach is how much further a tile affects the pixels than its filters reach.
const RestorationReach = 2 * restore.Stride

// A renderer turns coefficients into planes.
type renderer struct {
	*picture
	// tileOf returns the tile that has a block.
	tileOf  func(block image.Point) *coefficients
	canvas  plane.Canvas
	cells   []restore.Cell
	filter  restore.Filter
	scratch subband.Scratch
}

// withMargin returns the pixels that must be synthesised for restoration to finish the given ones.
func (p *picture) withMargin(pixels image.Rectangle) image.Rectangle {
	return plane.AlignOut(pixels, restore.Stride).Inset(-restore.Stride).Intersect(p.Bounds())
}

// synthesise makes the canvas hold some pixels.
func (r *renderer) synthesise(pixels image.Rectangle) {
	r.canvas.Resize(pixels, r.Planes)
	for p := range r.Planes {
		dst := r.canvas.Plane(p, pixels.Min.X, pixels.Min.Y)
		r.Synthesise(dst, pixels, func(mosaic simd.Mat, first, y, n int) {
			for v := range r.Channels {
				clear(mosaic.Row(v, n*r.Channels))
			}
			for x := first; x < first+n; {
				tile := r.tileOf(image.Pt(x, y))
				end := min(first+n, tile.blocks.Max.X)
				tile.scatter(mosaic.At(0, (x-first)*r.Channels), p, image.Pt(x, y), end-x, r.Channels)
				x = end
			}
		}, &r.scratch)
		for y := 0; p == 0 && y < pixels.Dy(); y++ {
			shift(dst.Row(y, pixels.Dx()), plane.MidLuma)
		}
	}
}

// shift adds a constant. Luma is coded round zero, which spares the bits that a bank's DC leakage would cost.
func shift(row []float32, by float32) {
	for part := range slices.Chunk(row, len(ones)) {
		simd.AddScaled(part, part, ones, by)
	}
}

var ones = slices.Repeat([]float32{1}, 256)

// blocksUnder returns the blocks that the cells of some pixels describe.
func (p *picture) blocksUnder(pixels image.Rectangle) image.Rectangle {
	whole := plane.AlignOut(pixels, p.Decimation)
	return image.Rectangle{Min: whole.Min.Div(p.Decimation), Max: whole.Max.Div(p.Decimation)}.Intersect(p.Blocks)
}

// restorable returns the canvas, which starts on a multiple of restore.Stride, as restoration sees it, and all its positions.
func (r *renderer) restorable() (*restore.Picture, image.Rectangle) {
	const n = restore.Stride
	pixels := r.canvas.Rect
	columns, rows, m := pixels.Dx()/n, pixels.Dy()/n, r.Decimation
	if len(r.cells) < columns*rows {
		r.cells = make([]restore.Cell, columns*rows)
	}
	// A cell belongs to the block under its middle. Its mode is the sixteenth of the block that it lies in.
	type place struct {
		block   int
		quarter uint8
		first   uint8
	}
	locate := func(at, blocks int) place {
		middle := at + n/2
		return place{min(middle/m, blocks-1), uint8(middle % m * 4 / m), uint8(max(0, min(n-middle%m, 1)))}
	}
	across := make([]place, columns)
	for x := range across {
		across[x] = locate(pixels.Min.X+x*n, r.Blocks.Dx())
	}
	for y := range rows {
		down := locate(pixels.Min.Y+y*n, r.Blocks.Dy())
		var tile *coefficients
		var marks []mark
		for x, column := range across {
			if tile == nil || column.block >= tile.blocks.Max.X {
				tile = r.tileOf(image.Pt(column.block, down.block))
				marks = tile.marks[(down.block-tile.blocks.Min.Y)*tile.blocks.Dx():]
			}
			mark := marks[column.block-tile.blocks.Min.X]
			edges := (column.first*restore.LeftEdge | down.first*restore.TopEdge) & mark.edges
			r.cells[y*columns+x] = restore.Cell{Shape: r.kind, Mode: 4*down.quarter + column.quarter + edges, Offset: mark.offset, Activity: mark.activity}
		}
	}
	p := &restore.Picture{Network: trainedRestoration, Cells: r.cells, CellStride: columns, Step: r.Step, Weighted: r.Weights != nil}
	for plane := range r.Planes {
		p.Planes = append(p.Planes, r.canvas.Plane(plane, pixels.Min.X, pixels.Min.Y))
	}
	return p, image.Rectangle{Min: image.Pt(n, n), Max: image.Pt((columns-1)*n, (rows-1)*n)}
}

func (r *renderer) restore(s restore.Strengths) {
	p, positions := r.restorable()
	r.filter.Apply(p, positions, s)
}
