// Package banked codes the colour planes of a picture with a fixed filter bank.
//
// It shares its colour transform, quality scale, quantiser and entropy model
// with the default transform, so that two files differ by their
// transform alone. The bank runs over the whole picture; only the coding of its
// coefficients is cut into tiles. docs/format/banks.md defines the result to the bit.
package banked

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/codec/model"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/dsp/subband"
	"github.com/lpcodec/lpcodec/quant"
)

// Coding is the plane.Coding of one bank.
type Coding struct {
	Bank *subband.Bank
	// Search, if set, takes the place of the effort's.
	Search *Search
}

// A picture holds what all tiles of one picture share.
type picture struct {
	plane.Layout
	plane.Params
	*subband.Plan
	columns, rows int // of tiles
	model         *model.Model
	axis          *model.Axis
	// weights multiply the step, by plane and then by place in a block.
	weights [3][]float32
	// group is the side, in blocks, of the squares that share a step offset.
	group int
}

// groupSide is about the side of a group in pixels.
const groupSide = 16

func newPicture(b *subband.Bank, l plane.Layout, q plane.Params) (*picture, error) {
	plan, err := b.Plan(l.Width, l.Height)
	if err != nil {
		return nil, err
	}
	p := &picture{
		Layout: l, Params: q, Plan: plan,
		model: model.BuiltIn(int(q.Model)), axis: model.NewAxis(b.Channels),
		group: max(1, (groupSide+b.Decimation/2)/b.Decimation),
	}
	p.columns, p.rows = l.Grid()
	for plane := range l.Planes {
		if q.Weights != nil {
			p.weights[plane] = q.Weights[plane].Table(quant.Block{Width: b.Channels, Height: b.Channels})
			continue
		}
		for range b.Channels * b.Channels {
			p.weights[plane] = append(p.weights[plane], 1)
		}
	}
	return p, nil
}

// pixelsOf returns the pixels of tile i.
func (p *picture) pixelsOf(i int) image.Rectangle {
	return p.Square(i).Intersect(p.Bounds())
}

// blocksOf returns the blocks that tile i codes: those that end in its pixels, or beyond the picture.
func (p *picture) blocksOf(i int) image.Rectangle {
	pixels := p.pixelsOf(i)
	blocks := image.Rectangle{Min: pixels.Min.Div(p.Decimation), Max: pixels.Max.Div(p.Decimation)}
	if pixels.Max.X == p.Width {
		blocks.Max.X = p.Blocks.Max.X
	}
	if pixels.Max.Y == p.Height {
		blocks.Max.Y = p.Blocks.Max.Y
	}
	return blocks
}

// tileAt returns the column and the row of the tile that codes a block.
func (p *picture) tileAt(block image.Point) image.Point {
	last := block.Add(image.Pt(1, 1)).Mul(p.Decimation).Sub(image.Pt(1, 1)).Div(p.TileSize)
	return image.Pt(min(last.X, p.columns-1), min(last.Y, p.rows-1))
}
