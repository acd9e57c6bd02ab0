// Package banked codes the colour planes of a picture with a fixed filter bank.
//
// It shares its colour transform, quality scale, quantiser, entropy coder and
// restoration with the default transform. The bank runs over the whole picture; only the coding of its
// coefficients is cut into tiles. docs/format/banks.md defines the result to the bit.
package banked

import (
	"image"
	"slices"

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
	// TwoLevels selects the coding that has a second level on the lowest band, tables that were
	// trained on many banks, and restoration. It does not go with the light model.
	TwoLevels bool
	// Training is nil outside the trainers.
	Training *Training
}

// A picture holds what all tiles of one picture share.
type picture struct {
	plane.Layout
	plane.Params
	*subband.Plan
	columns, rows int // of tiles
	model         *model.Model
	// first is the bank's level, and second is nil unless there are two.
	first, second *level
	// kind tells restoration what sort of bank it is.
	kind uint8
	// leastGain is the smallest that cross-plane prediction uses.
	leastGain float32
	// group is the side, in blocks, of the squares that share a step offset.
	group int
}

// A level describes the blocks of one transform.
type level struct {
	side int
	axis *model.Axis
	// weights multiply the step, by plane and then by place in a block.
	weights [3][]float32
	// midLuma is the DC that middle gray would have, if it were not taken off first.
	midLuma float32
	// mode tells the model which level it is.
	mode int
	// offsets is whether the blocks have step offsets.
	offsets bool
}

// The modes of the levels.
const (
	criticalMode = iota
	secondMode
	oversampledMode
)

// groupSide is about the side of a group in pixels.
const groupSide = 16

func (c Coding) newPicture(l plane.Layout, q plane.Params) (*picture, error) {
	b := c.Bank
	plan, err := b.Plan(l.Width, l.Height)
	if err != nil {
		return nil, err
	}
	p := &picture{Layout: l, Params: q, Plan: plan, group: max(1, (groupSide+b.Decimation/2)/b.Decimation)}
	p.columns, p.rows = l.Grid()
	p.first = &level{side: b.Channels, axis: model.NewAxis(b.Channels), midLuma: plane.MidLuma * float32(b.Decimation), offsets: q.Offsets}
	for plane := range l.Planes {
		if p.first.weights[plane] = slices.Repeat([]float32{1}, b.Channels*b.Channels); q.Weights != nil {
			p.first.weights[plane] = q.Weights[plane].Table(quant.Block{Width: b.Channels, Height: b.Channels})
		}
	}
	if !c.TwoLevels {
		p.model = model.BuiltIn(int(q.Model))
		return p, nil
	}
	if p.model, p.kind = trainedModel(), kindOf(b); c.Training != nil && c.Training.Model != nil {
		p.model = c.Training.Model
	}
	if p.leastGain = 1.0 / 32; b.Channels > b.Decimation {
		p.first.mode = oversampledMode
	}
	const n = lowestSide
	p.second = &level{side: n, axis: model.NewAxis(n), midLuma: p.first.midLuma * float32(n), mode: secondMode}
	for plane := range l.Planes {
		p.second.weights[plane] = slices.Repeat([]float32{p.first.weights[plane][0] * secondStep}, n*n)
	}
	return p, nil
}

// secondStep scales the step of the second level, whose errors spread through the slopes that it predicts.
const secondStep = 0.875

// kindOf sorts a bank by the size of its blocks, and as a block transform, a lapped one or an oversampled one.
func kindOf(b *subband.Bank) uint8 {
	sort := 0
	if b.Channels > b.Decimation {
		sort = 2
	} else if b.Length() > b.Decimation {
		sort = 1
	}
	size := 0
	for _, least := range [...]int{6, 11, 22} {
		size += min(b.Decimation/least, 1)
	}
	return uint8(4*sort + size)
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
