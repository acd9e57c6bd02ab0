package jpeg

import (
	"context"
	"fmt"
	"image"

	"github.com/lpcodec/lpcodec/internal/codec/jpeg/model"
	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/image/metadata"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/parallel"
)

// Reach is how many pixels beyond a tile its subsampled planes are felt.
const Reach = 4

// A Request says which pixels to decode.
type Request struct {
	Region  image.Rectangle // of the upright picture
	Threads int
	// Stage is as in Settings.
	Stage func(steps int) (step func())
	// Failed is given a tile's error and its place in the upright picture, from
	// any goroutine. Decoding goes on if it drops the error.
	Failed func(tile image.Rectangle, err error) error
}

// CheckPixels returns an error if the JPEG file is one that cannot be shown.
func (p *Picture) CheckPixels() error {
	for _, fault := range [...]error{p.fault, p.file.CheckColour()} {
		if fault != nil {
			return unreadable(fault)
		}
	}
	return nil
}

// An UnreadableError says that a file holds a JPEG that can be restored, but not shown.
type UnreadableError string

func (e UnreadableError) Error() string { return string(e) }

func unreadable(fault error) error {
	return UnreadableError(fmt.Sprintf("the JPEG file that it holds can be restored, but gives no pixels: %v", fault))
}

// Pixels fills dst with what reading the JPEG file gives. It follows CheckPixels.
func (p *Picture) Pixels(ctx context.Context, dst *raster.Image, r Request) error {
	f := p.file
	region := p.orientation.ToStored(r.Region, f.Size())
	if p.stored {
		if err := f.DecodeSamples(ctx, r.Threads); ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			return unreadable(err)
		}
		return f.Render(ctx, dst, region, p.orientation, r.Threads)
	}
	var needed []int
	var area image.Rectangle
	for i, tile := range p.tiles {
		if tile.Overlaps(region.Inset(-2 * Reach)) { // twice, so that no plane is left too narrow to interpolate
			needed, area = append(needed, i), area.Union(tile)
		}
	}
	frame, step := f.Part(area), r.Stage(len(needed))
	frame.AllocateSamples()
	workers := make([]struct {
		coder  *model.Coder
		blocks []jpegfile.Block
	}, parallel.Workers(r.Threads, len(needed)))
	err := parallel.For(ctx, r.Threads, len(needed), func(worker, n int) error {
		defer step()
		w, tile := &workers[worker], p.tiles[needed[n]]
		part := frame.Part(tile.Sub(area.Min))
		if len(w.blocks) < part.Blocks() {
			w.blocks = jpegfile.NewBlocks(part.Blocks())
		}
		part.UseBlocks(w.blocks)
		if err := p.decodeTile(ctx, &w.coder, part, needed[n]); err != nil {
			return r.Failed(p.orientation.ToUpright(tile, f.Size()), err)
		}
		part.Transform()
		return nil
	})
	if err != nil {
		return err
	}
	return frame.Render(ctx, dst, region.Sub(area.Min), p.orientation, r.Threads)
}

// Metadata returns what reading the JPEG file gives, with warnings of what it has besides.
func (p *Picture) Metadata() (raster.Metadata, []string) {
	m, warnings := metadata.FromJPEG(p.file)
	warnings = append(warnings, metadata.FitProfile(&m, p.file.Channels())...)
	metadata.Upright(&m, p.orientation)
	if p.short {
		warnings = append(warnings, metadata.ShortScanWarning)
	}
	if p.hasTrailer() {
		warnings = append(warnings, metadata.TrailerWarning)
	}
	return m, warnings
}

func (p *Picture) hasTrailer() bool {
	if p.stored {
		return p.file.HasTrailer()
	}
	// Padding packs into a few bytes, so a longer chunk need not be unpacked.
	const padding = 1 << 16
	tail, err := p.source.Chunk(p.source.Chunks - 1)
	if err == nil {
		tail, err = unpack(context.Background(), tail, padding, 0, 1)
	}
	return err != nil || (&jpegfile.File{Data: tail}).HasTrailer()
}
