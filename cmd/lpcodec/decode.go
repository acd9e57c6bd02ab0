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

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec"
	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

func newDecodeCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "decode [flags] IN OUT",
		Short: "Turn an .lpc file back into a picture",
		Long: `Turn an .lpc file into a PNG, JPEG, TIFF, Netpbm or PFM file.

The extension of OUT, or --format, chooses the type. A batch writes PNG unless
--format says otherwise.`,
		Example: `  lpcodec decode photo.lpc photo.png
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
		options.MaxPixels = a.maxPixels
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
func openCoded(name string, r io.Reader) (*codec.Decoder, error) {
	d, err := codec.NewDecoder(r)
	if errors.Is(err, bitstream.ErrForeign) && pictureFiles.matches(name) {
		err = fmt.Errorf("%w; 'lpcodec encode' makes one", err)
	}
	return d, err
}

// checkEnd refuses bytes after the end of a loaded file, which no checksum covers.
func checkEnd(d *codec.Decoder, r io.Reader) error {
	n, err := io.ReadFull(r, make([]byte, 1))
	if n > 0 {
		return bitstream.Damagedf("there is more data after its end at byte %d", d.Size())
	} else if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func decode(ctx context.Context, j *job, r io.Reader, o codec.DecodeOptions, partial bool) (err error) {
	var d *codec.Decoder
	if partial {
		d, err = openPartial(r)
	} else {
		d, err = openCoded(j.in, r)
	}
	if err != nil {
		return err
	}
	o.Threads, o.Progress = j.threads, j.fractionDone
	o.Allocate = func(width, height, channels, depth int) *raster.Image {
		j.hold(int64(width) * int64(height))
		return raster.New(width, height, channels, depth)
	}
	var p imagefile.Picture
	p.Image, err = d.Decode(ctx, o)
	if _, tooLarge := errors.AsType[bitstream.LimitError](err); tooLarge {
		return withLimitHint(err)
	} else if err != nil && !partial {
		return withPartialHint(err)
	} else if err != nil {
		return err
	}
	if p.Metadata, err = d.Metadata(); err != nil {
		return err
	}
	if err := checkEnd(d, r); err != nil {
		return err
	}
	if partial {
		j.reportLoss(d)
	}
	if !d.Lossless && j.background.text == "" {
		j.background.colour = color.White // what transparency hides is only the encoder's fill
	}
	j.repeatable = true
	return j.writePicture(&p)
}
