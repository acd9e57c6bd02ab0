package denoise

import (
	"context"
	"image"
	"slices"
	"sync"

	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/internal/denoiser/framenet"
	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/memory"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/parallel"
)

// A picture is where samples come from and go to.
type picture struct {
	src                   raster.Source
	dst                   raster.Sink
	width, height, planes int
}

func (p picture) pixels() int64 { return int64(p.width) * int64(p.height) }

// A tile is a rectangle of the picture with a halo around it, so that its pixels
// come out as they would from the whole. Its planes are filled out by mirroring to
// a size that the pyramids can halve.
type tile struct {
	framenet.Picture // the noisy one
	clean            []frame.Plane
	origin           image.Point     // of the planes, in the picture
	wanted           image.Rectangle // in the planes: Inside without the halo
	line             []float32
}

// A stage makes or improves a tile's clean planes. It holds one goroutine's
// scratch memory, and calls step once for each of the steps that its plan counts.
type stage func(t *tile, step func() error) error

// leastTile is the smallest size that holds a search for similar patches.
const leastTile = 48

func run(ctx context.Context, pic picture, o Options) (Noise, error) {
	plan, err := newPlan(o, pic)
	if err != nil {
		return Noise{}, err
	}
	return plan.run(ctx, pic, o)
}

func (p *plan) run(ctx context.Context, pic picture, o Options) (Noise, error) {
	areas := split(pic.width, pic.height, p.side)
	tiles := make([]tile, min(parallel.Workers(o.Threads, len(areas)), p.mostWorkers(pic, areas[0].Size())))
	s, err := newSurvey(ctx, pic, o, tiles, p.side)
	if err != nil {
		return Noise{}, err
	}
	found := s.describe(o.Sigma)
	s.amplify(max(o.Strength, 1))
	var mu sync.Mutex
	done := 0
	step := func() error {
		if o.Progress != nil {
			mu.Lock()
			defer mu.Unlock()
			done++
			o.Progress(done, len(areas)*p.steps)
		}
		return ctx.Err()
	}
	stages := make([][]stage, len(tiles))
	return found, parallel.For(ctx, len(tiles), len(areas), func(id, i int) error {
		if stages[id] == nil {
			stages[id] = append(p.stages(), new(guard).run, (&regrainer{strength: float32(o.Strength)}).run)
		}
		t := &tiles[id]
		t.read(s, areas[i], p.halo, leastTile)
		t.prepare(s.noise)
		for _, stage := range stages[id] {
			if err := stage(t, step); err != nil {
				return err
			}
		}
		t.write(s.picture)
		return nil
	})
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// split cuts a picture into equal tiles of at most the given side, whose corners
// lie on every lattice of the pyramids. Those with most neighbours come first: they
// have the largest halos, so the scratch memory that they take serves all others.
func split(width, height, side int) []image.Rectangle {
	even := func(length int) int {
		count := (length + side - 1) / side
		return roundUp((length+count-1)/count, framenet.Align)
	}
	var areas []image.Rectangle
	for y, w, h := 0, even(width), even(height); y < height; y += h {
		for x := 0; x < width; x += w {
			areas = append(areas, image.Rect(x, y, min(x+w, width), min(y+h, height)))
		}
	}
	withHalo := func(r image.Rectangle) int {
		size := r.Inset(-surveyHalo).Intersect(image.Rect(0, 0, width, height)).Size()
		return size.X * size.Y
	}
	slices.SortStableFunc(areas, func(a, b image.Rectangle) int { return withHalo(b) - withHalo(a) })
	return areas
}

// read fills in the noisy planes, which are at least so large.
func (t *tile) read(s *survey, area image.Rectangle, halo, least int) {
	r := area.Inset(-halo).Intersect(image.Rect(0, 0, s.width, s.height))
	t.origin, t.Inside, t.wanted, t.Scale = r.Min, r.Sub(r.Min), area.Sub(r.Min), s.scale
	width, height := max(roundUp(r.Dx(), framenet.Align), least), max(roundUp(r.Dy(), framenet.Align), least)
	if t.Planes == nil {
		t.Planes, t.clean = make([]frame.Plane, s.planes), make([]frame.Plane, s.planes)
	}
	for p := range t.Planes {
		t.Planes[p].Resize(width, height)
	}
	rows := make([][]float32, s.planes)
	for y := range height {
		for p, plane := range t.Planes {
			rows[p] = plane.Row(y)[:r.Dx()]
		}
		s.src.ReadRow(rows, r.Min.X, r.Min.Y+extend.Reflect(y, r.Dy()))
		s.scale.Normalise(rows)
		for _, plane := range t.Planes {
			row := plane.Row(y)
			for x := r.Dx(); x < width; x++ {
				row[x] = row[extend.Reflect(x, r.Dx())]
			}
		}
	}
}

// prepare takes the tile's part of a map, and makes room for the clean planes.
func (t *tile) prepare(m *noise.Map) {
	const cell = noise.CellSide
	width, height := t.Planes[0].Width, t.Planes[0].Height
	for p := range t.clean {
		t.clean[p].Resize(width, height)
	}
	t.Noise.Given = m.Given
	t.Noise.Resize(width/cell, height/cell)
	for y := range t.Noise.Height {
		top := t.origin.Y + extend.Reflect(y*cell, t.Inside.Dy())
		for x := range t.Noise.Width {
			*t.Noise.Cell(x, y) = *m.At(t.origin.X+extend.Reflect(x*cell, t.Inside.Dx()), top)
		}
	}
}

// write takes what was found to be noise from the picture's own samples, so that
// where there was none they stay exact. No result lies beyond their extremes.
func (t *tile) write(pic picture) {
	n := t.wanted.Dx()
	t.line = memory.Grow(t.line, 2*pic.planes*n)
	rows, changes := make([][]float32, pic.planes), make([][]float32, pic.planes)
	for p := range rows {
		rows[p], changes[p] = t.line[2*p*n:][:n], t.line[(2*p+1)*n:][:n]
	}
	unit, least, greatest := 1/t.Scale.Gain, float64(t.Scale.Least), float64(t.Scale.Greatest)
	for y := t.wanted.Min.Y; y < t.wanted.Max.Y; y++ {
		for p, change := range changes {
			clean, noisy := t.clean[p].Row(y)[t.wanted.Min.X:][:n], t.Planes[p].Row(y)[t.wanted.Min.X:][:n]
			for x := range change {
				change[x] = clean[x] - noisy[x]
			}
		}
		frame.FromOpponent(changes)
		pic.src.ReadRow(rows, t.origin.X+t.wanted.Min.X, t.origin.Y+y)
		for p, row := range rows {
			for x, change := range changes[p] {
				v := float64(row[x]) + float64(change)*unit
				if v < least {
					v = least
				} else if v > greatest {
					v = greatest
				}
				row[x] = float32(v)
			}
		}
		pic.dst.WriteRow(rows, t.origin.X+t.wanted.Min.X, t.origin.Y+y)
	}
}
