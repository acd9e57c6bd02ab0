package lossy

import (
	"context"

	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/parallel"
)

// Decode implements plane.Coding. A lost tile disturbs the pixels within Reach of it.
func (Coding) Decode(ctx context.Context, dst raster.Sink, l plane.Layout, header []byte, r plane.Request) error {
	params, err := plane.ParseParams(header, l.Planes)
	if err != nil {
		return err
	}
	return newPicture(l, params).decode(ctx, dst, r)
}

func (p *picture) decode(ctx context.Context, dst raster.Sink, r plane.Request) error {
	seams := newSeams(p, r.Region)
	tiles := seams.tiles()
	type worker struct {
		*tile
		finisher
	}
	workers := make([]*worker, parallel.Workers(r.Threads, len(tiles)))
	return parallel.For(ctx, r.Threads, len(tiles), func(id, i int) error {
		if workers[id] == nil {
			output := plane.NewOutput(dst, p.Planes, p.Rotation, r.Scale)
			workers[id] = &worker{newTile(p), finisher{picture: p, output: output, reduced: r.Scale > 1}}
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
	if !t.code(i, bottom) || bottom >= t.canvas.Rect.Max.Y && !t.coder.Ended() {
		return plane.Corruptf("tile %d does not decode", i)
	}
	return nil
}

// blank stands in for decoding a tile that is lost.
func (t *tile) blank(i int, fill raster.Source) {
	c := &t.canvas
	c.resize(t.tile(i), t.Planes)
	clear(c.cells)
	if fill != nil {
		plane.NewInput(fill, t.Layout, t.Rotation).Read(&c.Canvas, t.padded().Max)
		return
	}
	clear(c.Samples)
	for i := range c.Samples[:c.PlaneStride] {
		c.Samples[i] = plane.MidLuma
	}
}
