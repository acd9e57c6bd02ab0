package main

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lpcodec/lpcodec"
	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec"
	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/metadata"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

func newDecodeCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "decode [flags] IN OUT",
		Short: "Turn an .lpc file back into a picture",
		Long: `Turn an .lpc file into a PNG, JPEG, TIFF, Netpbm or PFM file.

The extension of OUT, or --format, chooses the type. A batch writes PNG unless
--format says otherwise.

A recompressed JPEG that is decoded to JPEG comes back byte for byte, unless
--crop, --scale or --jpeg-quality ask for something else. In a batch, --format
auto writes JPEG for such files, TIFF for measurements and PNG for the rest.`,
		Example: `  lpcodec decode photo.lpc photo.png
  lpcodec decode --format auto --out-dir pictures archive
  lpcodec decode --crop 512x512+1000+600 scan.lpc detail.png
  lpcodec decode --scale 8 --format jpeg --out-dir thumbnails archive
  cat packets/* | lpcodec decode --partial - received.png
  lpcodec decode --format ppm photo.lpc - | pnmflip -lr > mirrored.ppm`,
	}
	var options codec.DecodeOptions
	var crop string
	var partial bool
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&crop, "crop", "", "decode only the region `WxH+X+Y`, in full-size pixels")
	flags.IntVar(&options.Scale, "scale", 1, "divide width and height by `N`: 2, 4 or 8")
	flags.BoolVar(&partial, "partial", false, "make a picture from any packets, or from a file that is damaged or cut short")
	conv := newConversion(a, cmd, "decoding", codedFiles, pictureFiles)
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if flags.Changed("crop") {
			if options.Region, err = parseCrop(crop); err != nil {
				return usageError{err}
			}
		}
		if options.Scale == 0 || options.Check() != nil {
			return usagef("--scale must be 1, 2, 4 or 8")
		}
		options.MaxPixels, options.MaxWork = a.maxPixels, a.maxWork
		return conv.run(cmd.Context(), args, func(ctx context.Context, j *job) error {
			return a.readFile(j.in, func(r io.Reader) error { return decode(ctx, j, r, options, partial) })
		})
	}
	return cmd
}

// parseCrop reads WxH+X+Y.
func parseCrop(s string) (image.Rectangle, error) {
	var n [4]int
	rest := s + "$"
	for i, separator := range []string{"x", "+", "+", "$"} {
		field, after, found := strings.Cut(rest, separator)
		v, err := strconv.ParseUint(field, 10, 30)
		if !found || err != nil || i < 2 && v == 0 || i == 3 && after != "" {
			return image.Rectangle{}, fmt.Errorf("--crop must be WxH+X+Y, as in 640x480+100+0, not %q", s)
		}
		n[i], rest = int(v), after
	}
	return image.Rect(0, 0, n[0], n[1]).Add(image.Pt(n[2], n[3])), nil
}

// openCoded reads a header, with advice for those who mixed up their files.
func openCoded(ctx context.Context, name string, r io.Reader) (*codec.Decoder, error) {
	d, err := codec.NewDecoder(ctx, r)
	if errors.Is(err, bitstream.ErrForeign) {
		err = withEncodeHint(name, err)
	}
	return d, err
}

func withEncodeHint(name string, err error) error {
	if pictureFiles.matches(name) {
		return fmt.Errorf("%w; 'lpcodec encode' makes one", err)
	}
	return err
}

