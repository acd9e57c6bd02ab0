package packet

import (
	"context"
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
	leastRate = 0.06
	// leastPreview is enough bytes for the mean colour and a hint more.
	leastPreview = 14

	// rateSlope is how the logarithm of a photograph's size rises with quality.
	rateSlope = 0.035
)

func (p *plan) previewLayout(shift int) plane.Layout {
	size := conceal.Reduced(p.size(), shift)
	return plane.Layout{Width: size.X, Height: size.Y, Planes: p.planes(), TileSize: bitstream.MaxTileSize}
}

// encodePreview returns a preview of about the given number of bytes.
func (e *Encoder) encodePreview(ctx context.Context, bytes float64) ([]byte, error) {
	const passes, tolerance = 5, 0.1
	bytes = max(bytes, leastPreview)
	shift, l := 0, e.previewLayout(0)
	for 8*bytes < leastRate*float64(l.Width)*float64(l.Height) {
		shift++
		l = e.previewLayout(shift)
	}
	coder := e.settings.Coding.NewEncoder(e.reduce(shift), l, plane.Settings{Effort: e.settings.Effort, Threads: e.settings.Threads})
	quality := 40 + math.Log(8*bytes/float64(l.Width)/float64(l.Height)/0.45)/rateSlope
	var best []byte
	bestMiss := math.Inf(1)
	for range passes {
		quality = min(quality, 100)
		stream, err := coder.Encode(ctx, quality)
		if err != nil {
			return nil, err
		}
		b := wire.AppendString([]byte{byte(shift)}, stream.Params)
		for _, tile := range stream.Tiles {
			b = wire.AppendString(b, tile)
		}
		miss := math.Log(bytes / float64(len(b)))
		if math.Abs(miss) < bestMiss {
			best, bestMiss = b, math.Abs(miss)
		}
		if bestMiss < tolerance || miss > 0 && quality == 100 {
			break
		}
		quality += 0.8 * miss / rateSlope
	}
	return best, nil
}

// reduce averages the picture over squares of 1<<shift pixels a side.
func (e *Encoder) reduce(shift int) raster.Source {
	if shift == 0 {
		return e.source
	}
	size := conceal.Reduced(e.size(), shift)
	small := raster.New(size.X, size.Y, e.planes(), 8)
	row, sums := newRows(e.planes(), e.Width), newRows(e.planes(), size.X)
	for y := range size.Y {
		top, bottom := y<<shift, min((y+1)<<shift, e.Height)
		for _, sum := range sums {
			clear(sum)
		}
		for at := top; at < bottom; at++ {
			e.source.ReadRow(row, 0, at)
			for p, sum := range sums {
				for x, v := range row[p] {
					sum[x>>shift] += v
				}
			}
		}
		for _, sum := range sums {
			for x := range sum {
				sum[x] /= float32(bottom-top) * float32(min((x+1)<<shift, e.Width)-x<<shift)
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

func (c *Contents) decodePreview(ctx context.Context, data []byte, threads int) (*conceal.Guide, error) {
	r := wire.Reader{Rest: data}
	shift, params := int(r.Byte()), r.String()
	var tiles [][]byte
	for len(r.Rest) > 0 {
		tiles = append(tiles, r.String())
	}
	l := c.previewLayout(min(shift, conceal.MaxShift))
	if columns, rows := l.Grid(); r.Failed || shift > conceal.MaxShift || len(tiles) != columns*rows {
		return nil, bitstream.Damagedf("the packets' preview is malformed")
	}
	g := &conceal.Guide{Small: raster.New(l.Width, l.Height, l.Planes, 8), Shift: shift}
	return g, c.coding.Decode(ctx, g.Small, l, params, plane.Request{
		Region: l.Bounds(), Threads: threads,
		Tile: func(i int) ([]byte, error) { return tiles[i], nil },
	})
}
