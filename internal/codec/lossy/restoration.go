package lossy

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/codec/restore"
)

// markCells tells restoration about the block that has just been coded.
func (t *tile) markCells(n node) {
	b := &t.block
	cell := restore.Cell{Shape: uint8(b.shape.index), Offset: int8(t.offset), Activity: uint8(min(b.record.spectra[0].Activity/8, 255))}
	cells, flags := t.canvas.cellsAt(n.x, n.y), uint8(restore.TopEdge)
	for y := range n.h / restore.Stride {
		cell.Mode, flags = uint8(b.mode)|flags, 0
		row := cells[y*t.canvas.cellStride():][:n.w/restore.Stride]
		for x := range row {
			row[x] = cell
		}
		row[0].Mode |= restore.LeftEdge
	}
}

// restorable returns the canvas as restoration sees it, with its corner at the origin.
func (p *picture) restorable(c *canvas) *restore.Picture {
	r := &restore.Picture{Network: restore.BuiltIn, Cells: c.cells, CellStride: c.cellStride(), Step: p.Step, Weighted: p.Weights != nil}
	for plane := range c.Planes {
		r.Planes = append(r.Planes, c.Plane(plane, c.Rect.Min.X, c.Rect.Min.Y))
	}
	return r
}

// positions returns those of restoration that bear on the output pixels, from the corner of a canvas.
func (p *picture) positions(c *canvas, output image.Rectangle) image.Rectangle {
	// No window crosses the edge of the picture.
	positions, limit := plane.AlignOut(output, restore.Stride), p.padded().Max.Sub(image.Pt(restore.Stride, restore.Stride))
	positions.Min = image.Pt(max(positions.Min.X, restore.Stride), max(positions.Min.Y, restore.Stride))
	positions.Max = image.Pt(min(positions.Max.X, limit.X), min(positions.Max.Y, limit.Y))
	return positions.Sub(c.Rect.Min)
}

// A prober tries restoration on a few strips of each tile that has been encoded.
type prober struct {
	filter        restore.Filter
	strip, source canvas
}

const (
	probeRows     = 16
	probeDistance = 168
	// In a picture larger than this, one strip a tile is enough.
	manyPixels = 1 << 20
)

func (pr *prober) probe(p *picture, input *plane.Input, tile *canvas) (fit restore.Fit) {
	// The samples along the tile's edges are not final.
	inside := tile.Rect.Inset(Reach)
	distance := probeDistance
	if p.Width*p.Height > manyPixels {
		distance = tile.Rect.Dy()
	}
	for y := inside.Min.Y + inside.Dy()%distance/2&^7; y < inside.Max.Y; y += distance {
		r := image.Rect(inside.Min.X, y, inside.Max.X, y+probeRows).Intersect(inside)
		if r.Empty() {
			continue
		}
		if r.Dx() > 8 {
			r.Max.X -= r.Dx() % 8 // whole vectors are enough
		}
		pr.strip.resize(r.Inset(-restore.Stride), p.Planes)
		pr.strip.copyFrom(tile, tile.Rect)
		pr.filter.Apply(p.restorable(&pr.strip), p.positions(&pr.strip, r), restore.Strengths{restore.FullStrength, restore.FullStrength})
		pr.source.resize(r, p.Planes)
		input.Read(&pr.source.Canvas, p.padded().Max)
		for y := r.Min.Y; y < r.Max.Y; y++ {
			for plane := range p.Planes {
				row := func(c *canvas) []float32 { return c.Plane(plane, r.Min.X, y).Data[:r.Dx()] }
				fit.Note(plane, row(tile), row(&pr.source), row(&pr.strip))
			}
		}
	}
	return fit
}