// checkEnd refuses bytes after the end of a loaded file of the given size, which no checksum covers.
func checkEnd(size int64, r io.Reader) error {
	n, err := io.ReadFull(r, make([]byte, 1))
	if n > 0 {
		return bitstream.Damagedf("there is more data after its end at byte %d", size)
	} else if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func decode(ctx context.Context, j *job, r io.Reader, o codec.DecodeOptions, partial bool) error {
	o.Threads, o.Progress = j.threads, j.fractionDone
	if partial {
		data, err := codec.ReadAll(r)
		if err != nil {
			return err
		}
		return decodePartial(ctx, j, data, o)
	}
	if j.wantsOriginalJPEG(o) {
		var header *bitstream.Reader
		// A fault in the header comes up again below.
		if header, r, _ = peek(r, bitstream.NewReader); hasFeature(header, codec.JPEGFeature) {
			data, err := restoreJPEG(ctx, j, header, r)
			if err != nil {
				return withLimitHint(withPartialHint(err))
			}
			return j.writeBytes(data)
		}
	}
	d, err := openCoded(ctx, j.in, r)
	if err != nil {
		return err
	}
	if d.Carried() {
		return withPartialHint(j.decodeCarried(ctx, d, o))
	}
	p, err := j.decodePicture(ctx, d, o)
	if err != nil {
		return withPartialHint(err)
	}
	if err := checkEnd(d.Size(), r); err != nil {
		return err
	}
	return j.writeDecoded(d, p, o)
}

func (j *job) wantsOriginalJPEG(o codec.DecodeOptions) bool {
	return j.format == imagefile.JPEG && j.jpegQuality == 0 && o.Scale == 1 && o.Region.Empty()
}

func restoreJPEG(ctx context.Context, j *job, header *bitstream.Reader, r io.Reader) ([]byte, error) {
	j.holdCoefficients(int64(header.Width) * int64(header.Height))
	data, err := lpcodec.RestoreJPEG(ctx, r, &lpcodec.DecodeOptions{MaxPixels: j.app.maxPixels, MaxWork: j.app.maxWork, Threads: j.threads, Progress: j.fractionDone})
	if err != nil {
		return nil, err
	}
	return data, checkEnd(header.Size(), r)
}

// decodePicture goes round the library, which gives only the standard image
// types: those have no 3-byte pixels, no gray with alpha and no measurements.
func (j *job) decodePicture(ctx context.Context, d *codec.Decoder, o codec.DecodeOptions) (p *imagefile.Picture, err error) {
	p = new(imagefile.Picture)
	if d.HoldsSamples() {
		j.hold(int64(d.Width) * int64(d.Height))
		p.Samples, err = d.DecodeSamples(ctx, o)
	} else {
		o.Allocate = func(width, height, channels, depth int) *raster.Image {
			j.hold(int64(width) * int64(height))
			return raster.New(width, height, channels, depth)
		}
		p.Image, err = d.Decode(ctx, o)
	}
	if err != nil {
		return nil, withLimitHint(err)
	}
	p.Metadata, err = d.Metadata()
	return p, err
}

func (j *job) writeDecoded(d *codec.Decoder, p *imagefile.Picture, o codec.DecodeOptions) error {
	if !d.Lossless && j.background.text == "" {
		j.background.colour = color.White // what transparency hides is only the encoder's fill
	}
	j.repeatable = true
	if err := j.writePicture(p); err != nil {
		return err
	}
	j.warn(d.Warnings)
	if (o.Scale > 1 || !o.Region.Empty()) && metadata.IsGeoreferenced(p.Metadata.Exif) {
		j.warnf("the GeoTIFF tags still describe the whole picture at full size")
	}
	return nil
}

// fittingFormat returns the type that holds all of a file, as far as its header tells.
func (a *app) fittingFormat(ctx context.Context, name string) imagefile.Format {
	var header *bitstream.Reader
	_ = a.readFile(name, func(r io.Reader) error { // decoding will meet the error again
		d, err := codec.NewDecoder(ctx, r) // which looks inside packets that carry a file
		if err == nil {
			header = d.Reader
		}
		return err
	})
	switch {
	case hasFeature(header, codec.JPEGFeature):
		return imagefile.JPEG
	case hasFeature(header, codec.SamplesFeature):
		return imagefile.TIFF
	}
	return imagefile.PNG
}
