package lpcodec

import (
	"cmp"
	"context"
	"io"

	"github.com/lpcodec/lpcodec/internal/codec"
)

// JPEGOptions are the parameters of RecompressJPEG. The zero value, like a nil pointer, keeps every byte.
type JPEGOptions struct {
	// Strip keeps the coded picture, its orientation, colour space and
	// resolution, and drops all other metadata and whatever follows the picture.
	Strip bool
	// Size, if set, is the most bytes that the result may have. The work stops
	// with an OptionError as soon as it is known to need more.
	Size int64
	// MaxPixels refuses larger pictures with a LimitError. 0 means 500 million.
	MaxPixels int64

	// Threads and Progress are as in Options.
	Threads  int
	Progress func(fraction float64)
}

// A JPEGReport says how RecompressJPEG went.
type JPEGReport struct {
	// Stored, unless it is empty, says why the file was kept as plain bytes, which saves
	// little: it is damaged, or of a rare kind. RestoreJPEG still gives it back, but Decode may not show it.
	Stored string
	// Short says that the file's data ends a few blocks early, as some cameras
	// write it. Decode shows those blocks wrong or gray, as any viewer does.
	Short bool
}

// RecompressJPEG writes a JPEG file to w as an .lpc file that is about a quarter
// smaller. RestoreJPEG turns that into the same bytes again, and Decode into the
// upright pixels. Nothing is written until the result has been restored once.
//
// It fails with a FormatError only if jpeg does not even give the size of a picture.
func RecompressJPEG(ctx context.Context, w io.Writer, jpeg []byte, o *JPEGOptions) (JPEGReport, error) {
	result, err := codec.RecompressJPEG(ctx, jpeg, codec.JPEGOptions(*cmp.Or(o, &JPEGOptions{})))
	if err != nil {
		return JPEGReport{}, exported(err)
	}
	report := JPEGReport{Short: result.Short}
	if result.Stored != nil {
		report.Stored = result.Stored.Error()
	}
	return report, exported(result.Write(w))
}

// ErrNoJPEG is RestoreJPEG's error for an .lpc file that RecompressJPEG did not write.
const ErrNoJPEG = FormatError(codec.ErrNoJPEG)

// RestoreJPEG reads an .lpc file from r, and nothing beyond it, and returns the
// JPEG file that it holds. The options cannot have a Crop or a Scale.
func RestoreJPEG(ctx context.Context, r io.Reader, o *DecodeOptions) ([]byte, error) {
	d, err := codec.NewDecoder(ctx, r)
	if err != nil {
		return nil, exported(err)
	}
	o = cmp.Or(o, &DecodeOptions{})
	jpeg, err := d.RestoreJPEG(ctx, o.internal())
	if err == nil {
		err = o.takeMetadata(d)
	}
	if err != nil {
		return nil, exported(err)
	}
	return jpeg, nil
}
