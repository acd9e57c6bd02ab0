package codec

import (
	"context"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec/banked"
	"github.com/lpcodec/lpcodec/internal/codec/lossless"
	"github.com/lpcodec/lpcodec/internal/codec/packet"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

const (
	// tileSize is large enough for the coders' models to settle, and small
	// enough that a crop decodes little that it does not show.
	tileSize = 512
	// At effort 1 a tile that stays in the processor's cache decodes a tenth faster, for 0.3% of the size.
	fastTileSize = 256
	// Lossless graphics learn their glyphs and patterns anew in each tile, so
	// up to the size of a large screen they get larger ones.
	graphicsTileSize, screenPixels = 1024, 16_000_000
)

// An encoder holds what the attempts at one picture share.
type encoder struct {
	Options
	size     image.Point // of the caller's picture
	sections []bitstream.Section
	meter    *meter

	// picture is what the chunks hold, and header describes it. Under an arrangement it is made from original.
	picture     *raster.Image
	header      bitstream.Header
	arrangement arrangement
	original    *raster.Image
	// samples are set for measurements, and picture then has their levels unless the goal is Lossless.
	samples *raster.Samples

	levels        *raster.Image // what the lossy coder sees: picture, or that under a transfer
	lossyFeatures []bitstream.Section
	bank          *banked.Coding // nil for the default transform
	colour        colourCoder
	colourStep    func()   // the current pass's progress
	alpha         [][]byte // one chunk a tile; nil without alpha
}

// Encode compresses m. The result does not depend on o.Threads.
func Encode(ctx context.Context, m *raster.Image, o Options) (*File, error) {
	if o.Survive != 0 {
		return encodeSurviving(ctx, m.Bounds().Size(), m.HasAlpha() && (o.KeepAlpha || !m.Opaque()), o, func(o Options) (*File, error) { return Encode(ctx, m, o) })
	}
	e, err := newEncoder(m.Bounds().Size(), o)
	if err != nil {
		return nil, err
	}
	e.picture, e.header.Channels, e.header.Depth = m, m.Channels, m.Depth
	if !o.KeepAlpha && m.Opaque() {
		e.header.Channels = m.Planes()
	}
	if f := findFold(e.size, o.Goal == Lossless); f != nil && o.Packets == 0 {
		e = e.arranged(f)
		e.Visual = false // to the masking model, the strips side by side would be texture
	}
	if e.levels = e.picture; o.Goal != Lossless {
		if t := fitTransfer(e.picture, &o); t != nil {
			e.levels, e.lossyFeatures = t.toLevels(e.picture), append(e.lossyFeatures, t.section())
		}
	}
	return e.encode(ctx)
}

func (e *encoder) encode(ctx context.Context) (file *File, err error) {
	if e.Goal == Lossless {
		file, err = e.encodeLossless(ctx, math.MaxInt64)
	} else {
		file, err = e.encodeLossy(ctx)
	}
	if err != nil {
		return nil, err
	}
	e.meter.finish()
	return file, nil
}

// CheckSize returns a LimitError if the format cannot hold a picture this size.
func CheckSize(width, height int) error {
	if min(width, height) < 1 || max(width, height) > bitstream.MaxDimension {
		return bitstream.LimitError(fmt.Sprintf("the picture has %d×%d pixels; each side must be from 1 to %d", width, height, bitstream.MaxDimension))
	}
	return nil
}

// newEncoder leaves the picture, its channels and its depth to the caller.
func newEncoder(size image.Point, o Options) (*encoder, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	if err := CheckSize(size.X, size.Y); err != nil {
		return nil, err
	}
	sections, err := metadataSections(o.Metadata)
	if err != nil {
		return nil, err
	}
	e := &encoder{Options: o, size: size, sections: sections, meter: &meter{report: o.Progress}}
	e.header = bitstream.Header{Width: size.X, Height: size.Y, TileSize: tileSize}
	if o.Packets > 0 {
		e.header.TileSize = packet.TileSize(size.X, size.Y, o.Packets)
	} else if o.Effort == 1 && o.Bank == nil {
		e.header.TileSize = fastTileSize
	}
	if o.Bank != nil {
		var section bitstream.Section
		if e.bank, section, err = prepareBank(o.Bank, o.Effort); err != nil {
			return nil, err
		}
		e.lossyFeatures = append(e.lossyFeatures, section)
	}
	return e, nil
}

func (e *encoder) tiles() int {
	columns, rows := e.header.Grid()
	return columns * rows
}

// container returns the file for chunks that h describes. The features come
// first, as a file that is cut short is of no use without them.
func (e *encoder) container(h bitstream.Header, features []bitstream.Section, chunks [][]byte) *bitstream.File {
	h.Width, h.Height = e.size.X, e.size.Y
	if e.arrangement != nil {
		features = append(slices.Clone(features), e.arrangement.section())
	}
	return &bitstream.File{Header: h, Sections: slices.Concat(features, e.sections), Chunks: chunks}
}

func hasAlpha(h *bitstream.Header) bool { return h.Channels%2 == 0 }

func layoutOf(h *bitstream.Header) plane.Layout {
	return plane.Layout{Width: h.Width, Height: h.Height, Planes: (h.Channels - 1) | 1, TileSize: h.TileSize}
}

// encodeLossless returns nil if the file would be larger than limit, or the options rule it out.
func (e *encoder) encodeLossless(ctx context.Context, limit int64) (*File, error) {
	if e.lossyOnly() {
		return nil, nil
	}
	if e.samples != nil {
		return e.encodeSamples(ctx, limit)
	}
	if e.arrangement == nil {
		if a := findEnlargement(e.picture); a != nil {
			e = e.arranged(a)
		}
	}
	h := e.header
	h.Lossless, h.TileSize = true, tileSize
	if max(h.Width, h.Height) > tileSize && h.Width*h.Height <= screenPixels && lossless.MayBeatLossy(e.picture) {
		h.TileSize = graphicsTileSize
	}
	chunks, err := e.encodeExact(ctx, &h, 0, limit, 0.99)
	file := e.container(h, nil, chunks)
	if chunks == nil || file.Size() > limit {
		return nil, err
	}
	return newFile(file), nil
}

// encodeLossy meets any goal but Lossless. It still returns a lossless file
// where that meets the goal better.
func (e *encoder) encodeLossy(ctx context.Context) (*File, error) {
	var colour raster.Source = e.levels
	if hasAlpha(&e.header) {
		var err error
		if e.alpha, err = e.encodeExact(ctx, &e.header, e.picture.Planes(), math.MaxInt64, 0.3); err != nil {
			return nil, err
		}
		if colour, err = fillHidden(ctx, e.levels, e.Threads); err != nil {
			return nil, err
		}
	}
	e.colour = e.newColourCoder(colour)
	switch e.Goal {
	case Size, BitsPerPixel:
		return e.encodeToSize(ctx, e.sizeLimit(e.size))
	case PSNR:
		return e.encodeToPSNR(ctx, e.Target)
	}
	file, err := e.pass(ctx, e.Target, 0.95)
	if err != nil {
		return nil, err
	}
	return e.losslessIfSmaller(ctx, file)
}

// pass codes the colour once, and counts as a share of the work left.
func (e *encoder) pass(ctx context.Context, quality, share float64) (*File, error) {
	e.colourStep = e.meter.stage(share, e.colour.steps)
	return e.colour.encode(ctx, quality)
}

func (e *encoder) losslessIfSmaller(ctx context.Context, file *File) (*File, error) {
	if !e.losslessMayFit(file.Size()) {
		return file, nil
	}
	exact, err := e.encodeLossless(ctx, file.Size())
	if exact == nil && err == nil {
		return file, nil
	}
	return exact, err
}
