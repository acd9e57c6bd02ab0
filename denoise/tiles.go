package denoise

import (
	"context"
	"image"
	"math"
	"sync"

	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/internal/denoiser/framenet"
	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/parallel"
)

// A picture is where samples come from and go to.
type picture struct {
	src                   raster.Source
	dst                   raster.Sink
	width, height, planes int
}

// A tile is a rectangle of the picture with a halo around it, so that its pixels
// come out as they would from the whole. Its planes are gray or opponent, and are
// filled out by mirroring to a size that the pyramids can halve.
type tile struct {
	origin       image.Point     // of the planes, in the picture
	wanted       image.Rectangle // in the planes
	noisy, clean []frame.Plane
	model        *noise.Model
}

// A stage makes or improves a tile's clean planes. It holds one goroutine's
// scratch memory, and calls step once for each of the steps that its plan counts.
type stage func(t *tile, step func() error) error

// leastTile is the smallest size that holds a search for similar patches.
const leastTile = 48

func run(ctx context.Context, pic picture, o Options) (Noise, error) {
	plan, err := newPlan(o, pic.planes)
	if err != nil {
		return Noise{}, err
	}
	model := noise.Estimate(pic.src, pic.width, pic.height, pic.planes)
	if o.Sigma > 0 {
		model = model.WithSigma(o.Sigma)
	}
	found := describe(model)
	if o.Sigma == 0 && max(found.Sigma, found.Shadows, found.Highlights)*o.Strength < negligibleSigma {
		return found, pic.copy(ctx)
	}
	strengthen(model, o.Strength*max(pic.narrowness(), 1))
	return found, plan.run(ctx, pic, model, o)
}

func (p *plan) run(ctx context.Context, pic picture, model *noise.Model, o Options) error {
	unclipper := model.Unclipper()
	areas := split(pic.width, pic.height, p.side)
	type worker struct {
		tile
		stages []stage
	}
	workers := make([]*worker, min(parallel.Workers(o.Threads, len(areas)), p.mostWorkers(pic)))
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
	return parallel.For(ctx, len(workers), len(areas), func(id, i int) error {
		if workers[id] == nil {
			t := tile{noisy: make([]frame.Plane, pic.planes), clean: make([]frame.Plane, pic.planes), model: model}
			workers[id] = &worker{t, p.stages()}
		}
		w := workers[id]
		w.read(pic, areas[i], p.halo)
		for _, s := range w.stages {
			if err := s(&w.tile, step); err != nil {
				return err
			}
		}
		w.write(pic, unclipper)
		return nil
	})
}

// narrowness is about how much mirroring raises the noise of a picture only a few
// pixels across, by repeating it: it then lies in fewer bands.
func (p picture) narrowness() float64 {
	return math.Sqrt(6 / float64(min(p.width, p.height)))
}

func (p picture) copy(ctx context.Context) error {
	rows := make([][]float32, p.planes)
	for i := range rows {
		rows[i] = make([]float32, p.width)
	}
	for y := range p.height {
		p.src.ReadRow(rows, 0, y)
		p.dst.WriteRow(rows, 0, y)
	}
	return ctx.Err()
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// split cuts a picture into equal tiles of at most the given side, whose corners
// lie on every lattice of the pyramids.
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
	return areas
}

func (t *tile) read(pic picture, area image.Rectangle, halo int) {
	r := area.Inset(-halo).Intersect(image.Rect(0, 0, pic.width, pic.height))
	t.origin, t.wanted = r.Min, area.Sub(r.Min)
	width, height := max(roundUp(r.Dx(), framenet.Align), leastTile), max(roundUp(r.Dy(), framenet.Align), leastTile)
	for p := range t.noisy {
		t.noisy[p].Resize(width, height)
		t.clean[p].Resize(width, height)
	}
	rows := make([][]float32, pic.planes)
	for y := range height {
		for p, plane := range t.noisy {
			rows[p] = plane.Row(y)[:r.Dx()]
		}
		pic.src.ReadRow(rows, r.Min.X, r.Min.Y+extend.Reflect(y, r.Dy()))
		frame.ToOpponent(rows)
		for _, plane := range t.noisy {
			row := plane.Row(y)
			for x := r.Dx(); x < width; x++ {
				row[x] = row[extend.Reflect(x, r.Dx())]
			}
		}
	}
}

func (t *tile) write(pic picture, unclipper *noise.Unclipper) {
	rows := make([][]float32, pic.planes)
	for y := t.wanted.Min.Y; y < t.wanted.Max.Y; y++ {
		for p, plane := range t.clean {
			rows[p] = plane.Row(y)[t.wanted.Min.X:t.wanted.Max.X]
		}
		frame.FromOpponent(rows)
		if unclipper != nil {
			for _, row := range rows {
				unclipper.Apply(row)
			}
		}
		pic.dst.WriteRow(rows, t.origin.X+t.wanted.Min.X, t.origin.Y+y)
	}
}

// gainAt returns the factor on each plane's noise variance at a sample of planes
// whose brightness is so many times the picture's.
func (t *tile) gainAt(planes []frame.Plane, x, y int, brightness float32) [3]float32 {
	if t.model.Gain == nil {
		return [3]float32{1, 1, 1}
	}
	var pixel [3]float32
	for p, plane := range planes {
		pixel[p] = plane.Pix[y*plane.Width+x] / brightness
	}
	return t.model.GainAt(pixel)
}
