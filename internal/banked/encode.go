package banked

import (
	"context"
	"image"
	"math"

	"github.com/lpcodec/lpcodec/internal/lossy"
	"github.com/lpcodec/lpcodec/internal/parallel"
	"github.com/lpcodec/lpcodec/internal/quant"
	"github.com/lpcodec/lpcodec/internal/raster"
	"github.com/lpcodec/lpcodec/internal/subband"
)

// An Encoder codes one picture, at as many qualities as rate control asks for.
type Encoder struct {
	// Search starts as the effort says. A measurement may change it.
	Search Search

	source   raster.Source
	bank     *subband.Bank
	layout   lossy.Layout
	settings lossy.Settings
	// usual is the default transform's encoder, whose choices we follow.
	usual *lossy.Encoder
}

// Search says how far the freedom of an oversampled bank is used. The zero value codes the analysis as it is.
type Search struct {
	Iterations int // towards sparse coefficients; see sparse.go
	Repeats    int // of the quantiser's pass with noise shaping; see shaping.go
}

// searches is indexed by effort, where 0 stands for the default.
var searches = [...]Search{{8, 2}, {}, {2, 0}, {4, 0}, {6, 1}, {8, 2}, {12, 3}, {16, 5}, {24, 8}, {32, 14}}

// NewEncoder returns an Encoder for the picture in src.
func NewEncoder(src raster.Source, b *subband.Bank, l lossy.Layout, s lossy.Settings) *Encoder {
	e := &Encoder{source: src, bank: b, layout: l, settings: s, usual: lossy.NewEncoder(src, l, s)}
	if b.Channels > b.Decimation {
		e.Search = searches[s.Effort]
	}
	return e
}

// Encode codes the picture. The result does not depend on the number of threads.
func (e *Encoder) Encode(ctx context.Context, quality float64) (*lossy.Stream, error) {
	q, rounds := e.usual.Quantisation(quality)
	q.Step = quant.NearestStep(float64(q.Step.Size()) * e.stepScale())
	p, err := newPicture(e.bank, e.layout, q)
	if err != nil {
		return nil, err
	}
	stream := &lossy.Stream{Params: q.Bytes(), Tiles: make([][]byte, p.columns*p.rows)}
	workers := make([]*chooser, parallel.Workers(e.settings.Threads, len(stream.Tiles)))
	err = parallel.For(ctx, e.settings.Threads, len(stream.Tiles), func(id, i int) (err error) {
		if workers[id] == nil {
			workers[id] = newChooser(p, e.source, rounds)
		}
		stream.Tiles[i], err = workers[id].encode(ctx, p.blocksOf(i), e.Search)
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
func (e *Encoder) stepScale() float64 {
	ratio := float64(e.bank.Decimation) / float64(e.bank.Channels)
	if e.Search.Iterations > 0 {
		return math.Sqrt(ratio)
	}
	return ratio
}

func (c *chooser) encode(ctx context.Context, blocks image.Rectangle, s Search) ([]byte, error) {
	c.analyse(blocks)
	if err := c.sparsify(ctx, s.Iterations); err != nil {
		return nil, err
	}
	for range 1 + s.Repeats {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		c.coder.StartEncoding()
		c.code(blocks.Size()) // only a decoder can meet invalid data
	}
	return c.coder.Finish(), nil
}
