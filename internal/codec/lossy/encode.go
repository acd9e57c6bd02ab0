package lossy

import (
	"context"
	"errors"
	"math"

	"github.com/lpcodec/lpcodec/internal/codec/lossy/intra"
	"github.com/lpcodec/lpcodec/internal/codec/model"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/codec/restore"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/parallel"
)

// Training lets the trainer run the encoder on its own tables and watch it, with one thread.
type Training struct {
	Modes    *intra.Table
	Model    *model.Model
	Recorder model.Recorder
	// Block, if set, sees each block's luma: the border and the corner, less their mean and in steps.
	Block func(class intra.Class, mode int, border, corner []float32)
	// Tile, if set, sees each tile before restoration, and the planes that it stands for.
	Tile func(decoded *restore.Picture, source []simd.Mat)
}

type encoder struct {
	source   raster.Source
	layout   plane.Layout
	settings plane.Settings
	training *Training
	axes     plane.Rotation
}

// NewEncoder implements plane.Coding.
func (c Coding) NewEncoder(src raster.Source, l plane.Layout, s plane.Settings) plane.Encoder {
	return &encoder{src, l, s, c.Training, s.Rotation(src, l)}
}

func (e *encoder) Encode(ctx context.Context, quality float64) (*plane.Stream, error) {
	p := e.picture(quality)
	columns, rows := p.Grid()
	stream, fits := &plane.Stream{Tiles: make([][]byte, columns*rows)}, make([]restore.Fit, columns*rows)
	type worker struct {
		*tile
		prober
		input *plane.Input
	}
	workers := make([]*worker, parallel.Workers(e.settings.Threads, len(stream.Tiles)))
	err := parallel.For(ctx, e.settings.Threads, len(stream.Tiles), func(id, i int) error {
		if e.settings.Progress != nil {
			defer e.settings.Progress()
		}
		if e.settings.Omit != nil && e.settings.Omit[i] {
			return nil
		}
		if workers[id] == nil {
			c := newChooser(p, e)
			workers[id] = &worker{tile: c.t, input: c.search.input}
		}
		t := workers[id]
		t.coder.StartEncoding()
		t.canvas.resize(p.tile(i), p.Planes)
		if !t.code(math.MaxInt, nil) {
			return errors.New("the picture has samples far out of range")
		}
		if stream.Tiles[i] = t.coder.Finish(); len(stream.Tiles[i]) == 0 && e.settings.Omit != nil {
			stream.Tiles[i] = []byte{0} // which reads the same, and is not taken for an omitted tile
		}
		if !p.Light() {
			postFilterSuperblocks(&t.canvas, t.canvas.Rect.Min.Y, t.canvas.Rect.Max.Y)
			if training := e.training; training == nil {
				fits[i] = t.probe(p, t.input, &t.canvas)
			} else if training.Tile != nil {
				t.source.resize(t.canvas.Rect, p.Planes)
				t.input.Read(&t.source.Canvas, p.padded().Max)
				training.Tile(p.restorable(&t.canvas), p.restorable(&t.source).Planes)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	var fit restore.Fit
	for i := range fits {
		fit.Add(&fits[i])
	}
	p.Strengths = fit.Strengths()
	stream.Params = p.Bytes()
	return stream, nil
}

func (e *encoder) picture(quality float64) *picture {
	p := newPicture(e.layout, e.settings.Params(quality, e.layout.Planes, e.axes))
	p.encoding = true
	if t := e.training; t != nil {
		p.modes, p.model = t.Modes, t.Model
	}
	return p
}
