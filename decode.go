package lpcodec

import (
	"cmp"
	"context"
	"image"
	"io"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

func init() {
	image.RegisterFormat("lpc", bitstream.Magic, Decode, DecodeConfig)
}

// DecodeOptions are the decoding parameters. The zero value, like a nil pointer,
// decodes the whole picture at full size.
type DecodeOptions struct {
	// Crop, unless it is the zero rectangle, is the part to decode. It is in
	// full-size pixels and must lie within the picture. From a reader that is
	// also an io.ReaderAt and an io.Seeker, only the tiles needed are read.
	Crop image.Rectangle
	// Scale divides the width and height by 2, 4 or 8, rounding up. 0 and 1
	// mean full size. Crop is widened to multiples of it.
	Scale int
	// MaxPixels refuses larger pictures from their header, with a LimitError.
	// 0 means 500 million.
	MaxPixels int64
	// MaxWork refuses, with a LimitError, a file that takes longer to decode than an
	// ordinary one of so many pixels. A file's own filter bank can make each of its
	// pixels a thousand times dearer, so set this for untrusted input. 0 means no limit.
	MaxWork int64
	// Metadata, if set, receives the file's metadata.
	Metadata *Metadata

	// Threads limits the number of goroutines at work; 0 means GOMAXPROCS. The
	// pixels do not depend on it.
	Threads int
	// Progress is as in Options.
	Progress func(fraction float64)
}

// Decode reads an .lpc file from r, and nothing beyond it. The result is an
// *image.Gray, an *image.RGBA for opaque colour or an *image.NRGBA for anything
// with alpha; or for 16 bits an *image.Gray16, *image.RGBA64 or *image.NRGBA64.
//
// Packets are read to the end of r, and must all be there. See DecodePartial.
func Decode(r io.Reader) (image.Image, error) {
	return DecodeContext(context.Background(), r, nil)
}

// DecodeContext is like Decode, but takes options, and stops with ctx's error
// soon after ctx is done. The result's bounds start at (0, 0), also for a crop.
func DecodeContext(ctx context.Context, r io.Reader, o *DecodeOptions) (image.Image, error) {
	d, err := codec.NewDecoder(ctx, r)
	if err != nil {
		return nil, exported(err)
	}
	return decodeWith(ctx, d, o)
}

func decodeWith(ctx context.Context, d *codec.Decoder, o *DecodeOptions) (image.Image, error) {
	o = cmp.Or(o, &DecodeOptions{})
	var finish func() image.Image
	options := o.internal()
	options.Allocate = func(width, height, channels, depth int) (m *raster.Image) {
		m, finish = raster.NewStandard(width, height, channels, depth)
		return m
	}
	_, err := d.Decode(ctx, options)
	if err == nil {
		err = o.takeMetadata(d)
	}
	if err != nil {
		return nil, exported(err)
	}
	return finish(), nil
}

func (o *DecodeOptions) internal() codec.DecodeOptions {
	return codec.DecodeOptions{Region: o.Crop, Scale: o.Scale, MaxPixels: o.MaxPixels, MaxWork: o.MaxWork, Threads: o.Threads, Progress: o.Progress}
}

func (o *DecodeOptions) takeMetadata(d *codec.Decoder) error {
	if o.Metadata == nil {
		return nil
	}
	m, err := d.Metadata()
	if err == nil {
		*o.Metadata = exportedMetadata(m)
	}
	return err
}

// DecodeConfig returns the size and colour model of the picture that Decode
// would return. It reads only the header.
func DecodeConfig(r io.Reader) (image.Config, error) {
	h, err := codec.ReadHeader(r)
	if err != nil {
		return image.Config{}, exported(err)
	}
	layout := raster.Image{Channels: h.Channels, Depth: h.Depth}
	return image.Config{ColorModel: layout.ColorModel(), Width: h.Width, Height: h.Height}, nil
}
