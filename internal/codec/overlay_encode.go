package codec

import (
	"context"
	"image"
	"slices"

	"github.com/lpcodec/lpcodec/internal/codec/lossy"
	"github.com/lpcodec/lpcodec/internal/codec/overlay"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/parallel"
)

const (
	// A layer learns its glyphs anew, so one covers a whole 4K screen. The low efforts cut it up for several threads.
	layerPixels, fastLayerPixels, fastLayerEffort = 3840 * 2240, 1 << 21, 3
	layerWidth                                    = 8192
	// The encoder takes about 20 bytes a pixel, so larger pictures do without.
	maxOverlaidPixels = 64 << 20
)

// mayOverlay reports whether to try layers.
func (e *encoder) mayOverlay() bool {
	m := e.picture
	return e.Effort > 1 && !e.lossyOnly() && m.Depth == 8 && e.lossyFeatures == nil && e.arrangement == nil &&
		m.Width*m.Height <= maxOverlaidPixels && overlay.Suits(m)
}

// An overlayCoder codes a picture as layers over the lossy colour, or without them if its first pass finds that better.
type overlayCoder struct {
	*encoder
	layering
	encoders []*overlay.Encoder
	plain    colourCoder
	// Whether to use layers is decided once, so that rate control sees one curve.
	decided, rejected bool

	layers []*overlay.Layer // of the latest pass
	under  *raster.Image    // the picture, with an alpha that hides what the layers cover
}

func (e *encoder) newOverlayCoder(plain colourCoder) colourCoder {
	c := &overlayCoder{encoder: e, plain: plain}
	most := layerPixels
	if e.Effort <= fastLayerEffort {
		most = fastLayerPixels
	}
	split := func(whole, most int) int { return (whole-1)/((whole-1)/most+1) + 1 }
	width := split(e.picture.Width, layerWidth)
	c.layering = layering{bounds: e.picture.Bounds(), size: image.Pt(width, split(e.picture.Height, max(most/width, 2*minLayerSide)))}
	for i := range c.count() {
		c.encoders = append(c.encoders, overlay.NewEncoder(e.picture.Crop(c.place(i))))
	}
	return colourCoder{c.encode, c.decode, plain.steps + c.count()*layerSteps, true}
}

// layerSteps is the progress that a layer counts for, in tiles.
const layerSteps = 32

// The layers' estimate of their cost, as a share of the transform's alone, is trusted below
// clearWin. Above worthwhile they are dropped, and the file stays one that any release reads.
const clearWin, worthwhile = 0.6, 0.97

func (c *overlayCoder) encode(ctx context.Context, quality float64) (*File, error) {
	if c.rejected {
		return c.plain.encode(ctx, quality)
	}
	file, err := c.encodeLayered(ctx, quality)
	if c.decided || err != nil {
		return file, err
	}
	c.decided = true
	var cost, plainCost float64
	for _, e := range c.encoders {
		cost, plainCost = cost+e.Cost, plainCost+e.PlainCost
	}
	if cost < clearWin*plainCost {
		return file, nil
	}
	other, err := c.plain.encode(ctx, quality)
	if err == nil {
		cost, err = c.costOf(ctx, file, c.decode, plane.Lambda(quality))
	}
	if err == nil {
		plainCost, err = c.costOf(ctx, other, c.plain.decode, plane.Lambda(quality))
	}
	if c.rejected = cost > worthwhile*plainCost; c.rejected || err != nil {
		return other, err
	}
	return file, nil
}

// costOf returns a file's squared error plus lambda times its bits.
func (e *encoder) costOf(ctx context.Context, file *File, decode func(context.Context, *raster.Image, *File) error, lambda float64) (float64, error) {
	decoded := raster.New(e.picture.Width, e.picture.Height, e.picture.Planes(), e.picture.Depth)
	err := decode(ctx, decoded, file)
	sum, _ := squaredError(e.picture, decoded, decoded.Bounds())
	return float64(sum)*3/float64(decoded.Channels) + lambda*8*float64(file.Size()), err
}

func (c *overlayCoder) encodeLayered(ctx context.Context, quality float64) (*File, error) {
	chunks := make([][]byte, c.count())
	c.layers, c.busy = make([]*overlay.Layer, len(chunks)), make([]int, len(chunks))
	err := parallel.For(ctx, c.Threads, len(chunks), func(_, i int) error {
		coded, layer, err := c.encoders[i].Encode(ctx, plane.Lambda(quality))
		chunks[i], c.busy[i], c.layers[i] = coded.Data, coded.Busy, layer
		for range layerSteps {
			c.colourStep()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	stream, err := c.encodeUnder(ctx, quality)
	if err != nil {
		return nil, err
	}
	file := c.fileOf(stream, c.section())
	file.Containers[0].Chunks = append(file.Containers[0].Chunks, chunks...)
	return file, nil
}

// encodeUnder codes the tiles that show through the layers, with a smooth fill where those cover them.
func (c *overlayCoder) encodeUnder(ctx context.Context, quality float64) (*plane.Stream, error) {
	settings, layout := c.lossySettings(), layoutOf(&c.header)
	settings.Omit = make([]bool, c.tiles())
	for tile := range settings.Omit {
		settings.Omit[tile] = c.clearIn(layout.Square(tile).Inset(-lossy.Reach), c.layers).Empty()
	}
	var source raster.Source = c.picture
	if slices.Contains(settings.Omit, false) {
		if c.under == nil {
			c.under = raster.New(c.picture.Width, c.picture.Height, c.picture.Planes()+1, c.picture.Depth)
		}
		for i, e := range c.encoders {
			e.Under(c.under.Crop(c.place(i)))
		}
		var err error
		if source, err = fillHidden(ctx, c.under, c.Threads); err != nil {
			return nil, err
		}
	}
	return lossy.Coding{}.NewEncoder(source, layout, settings).Encode(ctx, quality)
}

// decode serves the file of the latest pass.
func (c *overlayCoder) decode(ctx context.Context, dst *raster.Image, file *File) error {
	if c.rejected {
		return c.plain.decode(ctx, dst, file)
	}
	v := &view{region: dst.Bounds(), scale: 1, threads: c.Threads, picture: dst}
	return c.decodeUnder(ctx, v, c.layers, layoutOf(&c.header), file.Params, c.colourChunks(file), nil)
}
