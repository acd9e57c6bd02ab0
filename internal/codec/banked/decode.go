package banked

import (
	"context"
	"fmt"
	"image"
	"maps"
	"slices"
	"sync"

	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/parallel"
)

// The filters reach across tile edges, so a patch of pixels needs the coefficients
// of several tiles. Whoever decodes the last of them synthesises the patch, and
// whoever synthesises the last patch of a tile gives up its coefficients. Patches
// lie far enough above and to the left of their tiles to need no later ones. So no
// worker waits, and about one row of tiles is in memory.

type patch struct {
	pixels  image.Rectangle
	canvas  image.Rectangle // those, and the margin that restoration needs
	sources []int           // tiles
	missing int
}

type source struct {
	*coefficients
	patches []*patch
	waiting int // patches
}

type decoder struct {
	*picture
	request plane.Request
	sink    raster.Sink
	sources map[int]*source // by tile; the map itself is only read
	largest image.Point     // of the patches' canvases

	mutex sync.Mutex // guards the counts and spare
	spare []*coefficients
}

type decodingWorker struct {
	ctx context.Context
	*tile
	pixels   *plane.Output
	renderer renderer
}

// Decode implements plane.Coding. A lost tile
// disturbs the pixels as far from it as the synthesis filters reach.
func (c Coding) Decode(ctx context.Context, dst raster.Sink, l plane.Layout, params []byte, r plane.Request) error {
	q, err := plane.ParseParams(params, l.Planes)
	if err != nil {
		return err
	}
	if c.TwoLevels && q.Model != plane.StandardModel || !c.TwoLevels && q.Strengths != [2]uint8{} {
		return plane.Corruptf("flags %#02x do not suit its filter bank", int(params[0]))
	}
	p, err := c.newPicture(l, q)
	if err != nil {
		return fmt.Errorf("%w: %w", plane.ErrCorrupt, err)
	}
	d := &decoder{picture: p, request: r, sink: dst, sources: map[int]*source{}}
	d.plan()
	tiles := slices.Sorted(maps.Keys(d.sources))
	workers := make([]*decodingWorker, parallel.Workers(r.Threads, len(tiles)))
	return parallel.For(ctx, r.Threads, len(tiles), func(id, i int) error {
		if workers[id] == nil {
			workers[id] = &decodingWorker{ctx: ctx, tile: newTile(p), pixels: plane.NewOutput(dst, l.Planes, q.Rotation, r.Scale)}
			r := &workers[id].renderer
			r.canvas.Resize(image.Rectangle{Max: d.largest}, l.Planes)
			r.picture, r.tileOf, r.scratch.Cancel = p, d.tileOf, ctx.Done()
		}
		return d.run(workers[id], tiles[i])
	})
}

// plan finds the patches of the region and the tiles that each needs.
func (d *decoder) plan() {
	region, one := d.request.Region, image.Pt(1, 1)
	for _, i := range d.tilesFrom(d.patchAt(region.Min), d.patchAt(region.Max.Sub(one))) {
		p := &patch{pixels: d.patchOf(i).Intersect(region)}
		p.canvas = p.pixels
		var needed []image.Rectangle
		if d.Strengths != [2]uint8{} {
			p.canvas = d.withMargin(p.pixels)
			needed = append(needed, d.blocksUnder(p.canvas))
		}
		d.largest = image.Pt(max(d.largest.X, p.canvas.Dx()), max(d.largest.Y, p.canvas.Dy()))
		for _, blocks := range append(needed, d.BlocksFor(p.canvas)...) {
			p.sources = append(p.sources, d.tilesFrom(d.tileAt(blocks.Min), d.tileAt(blocks.Max.Sub(one)))...)
		}
		slices.Sort(p.sources)
		p.sources = slices.Compact(p.sources)
		p.missing = len(p.sources)
		for _, tile := range p.sources {
			if d.sources[tile] == nil {
				d.sources[tile] = &source{}
			}
			s := d.sources[tile]
			s.patches, s.waiting = append(s.patches, p), s.waiting+1
		}
	}
}

// lag is how far the patches lie before their tiles: a multiple of every scale.
func (p *picture) lag() image.Point {
	lag := (p.Length()/2 + p.Decimation + RestorationReach) &^ 7
	if lag > p.TileSize/4 {
		return image.Point{}
	}
	return image.Pt(lag, lag)
}

// patchAt returns the column and the row of the patch that has a pixel.
func (p *picture) patchAt(pixel image.Point) image.Point {
	at := pixel.Add(p.lag()).Div(p.TileSize)
	return image.Pt(min(at.X, p.columns-1), min(at.Y, p.rows-1))
}

// patchOf returns the pixels of patch i. The last ones reach to the picture's edges.
func (p *picture) patchOf(i int) image.Rectangle {
	r := p.Square(i).Sub(p.lag())
	if i%p.columns == p.columns-1 {
		r.Max.X = p.Width
	}
	if i/p.columns == p.rows-1 {
		r.Max.Y = p.Height
	}
	return r.Intersect(p.Bounds())
}

// tilesFrom lists a rectangle of tiles, given by two corners that are both in it.
func (p *picture) tilesFrom(first, last image.Point) (tiles []int) {
	for y := first.Y; y <= last.Y; y++ {
		for x := first.X; x <= last.X; x++ {
			tiles = append(tiles, y*p.columns+x)
		}
	}
	return tiles
}

// run decodes tile i and synthesises the patches that it completes.
func (d *decoder) run(w *decodingWorker, i int) error {
	s := d.sources[i]
	s.coefficients = d.fresh()
	data, err := d.request.Tile(i)
	s.reset(d.blocksOf(i), d.Planes, len(data))
	if err == nil {
		w.output = s.coefficients
		w.coder.StartDecoding(data)
		if !w.code(w.ctx, s.blocks.Size()) || !w.coder.Ended() {
			err = plane.Corruptf("tile %d does not decode", i)
		}
	}
	if w.ctx.Err() != nil {
		return w.ctx.Err()
	} else if err != nil {
		if d.request.Lost == nil {
			return err
		}
		d.request.Lost(i)
		s.blank()
	}
	for _, p := range d.arrive(s) {
		w.renderer.synthesise(p.canvas)
		if err := w.ctx.Err(); err != nil {
			return err
		}
		if d.Strengths != [2]uint8{} {
			w.renderer.restore(d.Strengths)
		}
		w.pixels.Write(&w.renderer.canvas, p.pixels)
		d.release(p)
	}
	if d.request.Progress != nil {
		d.request.Progress()
	}
	return nil
}

func (d *decoder) tileOf(block image.Point) *coefficients {
	tile := d.tileAt(block)
	return d.sources[tile.Y*d.columns+tile.X].coefficients
}

func (d *decoder) fresh() *coefficients {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	last := len(d.spare) - 1
	if last < 0 {
		return new(coefficients)
	}
	c := d.spare[last]
	d.spare = d.spare[:last]
	return c
}

// arrive counts a tile in and returns the patches that waited for it alone.
func (d *decoder) arrive(s *source) (ready []*patch) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	for _, p := range s.patches {
		if p.missing--; p.missing == 0 {
			ready = append(ready, p)
		}
	}
	return ready
}

func (d *decoder) release(p *patch) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	for _, tile := range p.sources {
		s := d.sources[tile]
		if s.waiting--; s.waiting == 0 {
			d.spare, s.coefficients = append(d.spare, s.coefficients), nil
		}
	}
}
