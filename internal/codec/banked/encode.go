package banked

import (
	"context"
	"image"
	"math"

	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/codec/restore"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/parallel"
	"github.com/lpcodec/lpcodec/quant"
)

// Search says how far the encoder looks for better coefficients than the analysis gives. The zero value codes the analysis as it is.
type Search struct {
	Iterations int // towards sparse coefficients; see sparse.go
	Repeats    int // of the quantiser's pass with noise shaping; see shaping.go
}

// searches is indexed by the effort less one.
var searches = [...]Search{{}, {2, 0}, {4, 0}, {6, 1}, {8, 2}, {12, 3}, {16, 5}, {24, 8}, {32, 14}}

type encoder struct {
	Coding
	source   raster.Source
	layout   plane.Layout
	settings plane.Settings
	axes     plane.Rotation
	search   Search
}

// NewEncoder implements plane.Coding.
func (c Coding) NewEncoder(src raster.Source, l plane.Layout, s plane.Settings) plane.Encoder {
	e := &encoder{Coding: c, source: src, layout: l, settings: s, axes: s.Rotation(src, l)}
	if c.Search != nil {
		e.search = *c.Search
	} else if c.Bank.Channels > c.Bank.Decimation {
		e.search = searches[s.Level()-1]
	} else if !c.Bank.Orthogonal() {
		e.search.Repeats = (searches[s.Level()-1].Repeats + 1) / 2
	}
	return e
}

func (e *encoder) Encode(ctx context.Context, quality float64) (*plane.Stream, error) {
	q := e.settings.Params(quality, e.layout.Planes, e.axes)
	q.Step = quant.NearestStep(float64(q.Step.Size()) * e.stepScale())
	if e.TwoLevels {
		q.Model = plane.StandardModel
	}
	p, err := e.newPicture(e.layout, q)
	if err != nil {
		return nil, err
	}
	stream := &plane.Stream{Tiles: make([][]byte, p.columns*p.rows)}
	fits := make([]restore.Fit, len(stream.Tiles))
	workers := make([]*chooser, parallel.Workers(e.settings.Threads, len(stream.Tiles)))
	err = parallel.For(ctx, e.settings.Threads, len(stream.Tiles), func(id, i int) (err error) {
		if workers[id] == nil {
			workers[id] = newChooser(p, e.source, e.settings.TrellisRounds())
		}
		c := workers[id]
		stream.Tiles[i], err = c.encode(ctx, p.blocksOf(i), e.search, e.Training)
		switch {
		case err != nil || !e.TwoLevels:
		case e.Training == nil:
			fits[i] = c.probe(p.pixelsOf(i))
		case e.Training.Tile != nil:
			c.show(e.Training.Tile)
		}
		if e.settings.Progress != nil {
			e.settings.Progress()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	var fit restore.Fit
	for i := range fits {
		fit.Add(&fits[i])
	}
	q.Strengths = fit.Strengths()
	stream.Params = q.Bytes()
	return stream, nil
}

// stepScale keeps a quality at about the same PSNR with every bank. An
// oversampled one spreads the picture over more and smaller coefficients, and
// the search gathers only part of it again.
func (e *encoder) stepScale() float64 {
	ratio := float64(e.Bank.Decimation) / float64(e.Bank.Channels)
	if e.search.Iterations > 0 {
		return math.Sqrt(ratio)
	}
	return ratio
}

func (c *chooser) encode(ctx context.Context, blocks image.Rectangle, s Search, training *Training) ([]byte, error) {
	c.scratch.Cancel = ctx.Done()
	c.analyse(blocks)
	if err := c.sparsify(ctx, s); err != nil {
		return nil, err
	}
	for pass := range 1 + s.Repeats {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if c.coder.Recorder = nil; training != nil && pass == s.Repeats {
			c.coder.Recorder = training.Recorder
		}
		if c.output != nil {
			c.output.reset(blocks, c.Planes, 0)
		}
		c.repeating = pass > 0
		c.coder.StartEncoding()
		c.code(ctx, blocks.Size()) // only a decoder can meet invalid data
	}
	return c.coder.Finish(), ctx.Err()
}
