package lossy

import (
	"context"
	"errors"
	"math"

	"github.com/lpcodec/lpcodec/internal/entropy"
	"github.com/lpcodec/lpcodec/internal/intra"
	"github.com/lpcodec/lpcodec/internal/parallel"
	"github.com/lpcodec/lpcodec/internal/raster"
	"github.com/lpcodec/lpcodec/internal/restore"
	"github.com/lpcodec/lpcodec/internal/simd"
)

// Settings are the encoder's choices other than quality.
type Settings struct {
	// Visual spends bits where the eye needs them instead of minimising squared error.
	Visual  bool
	Effort  int // 1 to 9; 0 is 5
	Threads int
	// Progress, if set, is called after each tile, from any goroutine.
	Progress func()
	// Unrestored leaves restoration out, to measure what it gives.
	Unrestored bool
	// Training is nil outside the trainer.
	Training *Training
}

// Training lets the trainer run the encoder on its own tables and watch it, with one thread.
type Training struct {
	Modes    *intra.Table
	Model    *entropy.Model
	Recorder entropy.Recorder
	// Block, if set, sees each block's luma: the border and the corner, less their mean and in steps.
	Block func(class intra.Class, mode int, border, corner []float32)
	// Tile, if set, sees each tile before restoration, and the planes that it stands for.
	Tile func(decoded *restore.Picture, source []simd.Mat)
}

// An Encoder codes one picture, at as many qualities as rate control asks for.
type Encoder struct {
	source   raster.Source
	layout   Layout
	settings Settings
	effort   effort
	turns    turns
}

// NewEncoder returns an Encoder for the picture in src.
func NewEncoder(src raster.Source, l Layout, s Settings) *Encoder {
	e := &Encoder{source: src, layout: l, settings: s, effort: effortLevel(s.Effort)}
	if !s.Visual { // the visual weights are for the plain axes
		e.turns = principalTurns(src, l)
	}
	return e
}

// Encode codes the picture. The result does not depend on the number of threads.
func (e *Encoder) Encode(ctx context.Context, quality float64) (*Stream, error) {
	p := e.picture(quality)
	columns, rows := p.grid()
	stream, fits := &Stream{Tiles: make([][]byte, columns*rows)}, make([]strengthFit, columns*rows)
	type worker struct {
		*tile
		prober
	}
	workers := make([]*worker, parallel.Workers(e.settings.Threads, len(stream.Tiles)))
	err := parallel.For(ctx, e.settings.Threads, len(stream.Tiles), func(id, i int) error {
		if workers[id] == nil {
			workers[id] = &worker{tile: newEncodingTile(p, e)}
		}
		t := workers[id]
		t.coder.StartEncoding()
		if !t.code(i, math.MaxInt) {
			return errors.New("the picture has samples far out of range")
		}
		stream.Tiles[i] = t.coder.Finish()
		if !p.light() && !e.settings.Unrestored {
			postFilterSuperblocks(&t.canvas)
			if training := e.settings.Training; training == nil {
				fits[i] = t.probe(p, e.source, &t.canvas)
			} else if training.Tile != nil {
				t.source.resize(t.canvas.rect, p.Planes)
				p.read(&t.source, e.source, &t.pixels)
				training.Tile(p.restorable(&t.canvas), p.restorable(&t.source).Planes)
			}
		}
		if e.settings.Progress != nil {
			e.settings.Progress()
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	var fit strengthFit
	for i := range fits {
		fit.add(&fits[i])
	}
	p.strengths = fit.strengths()
	stream.Params = p.bytes()
	return stream, nil
}

func (e *Encoder) picture(quality float64) *picture {
	quality = math.Min(math.Max(quality, MinQuality), MaxQuality)
	params := chooseParams(quality, e.settings.Visual, e.effort.model, e.layout.Planes)
	params.turns = e.turns
	p := newPicture(e.layout, params)
	p.encoding = true
	if t := e.settings.Training; t != nil {
		p.modes, p.model = t.Modes, t.Model
	}
	return p
}
