package banked

import (
	"context"
	"image"
	"math"

	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/dsp/subband"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/parallel"
	"github.com/lpcodec/lpcodec/quant"
)

// Search says how far the freedom of an oversampled bank is used. The zero value codes the analysis as it is.
type Search struct {
	Iterations int // towards sparse coefficients; see sparse.go
	Repeats    int // of the quantiser's pass with noise shaping; see shaping.go
}

// searches is indexed by the effort less one.
var searches = [...]Search{{}, {2, 0}, {4, 0}, {6, 1}, {8, 2}, {12, 3}, {16, 5}, {24, 8}, {32, 14}}

type encoder struct {
	source   raster.Source
	bank     *subband.Bank
	layout   plane.Layout
	settings plane.Settings
	axes     plane.Rotation
	search   Search
}

// NewEncoder implements plane.Coding.
func (c Coding) NewEncoder(src raster.Source, l plane.Layout, s plane.Settings) plane.Encoder {
	e := &encoder{source: src, bank: c.Bank, layout: l, settings: s, axes: s.Rotation(src, l)}
	if c.Search != nil {
		e.search = *c.Search
	} else if c.Bank.Channels > c.Bank.Decimation {
		e.search = searches[s.Level()-1]
	}
	return e
}

func (e *encoder) Encode(ctx context.Context, quality float64) (*plane.Stream, error) {
	q := e.settings.Params(quality, e.layout.Planes, e.axes)
	q.Step = quant.NearestStep(float64(q.Step.Size()) * e.stepScale())
	p, err := newPicture(e.bank, e.layout, q)
	if err != nil {
		return nil, err
	}
	stream := &plane.Stream{Params: q.Bytes(), Tiles: make([][]byte, p.columns*p.rows)}
	workers := make([]*chooser, parallel.Workers(e.settings.Threads, len(stream.Tiles)))
	err = parallel.For(ctx, e.settings.Threads, len(stream.Tiles), func(id, i int) (err error) {
		if workers[id] == nil {
			workers[id] = newChooser(p, e.source, e.settings.TrellisRounds())
		}
		stream.Tiles[i], err = workers[id].encode(ctx, p.blocksOf(i), e.search)
		if e.settings.Progress != nil {
			e.settings.Progress()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return stream, nil
}

// stepScale keeps a quality at about the same PSNR with every bank. An
// oversampled one spreads the picture over more and smaller coefficients, and
// the search gathers only part of it again.
func (e *encoder) stepScale() float64 {
	ratio := float64(e.bank.Decimation) / float64(e.bank.Channels)
	if e.search.Iterations > 0 {
		return math.Sqrt(ratio)
	}
	return ratio
}

func (c *chooser) encode(ctx context.Context, blocks image.Rectangle, s Search) ([]byte, error) {
	c.scratch.Cancel = ctx.Done()
	c.analyse(blocks)
	if err := c.sparsify(ctx, s.Iterations); err != nil {
		return nil, err
	}
	for range 1 + s.Repeats {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		c.coder.StartEncoding()
		c.code(ctx, blocks.Size()) // only a decoder can meet invalid data
	}
	return c.coder.Finish(), ctx.Err()
}
