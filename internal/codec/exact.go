package codec

import (
	"context"
	"errors"
	"image"
	"sync/atomic"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec/lossless"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/parallel"
)

// This file takes channels through the lossless coder, tile by tile: all of
// them in a lossless file, and alpha alone in a lossy one.

var errOverLimit = errors.New("over the limit")

// encodeExact is encodeTiles for the picture's channels from first on.
func (e *encoder) encodeExact(ctx context.Context, h *bitstream.Header, first int, limit int64, share float64) ([][]byte, error) {
	coders := make([]lossless.Coder, e.workers(h))
	return e.encodeTiles(ctx, h, limit, share, func(worker int, tile image.Rectangle) []byte {
		return coders[worker].EncodeTile(e.picture.Crop(tile), first, h.Channels-first, e.Effort)
	})
}

func (e *encoder) workers(h *bitstream.Header) int {
	columns, rows := h.Grid()
	return parallel.Workers(e.Threads, columns*rows)
}

// encodeTiles returns a chunk for each tile of h, and counts as a share of the
// work left. It gives up, and returns nil, as soon as they take more than limit bytes.
func (e *encoder) encodeTiles(ctx context.Context, h *bitstream.Header, limit int64, share float64, encode func(worker int, tile image.Rectangle) []byte) ([][]byte, error) {
	columns, rows := h.Grid()
	chunks := make([][]byte, columns*rows)
	step := e.meter.stage(share, len(chunks))
	var total atomic.Int64
	err := parallel.For(ctx, e.Threads, len(chunks), func(worker, i int) error {
		chunks[i] = encode(worker, h.Tile(i))
		step()
		if total.Add(int64(len(chunks[i]))) > limit {
			return errOverLimit
		}
		return nil
	})
	if errors.Is(err, errOverLimit) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return chunks, nil
}

// exactChunk returns the lossless chunk of a tile of an ordinary file.
func (d *Decoder) exactChunk(tile int) ([]byte, error) {
	return d.Chunk((tile+1)*d.chunksPerTile() - 1)
}

// decodeExact fills the channels of v's picture from first on. A tile's error goes
// through failed, from any goroutine, and decoding goes on if that drops it.
func (d *Decoder) decodeExact(ctx context.Context, v *view, first int, step func(), chunk func(tile int) ([]byte, error), failed func(tile int, err error) error) error {
	tiles := d.TilesIn(v.region)
	coders := make([]lossless.Coder, parallel.Workers(v.threads, len(tiles)))
	scratch := make([]*raster.Image, len(coders))
	return parallel.For(ctx, v.threads, len(tiles), func(worker, n int) error {
		i := tiles[n]
		data, err := chunk(i)
		if err != nil {
			return failed(i, err)
		}
		tile := d.Tile(i)
		shown := tile.Intersect(v.region)
		out := v.picture.Crop(v.place(shown))
		whole, direct := out, v.scale == 1 && shown == tile
		if !direct {
			if scratch[worker] == nil {
				largest := d.Tile(0)
				scratch[worker] = raster.New(largest.Dx(), largest.Dy(), d.Channels, d.Depth)
			}
			whole = scratch[worker].Crop(image.Rectangle{Max: tile.Size()})
		}
		if err := coders[worker].DecodeTile(whole, first, d.Channels-first, data); err != nil {
			return failed(i, bitstream.Damagedf("tile %d: %v", i, err))
		}
		if !direct {
			reduce(out, whole.Crop(shown.Sub(tile.Min)), v.scale, first)
		}
		step()
		return nil
	})
}
