package jpegfile

import (
	"context"
	"image"

	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/ycc"
	"github.com/lpcodec/lpcodec/internal/parallel"
)

// bandRows is the height of the bands that are shared among threads: a multiple of every MCU's.
const bandRows = 96

func inBands(ctx context.Context, threads int, r image.Rectangle, job func(worker int, band image.Rectangle)) error {
	return parallel.For(ctx, threads, ceilDiv(r.Dy(), bandRows), func(worker, i int) error {
		job(worker, image.Rect(r.Min.X, r.Min.Y+i*bandRows, r.Max.X, r.Min.Y+(i+1)*bandRows).Intersect(r))
		return nil
	})
}

// Transform turns the blocks into samples.
func (f *Frame) Transform() {
	for i := range f.Components {
		c := &f.Components[i]
		for y := range ceilDiv(c.Height, 8) {
			row := c.Row(y)
			for x := range ceilDiv(c.Width, 8) {
				c.transform(&row[x], x, y)
			}
		}
	}
}

func (c *Component) transform(b *Block, x, y int) {
	inverseDCT(c.samples[8*(y*c.stride+x):], c.stride, b, &c.Steps)
}

// Render fills dst with the pixels r of the samples, set upright. It has 8 bits
// and f.Channels(), or for Plain colour up to one for each component.
func (f *Frame) Render(ctx context.Context, dst *raster.Image, r image.Rectangle, o raster.Orientation, threads int) error {
	planes, mix := f.Planes(), f.mixer()
	scratch := make([]*raster.Image, parallel.Workers(threads, r.Dy()))
	return inBands(ctx, threads, r, func(worker int, band image.Rectangle) {
		to := dst.Crop(o.ToUpright(band.Sub(r.Min), r.Size()))
		if o == raster.Upright && r.Dx() == f.Width {
			ycc.Mix(to, band.Min.Y, planes, mix)
			return
		}
		if scratch[worker] == nil {
			scratch[worker] = raster.New(f.Width, min(bandRows, r.Dy()), dst.Channels, 8)
		}
		rows := scratch[worker].Crop(image.Rect(0, 0, f.Width, band.Dy()))
		ycc.Mix(rows, band.Min.Y, planes, mix)
		o.Turn(to, rows.Crop(image.Rect(r.Min.X, 0, r.Max.X, band.Dy())))
	})
}

func (f *Frame) mixer() ycc.RowMixer {
	switch f.Colour {
	case Plain:
		return ycc.Interleave
	case YCbCr:
		return ycc.FullRange
	}
	return f.mixInks
}

// mixInks is the RowMixer for CMYK and YCCK. Photoshop stores inks inverted,
// and browsers take every file to do so.
func (f *Frame) mixInks(dst []byte, rows [][]byte, _ int) {
	var invert byte
	if f.Colour == YCCK {
		ycc.FullRange(dst, rows, 3)
	} else {
		ycc.Interleave(dst, rows, 3)
		invert = 255
	}
	for x, black := range rows[3] {
		for i := 3 * x; i < 3*x+3; i++ {
			dst[i] = byte(ycc.InkToLight(uint32(dst[i]^invert), uint32(^black), 255))
		}
	}
}
