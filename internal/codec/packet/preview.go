package packet

import (
	"context"
	"errors"
	"image"
	"math"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec/conceal"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/wire"
)

// A preview is a reduced description of the picture's colour: a byte for the shift that
// reduces it, then the lossy coder's parameters and tiles as strings.

const (
	// A preview is reduced until it has leastRate bits for each of its own pixels.
	leastRate = 0.03
	// leastPreview is enough bytes for the mean colour and a hint more.
	leastPreview = 14

	// rateSlope is how the logarithm of a photograph's size rises with quality.
	rateSlope = 0.035
)

func previewLayout(size image.Point, planes, shift int) plane.Layout {
	size = conceal.Reduced(size, shift)
	return plane.Layout{Width: size.X, Height: size.Y, Planes: planes, TileSize: bitstream.MaxTileSize}
}

// A previewer makes the previews of one picture.
type previewer struct {
	source   raster.Source
	size     image.Point
	planes   int
	coding   plane.Coding
	settings plane.Settings
}

// encode returns a preview of about the given number of bytes.
func (p previewer) encode(ctx context.Context, bytes float64) (best []byte, err error) {
	const tolerance = 0.1
	bytes = max(bytes, leastPreview)
	bestMiss := math.Inf(1)
	err = p.search(ctx, bytes, bytes, 5, func(preview []byte) bool {
		if miss := math.Abs(math.Log(bytes / float64(len(preview)))); miss < bestMiss {
			best, bestMiss = preview, miss
		}
		return bestMiss < tolerance
	})
	return best, err
}

// encodeWithin returns a preview of at most the given number of bytes, which is not under leastPreview.
func (p previewer) encodeWithin(ctx context.Context, bytes int) (best []byte, err error) {
	const aim, enough = 0.96, 0.92
	keep := func(preview []byte) bool {
		if len(preview) <= bytes && len(preview) > len(best) {
			best = preview
		}
		return float64(len(best)) >= enough*float64(bytes)
	}
	// With ever fewer pixels, it comes down to the mean colour.
	for sizeFor := float64(bytes); best == nil && err == nil; sizeFor /= 16 {
		if err = p.search(ctx, sizeFor, aim*float64(bytes), 6, keep); best == nil && err == nil && 8*sizeFor < leastRate {
			err = errors.New("the picture has no preview of so few bytes")
		}
	}
	return best, err
}

// search reduces the picture to suit sizeFor bytes, and offers previews that close in on aim until one is taken.
func (p previewer) search(ctx context.Context, sizeFor, aim float64, passes int, take func(preview []byte) bool) error {
	shift, l := 0, previewLayout(p.size, p.planes, 0)
	for 8*sizeFor < leastRate*float64(l.Width)*float64(l.Height) && shift < conceal.MaxShift {
		shift++
		l = previewLayout(p.size, p.planes, shift)
	}
	coder := p.coding.NewEncoder(p.reduce(shift), l, plane.Settings{Effort: p.settings.Effort, Threads: p.settings.Threads})
	quality := 40 + math.Log(8*sizeFor/float64(l.Width)/float64(l.Height)/0.45)/rateSlope
	for range passes {
		quality = min(quality, 100)
		stream, err := coder.Encode(ctx, quality)
		if err != nil {
			return err
		}
		b := wire.AppendString([]byte{byte(shift)}, stream.Params)
		for _, tile := range stream.Tiles {
			b = wire.AppendString(b, tile)
		}
		miss := math.Log(aim / float64(len(b)))
		if take(b) || miss > 0 && quality == 100 {
			break
		}
		quality += 0.8 * miss / rateSlope
	}
	return nil
}

// reduce averages the picture over squares of 1<<shift pixels a side.
func (p previewer) reduce(shift int) raster.Source {
	if shift == 0 {
		return p.source
	}
	size := conceal.Reduced(p.size, shift)
	small := raster.New(size.X, size.Y, p.planes, 8)
	row, sums := newRows(p.planes, p.size.X), newRows(p.planes, size.X)
	for y := range size.Y {
		top, bottom := y<<shift, min((y+1)<<shift, p.size.Y)
		for _, sum := range sums {
			clear(sum)
		}
		for at := top; at < bottom; at++ {
			p.source.ReadRow(row, 0, at)
			for plane, sum := range sums {
				for x, v := range row[plane] {
					sum[x>>shift] += v
				}
			}
		}
		for _, sum := range sums {
			for x := range sum {
				sum[x] /= float32(bottom-top) * float32(min((x+1)<<shift, p.size.X)-x<<shift)
			}
		}
		small.WriteRow(sums, 0, y)
	}
	return small
}

func newRows(planes, width int) [][]float32 {
	rows := make([][]float32, planes)
	for p := range rows {
		rows[p] = make([]float32, width)
	}
	return rows
}

func decodePreview(ctx context.Context, coding plane.Coding, data []byte, size image.Point, planes, threads int) (*conceal.Guide, error) {
	r := wire.Reader{Rest: data}
	shift, params := int(r.Byte()), r.String()
	var tiles [][]byte
	for len(r.Rest) > 0 {
		tiles = append(tiles, r.String())
	}
	l := previewLayout(size, planes, min(shift, conceal.MaxShift))
	if columns, rows := l.Grid(); r.Failed || shift > conceal.MaxShift || len(tiles) != columns*rows {
		return nil, bitstream.Damagedf("the packets' preview is malformed")
	}
	g := &conceal.Guide{Small: raster.New(l.Width, l.Height, l.Planes, 8), Shift: shift}
	return g, coding.Decode(ctx, g.Small, l, params, plane.Request{
		Region: l.Bounds(), Threads: threads,
		Tile: func(i int) ([]byte, error) { return tiles[i], nil },
	})
}
