package codec

import (
	"context"
	"errors"
	"image"
	"slices"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec/overlay"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/parallel"
	"github.com/lpcodec/lpcodec/internal/wire"
)

// OverlayFeature names the section of a file whose text and flat colour are coded apart, in layers over the lossy colour.
const OverlayFeature = "Overlay"

// A layering says how the layers cover a picture. Their chunks follow those of the tiles.
type layering struct {
	bounds image.Rectangle // the picture's
	size   image.Point     // of a whole layer
	busy   []int           // each layer's overlay.Coded.Busy
}

func (l *layering) count() int {
	return ((l.bounds.Dx()-1)/l.size.X + 1) * ((l.bounds.Dy()-1)/l.size.Y + 1)
}

// place returns the part of the picture that layer i covers.
func (l *layering) place(i int) image.Rectangle {
	columns := (l.bounds.Dx()-1)/l.size.X + 1
	return image.Rectangle{Max: l.size}.Add(image.Pt(i%columns*l.size.X, i/columns*l.size.Y)).Intersect(l.bounds)
}

func (l *layering) section() bitstream.Section {
	var data []byte
	for _, n := range append([]int{l.size.X, l.size.Y}, l.busy...) {
		data = wire.AppendNumber(data, n)
	}
	return bitstream.Section{Name: OverlayFeature, Data: data}
}

func parseLayering(data []byte, h *bitstream.Header) (*layering, error) {
	r := wire.Reader{Rest: data, Canonical: true}
	l := &layering{bounds: h.Bounds(), size: image.Pt(r.Number(), r.Number())}
	for len(r.Rest) > 0 {
		l.busy = append(l.busy, r.Number())
	}
	fits := func(side, whole int) bool { return side == whole || side < whole && side >= minLayerSide }
	switch {
	case h.Lossless || h.Depth != 8:
		return nil, bitstream.Damagedf("only a lossy file of 8 bits can have an overlay")
	case r.Failed || !fits(l.size.X, h.Width) || !fits(l.size.Y, h.Height) || l.size.X > overlay.MaxSide || l.size.Y > overlay.MaxPixels/l.size.X:
		return nil, bitstream.Damagedf("its overlay section is malformed")
	case len(l.busy) != l.count():
		return nil, bitstream.Damagedf("its overlay section lists %d layers instead of %d", len(l.busy), l.count())
	}
	return l, nil
}

// minLayerSide keeps a file from asking for the set-up of very many models.
const minLayerSide = 512

// decodeOverlaid decodes the view's region at full size, and reduces that.
func (d *Decoder) decodeOverlaid(ctx context.Context, v *view, progress *meter) error {
	region := v.region
	if d.partial { // a hole is concealed from what is round it
		region = d.Bounds()
	}
	return v.through(region, 1, func(full *view) error {
		layers, err := d.decodeLayers(ctx, full, progress.stage(0.7, d.layering.count()))
		if err != nil {
			return err
		}
		step := progress.lastStage(len(d.TilesIn(region)) * d.chunksPerTile())
		if d.partial {
			return d.rescueUnder(ctx, full, layers, step)
		}
		if err := d.layering.decodeUnder(ctx, full, layers, layoutOf(&d.Header), d.Params, d.colourChunk, step); err != nil || !hasAlpha(&d.Header) {
			return err
		}
		return d.decodeExact(ctx, full, d.Channels-1, step, d.exactChunk, func(_ int, err error) error { return err })
	})
}

// decodeLayers leaves nil those that v does not need, and those that a partial decoder has lost.
func (d *Decoder) decodeLayers(ctx context.Context, v *view, step func()) ([]*overlay.Layer, error) {
	layers := make([]*overlay.Layer, d.layering.count())
	return layers, parallel.For(ctx, v.threads, len(layers), func(_, i int) error {
		defer step()
		r := d.layering.place(i)
		if !r.Overlaps(v.region) {
			return nil
		}
		data, err := d.Chunk(d.Chunks() - len(layers) + i)
		if err == nil {
			layers[i], err = overlay.Decode(ctx, overlay.Coded{Data: data, Busy: d.layering.busy[i]}, r.Size(), min(r.Max.Y, v.region.Max.Y)-r.Min.Y)
		}
		if errors.Is(err, overlay.ErrCorrupt) {
			layers[i], err = nil, bitstream.Damagedf("layer %d: %v", i, err)
		}
		d.tolerate(&err)
		return err
	})
}

// clearIn returns the bounds of the clear pixels in a part of the picture.
func (l *layering) clearIn(part image.Rectangle, layers []*overlay.Layer) (bounds image.Rectangle) {
	for i, layer := range layers {
		if place := l.place(i); layer != nil {
			bounds = bounds.Union(layer.Clear(place.Intersect(part).Sub(place.Min)).Add(place.Min))
		}
	}
	return bounds
}

// decodeUnder fills in the colour of a view at full size: the tiles that show through the layers, and then those.
func (l *layering) decodeUnder(ctx context.Context, v *view, layers []*overlay.Layer, layout plane.Layout, params []byte, chunk func(tile int) ([]byte, error), step func()) error {
	r := plane.Request{Region: l.clearIn(v.region, layers), Scale: 1, Threads: v.threads, Progress: step, Tile: chunk, Sparse: true}
	if !r.Region.Empty() {
		if err := codingOf(nil).Decode(ctx, v, layout, params, r); err != nil {
			return blameData(err)
		}
	}
	return l.draw(ctx, v, layers)
}

func (l *layering) draw(ctx context.Context, v *view, layers []*overlay.Layer) error {
	return parallel.For(ctx, v.threads, len(layers), func(_, i int) error {
		if place := l.place(i); layers[i] != nil {
			shown := place.Intersect(v.region)
			layers[i].Draw(v.picture.Crop(v.place(shown)), shown.Sub(place.Min))
		}
		return nil
	})
}

// rescueUnder is decodeUnder for a partial decoder, with alpha. Where a layer is lost, what was under it shows.
func (d *Decoder) rescueUnder(ctx context.Context, v *view, layers []*overlay.Layer, step func()) error {
	if err := d.rescue(ctx, v, step); err != nil {
		return err
	}
	if len(d.Loss.Concealed) == d.Tiles() && !slices.ContainsFunc(layers, func(l *overlay.Layer) bool { return l != nil }) {
		return errNothingLeft
	}
	for i, layer := range layers {
		if layer == nil {
			d.Loss.Concealed = append(d.Loss.Concealed, d.layering.place(i))
		}
	}
	return d.layering.draw(ctx, v, layers)
}
