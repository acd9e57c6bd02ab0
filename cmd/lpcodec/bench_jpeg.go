package main

import (
	"bufio"
	"image"
	"image/draw"
	"image/jpeg"
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/lpcodec/lpcodec/internal/eval/bench"
	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// newJPEGHelper returns the hidden command through which bench runs image/jpeg.
// It encodes if it is given a quality, and otherwise decodes.
func newJPEGHelper(a *app) *cobra.Command {
	return &cobra.Command{
		Use:    bench.JPEGHelper + " IN OUT [QUALITY]",
		Hidden: true,
		Args:   cobra.RangeArgs(2, 3),
		RunE: func(_ *cobra.Command, args []string) error {
			j := &job{app: a, in: args[0], out: args[1], format: imagefile.PPM}
			if len(args) == 2 {
				return a.readFile(j.in, func(r io.Reader) error { return decodeGoJPEG(j, r) })
			}
			quality, err := strconv.Atoi(args[2])
			if err != nil {
				return usageError{err}
			}
			p, err := j.readPicture()
			if err != nil {
				return err
			}
			return j.write(func(w io.Writer) error { return jpeg.Encode(w, p.Raster().Standard(), &jpeg.Options{Quality: quality}) })
		},
	}
}

// decodeGoJPEG gives the pixels that a Go program gets. Our own reader's are better.
func decodeGoJPEG(j *job, r io.Reader) error {
	m, err := jpeg.Decode(bufio.NewReader(r))
	if err != nil {
		return err
	}
	rgb := image.NewRGBA(m.Bounds())
	draw.Draw(rgb, rgb.Rect, m, rgb.Rect.Min, draw.Src)
	return j.writePicture(&imagefile.Picture{Image: raster.From(rgb)})
}
