package codec

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"slices"
	"sync"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec/conceal"
	"github.com/lpcodec/lpcodec/internal/codec/jpeg"
	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/image/metadata"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// JPEGOptions control RecompressJPEG. They are those of package lpcodec.
type JPEGOptions struct {
	Strip     bool
	Size      int64
	MaxPixels int64
	Threads   int
	Progress  func(fraction float64)
}

// JPEGFeature names the section of a recompressed JPEG.
const JPEGFeature = jpeg.Feature

// ErrNoJPEG is RestoreJPEG's error for any other file.
const ErrNoJPEG bitstream.FormatError = "the file is not a recompressed JPEG"

// RecompressJPEG codes a JPEG file so that RestoreJPEG gives it back.
func RecompressJPEG(ctx context.Context, data []byte, o JPEGOptions) (jpeg.Result, error) {
	switch {
	case o.Size < 0 || o.MaxPixels < 0:
		return jpeg.Result{}, optionErrorf("a limit cannot be negative")
	case o.Threads < 0:
		return jpeg.Result{}, checkThreads(o.Threads)
	case !jpegfile.HasMagic(data):
		return jpeg.Result{}, bitstream.FormatError("not a JPEG file")
	case len(data) > jpeg.MaxSize:
		return jpeg.Result{}, bitstream.LimitError("a JPEG file must be smaller than 1 GiB")
	}
	f, fault := jpegfile.Parse(data)
	if f.Width == 0 || f.Height == 0 { // the container needs a size
		return jpeg.Result{}, bitstream.FormatError(fault.Error())
	}
	if err := checkPixels(f.Width, f.Height, 16, o.MaxPixels); err != nil {
		return jpeg.Result{}, err
	}
	if o.Strip && fault != nil { // some segments may not have been found
		return jpeg.Result{}, bitstream.FormatError(fmt.Sprintf("its metadata cannot be stripped: %v", fault))
	} else if o.Strip {
		f, fault = jpegfile.Parse(metadata.StripJPEG(f))
	}
	progress := &meter{report: o.Progress}
	r, err := jpeg.Encode(ctx, f, fault, jpeg.Settings{Threads: o.Threads, Limit: o.Size, Stage: progress.lastStage})
	if errors.Is(err, jpeg.ErrOverLimit) {
		return r, optionErrorf("the JPEG file does not fit in %d bytes", o.Size)
	} else if err == nil {
		progress.finish()
	}
	return r, err
}

// HoldsJPEG reports whether the file is a recompressed JPEG.
func (d *Decoder) HoldsJPEG() bool { return d.has(jpeg.Feature) }

// JPEG describes a recompressed JPEG. It follows Verify or Decode.
func (d *Decoder) JPEG() jpeg.Summary { return d.jpegSummary }

func (d *Decoder) openJPEG(ctx context.Context) error {
	if d.jpeg != nil {
		return nil
	}
	section, err := d.Section(jpeg.Feature)
	if err == nil {
		d.jpeg, err = jpeg.Open(ctx, jpeg.Source{Header: d.Header, Section: section, Chunks: d.Chunks(), Chunk: d.Chunk})
	}
	return err
}

// RestoreJPEG returns the JPEG file that was recompressed. Of the options it uses the limits, the threads and the progress.
func (d *Decoder) RestoreJPEG(ctx context.Context, o DecodeOptions) ([]byte, error) {
	if !d.HoldsJPEG() {
		return nil, ErrNoJPEG
	}
	if o.Region != (image.Rectangle{}) || o.Scale > 1 {
		return nil, optionErrorf("a JPEG file is restored whole, without a crop or a scale")
	}
	if _, err := d.prepare(ctx, o); err != nil {
		return nil, err
	}
	progress := &meter{report: o.Progress}
	data, err := d.jpeg.Restore(ctx, o.Threads, progress.lastStage(d.jpegSummary.Tiles))
	if err == nil {
		progress.finish()
	}
	return data, err
}

// decodeJPEG fills a view with a recompressed JPEG's pixels.
func (d *Decoder) decodeJPEG(ctx context.Context, v *view, progress *meter) error {
	// A hole is concealed from what is round it, and a crop should not change that.
	region := v.region
	if d.partial {
		region = d.Bounds()
	}
	return v.through(region, 1, func(full *view) error {
		var mu sync.Mutex
		var lost []image.Rectangle
		err := d.jpeg.Pixels(ctx, full.picture, jpeg.Request{Region: region, Threads: v.threads, Stage: progress.lastStage, Failed: func(tile image.Rectangle, err error) error {
			if d.tolerate(&err) {
				mu.Lock()
				defer mu.Unlock()
				lost = append(lost, tile)
			}
			return err
		}})
		if err == nil && len(lost) > 0 {
			err = d.concealJPEG(ctx, full.picture, lost, v.threads)
		}
		return err
	})
}

func (d *Decoder) concealJPEG(ctx context.Context, m *raster.Image, lost []image.Rectangle, threads int) error {
	if len(lost) == d.jpegSummary.Tiles {
		return errNothingLeft
	}
	slices.SortFunc(lost, func(a, b image.Rectangle) int { return cmp.Or(a.Min.Y-b.Min.Y, a.Min.X-b.Min.X) })
	d.Loss.Concealed = lost
	var columns, rows []int
	for _, tile := range lost {
		hole := tile.Inset(-jpeg.Reach)
		columns, rows = append(columns, hole.Min.X, hole.Max.X), append(rows, hole.Min.Y, hole.Max.Y)
	}
	holes := conceal.NewHoles(m.Bounds().Size(), columns, rows, func(at image.Point) bool {
		return slices.ContainsFunc(lost, func(tile image.Rectangle) bool { return at.In(tile.Inset(-jpeg.Reach)) })
	})
	return conceal.Fill(ctx, m, conceal.Job{Holes: holes, End: m.Channels, Threads: threads})
}
