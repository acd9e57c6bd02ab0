package lossy

import (
	"context"
	"image"

	"github.com/lpcodec/lpcodec/internal/parallel"
	"github.com/lpcodec/lpcodec/internal/raster"
)

// A Request says what to decode and where the tiles come from.
type Request struct {
	// Region is the part to decode. With a Scale, its edges lie on multiples of it or on the picture's.
	Region image.Rectangle
	// Scale is 2, 4 or 8 to average squares of that side. The Sink then gets reduced coordinates.
	Scale   int
	Threads int
	// Progress, if set, is called after each tile, from any goroutine.
	Progress func()
	// Tile returns a tile's bytes. It is called only for the tiles that Region needs.
	Tile func(i int) ([]byte, error)
	// Lost, if set, is told from any goroutine of each tile that Tile cannot
	// give or that does not decode, and decoding goes on. Such a tile comes out
	// gray, and it disturbs the pixels within Reach of it.
	Lost func(i int)
	// Fill, if set, gives the pixels of lost tiles in place of gray.
	Fill raster.Source
}

// Decode writes the requested pixels to dst, in the picture's coordinates.
func Decode(ctx context.Context, dst raster.Sink, l Layout, header []byte, r Request) error {
	params, err := parseParams(header, l.Planes)
	if err != nil {
		return err
	}
	return newPicture(l, params).decode(ctx, dst, r)
}

func (p *picture) decode(ctx context.Context, dst raster.Sink, r Request) error {
	seams := newSeams(p, r.Region)
	tiles := seams.tiles()
	type worker struct {
		*tile
		finisher
	}
	workers := make([]*worker, parallel.Workers(r.Threads, len(tiles)))
	return parallel.For(ctx, r.Threads, len(tiles), func(id, i int) error {
		if workers[id] == nil {
			workers[id] = &worker{newTile(p), finisher{picture: p, toPixels: p.toPixels, sink: dst, scale: max(r.Scale, 1)}}
		}
		w := workers[id]
		data, err := r.Tile(tiles[i])
		if err == nil {
			err = w.decode(tiles[i], data, r.Region.Max.Y+Reach)
		}
		if err != nil {
			if r.Lost == nil {
				return err
			}
			r.Lost(tiles[i])
			w.blank(tiles[i], r.Fill)
		}
		seams.deliver(&w.canvas, w.finish)
		if r.Progress != nil {
			r.Progress()
		}
		return nil
	})
}

// decode decodes tile i at least down to the given row; a crop needs no more.
func (t *tile) decode(i int, data []byte, bottom int) error {
	t.coder.StartDecoding(data)
	if !t.code(i, bottom) || bottom >= t.canvas.rect.Max.Y && t.coder.Unread() {
		return corruptf("tile %d does not decode", i)
	}
	return nil
}

// blank stands in for decoding a tile that is lost.
func (t *tile) blank(i int, fill raster.Source) {
	c := &t.canvas
	c.resize(t.tile(i), t.Planes)
	clear(c.cells)
	if fill != nil {
		t.read(c, fill, new(line))
		return
	}
	clear(c.samples)
	for i := range c.samples[:c.planeStride] {
		c.samples[i] = midLuma
	}
}
