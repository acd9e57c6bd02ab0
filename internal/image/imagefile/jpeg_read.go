package imagefile

import (
	"context"
	"errors"
	"image"
	"io"

	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/image/metadata"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

func (d *decoder) readJPEG() error {
	source, err := d.randomAccess()
	if err != nil {
		return err
	}
	if source.Size() > MaxJPEGSize {
		return &fileError{ErrUnsupported, "a JPEG file of over 1 GiB is not supported"}
	}
	data := make([]byte, source.Size())
	if _, err := io.ReadFull(source, data); err != nil {
		return err
	}
	f, err := jpegfile.Parse(data)
	if f.Width > 0 && f.Height > 0 {
		if err := d.admit(int64(f.Width), int64(f.Height)); err != nil {
			return err
		}
	}
	if err == nil {
		err = f.CheckColour()
	}
	if err != nil {
		return jpegError(err)
	}
	if d.Image, err = decodeJPEG(f, f.Channels()); err != nil {
		return err
	}
	for _, c := range f.Components {
		d.Quantisation = append(d.Quantisation, Quantisation{Steps: c.Steps, Block: image.Pt(f.MCU.X/c.H, f.MCU.Y/c.V)})
	}
	d.Metadata, d.Warnings = metadata.FromJPEG(f)
	if f.HasTrailer() {
		d.warn(metadata.TrailerWarning)
	}
	if max(len(d.Metadata.Exif), len(d.Metadata.IPTC), textSize(d.Metadata.Text)) > MaxMetadata {
		return metadataTooLarge("Exif, IPTC or text")
	}
	d.scratch = true
	return nil
}

// MaxJPEGSize bounds a JPEG file, which is held in memory.
const MaxJPEGSize = 1 << 30

func decodeJPEG(f *jpegfile.File, channels int) (*raster.Image, error) {
	ctx := context.Background()
	if err := f.DecodeSamples(ctx, 0); err != nil {
		return nil, jpegError(err)
	}
	if f.Progressive {
		releaseIfLarge(128 * f.Blocks())
	}
	m := raster.New(f.Width, f.Height, channels, 8)
	return m, f.Render(ctx, m, m.Bounds(), raster.Upright, 0)
}

// jpegError gives an error of package jpegfile its kind.
func jpegError(err error) error {
	if _, ok := errors.AsType[jpegfile.UnsupportedError](err); ok {
		return &fileError{ErrUnsupported, err.Error()}
	}
	return &fileError{ErrDamaged, err.Error()}
}
