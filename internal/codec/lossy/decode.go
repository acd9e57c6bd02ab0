package lossy

import (
	"context"
	"image"
	"math"

	"github.com/lpcodec/lpcodec/internal/codec/lossy/intra"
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
	workers := make([]*decoder, parallel.Workers(r.Threads, len(tiles)))
	// Where threads are to spare, each tile gets a second goroutine for the last stages.
	threads := parallel.Workers(r.Threads, math.MaxInt)
	pipelined := len(tiles) < threads
	return parallel.For(ctx, r.Threads, len(tiles), func(id, i int) error {
		if workers[id] == nil {
			workers[id] = &decoder{tile: newTile(p), finisher: newFinisher(p, dst, r.Scale), seams: seams, pipelined: pipelined}
		}
		err := workers[id].run(tiles[i], &r)
		if r.Progress != nil && err == nil {
			r.Progress()
		}
		return err
	})
}

// A decoder takes one tile after another from its bytes to the sink.
type decoder struct {
	tile      *tile
	finisher  finisher
	seams     *seams
	pipelined bool
	around    []*seam // the current tile's
}

func (d *decoder) run(i int, r *plane.Request) error {
	t := d.tile
	d.around = d.seams.around(d.around[:0], t.tile(i))
	data, err := r.Tile(i)
	omitted := err == nil && len(data) == 0 && r.Sparse
	if err == nil && !omitted {
		err = d.decode(i, data, r.Region.Max.Y+Reach)
	}
	if err != nil {
		if r.Lost == nil {
			return err
		}
		r.Lost(i)
	}
	if err != nil || omitted {
		t.blank(i, r.Fill)
		d.share(t.canvas.Rect)
		d.finisher.finish(&t.canvas, d.seams.inside(t.canvas.Rect))
	}
	for _, seam := range d.around {
		if d.seams.arrive(seam) {
			d.finisher.finish(&seam.canvas, seam.output)
			d.seams.recycle(seam)
		}
	}
	return nil
}

// share gives the seams their part of some rows, before the finisher changes them.
func (d *decoder) share(rows image.Rectangle) {
	for _, seam := range d.around {
		seam.canvas.copyFrom(&d.tile.canvas, rows)
	}
}

// decode decodes and finishes the inside of tile i, at least down to the given row; a crop needs no more.
func (d *decoder) decode(i int, data []byte, bottom int) error {
	t, r := d.tile, d.tile.tile(i)
	t.canvas.resize(r, t.Planes)
	d.finisher.begin(&t.canvas, d.seams.inside(r))
	advance := d.finisher.advance
	if d.pipelined {
		limits, done := make(chan int, r.Dy()/superblock+1), make(chan struct{})
		go func() {
			defer close(done)
			for limit := range limits {
				d.finisher.advance(limit)
			}
		}()
		defer func() {
			close(limits)
			<-done
		}()
		advance = func(limit int) { limits <- limit }
	}
	t.coder.StartDecoding(data)
	sound := t.code(bottom, func(rows image.Rectangle) {
		d.share(rows)
		limit := rows.Max.Y
		if limit < min(r.Max.Y, bottom) {
			limit -= intra.Depth // the next superblocks are predicted from these
		}
		advance(limit)
	})
	if !sound || bottom >= r.Max.Y && !t.coder.Ended() {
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
