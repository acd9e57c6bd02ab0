// Package banked codes the colour planes of a picture with a fixed filter bank.
//
// It has the interface of package lossy and shares its colour transform, quality
// scale, quantiser and entropy coder, so that two files differ by their
// transform alone. The bank runs over the whole picture; only the coding of its
// coefficients is cut into tiles. docs/format-banks.md defines the result to the bit.
package banked

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/entropy"
	"github.com/lpcodec/lpcodec/internal/lossy"
	"github.com/lpcodec/lpcodec/internal/subband"
)

// A picture holds what all tiles of one picture share.
type picture struct {
	lossy.Layout
	lossy.Quantisation
	*subband.Plan
	columns, rows int // of tiles
	model         *entropy.Model
	axis          *entropy.Axis
	// weights multiply the step, by plane and then by place in a block.
	weights [3][]float32
	// group is the side, in blocks, of the squares that share a step offset.
	group int
}

// groupSide is about the side of a group in pixels.
const groupSide = 16

func newPicture(b *subband.Bank, l lossy.Layout, q lossy.Quantisation) (*picture, error) {
	plan, err := b.Plan(l.Width, l.Height)
	if err != nil {
		return nil, err
	}
	p := &picture{
		Layout: l, Quantisation: q, Plan: plan,
		columns: (l.Width-1)/l.TileSize + 1, rows: (l.Height-1)/l.TileSize + 1,
		model: entropy.BuiltIn(q.Model), axis: entropy.NewAxis(b.Channels),
		group: max(1, (groupSide+b.Decimation/2)/b.Decimation),
	}
	for plane := range l.Planes {
		if q.Weights != nil {
			p.weights[plane] = q.Weights[plane].Curve().Table(b.Channels, b.Channels)
			continue
		}
		for range b.Channels * b.Channels {
			p.weights[plane] = append(p.weights[plane], 1)
		}
	}
	return p, nil
}

func (p *picture) bounds() image.Rectangle { return image.Rect(0, 0, p.Width, p.Height) }

// pixelsOf returns the pixels of tile i.
func (p *picture) pixelsOf(i int) image.Rectangle {
	corner := image.Pt(i%p.columns, i/p.columns).Mul(p.TileSize)
	return image.Rect(0, 0, p.TileSize, p.TileSize).Add(corner).Intersect(p.bounds())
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
