package imagefile

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/image/metadata"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// orient turns the pixels upright and resets every record of the orientation,
// so that it takes effect exactly once.
func (d *decoder) orient() {
	o := max(d.orientation, metadata.Orientation(d.Metadata.Exif))
	if o == raster.Upright {
		return
	}
	metadata.Upright(&d.Metadata, o)
	if s := d.Samples; s != nil {
		m := turned(bytesOf(s), o)
		s.Pix, s.Width, s.Height = m.Pix, m.Width, m.Height
		return
	}
	for i := range d.Quantisation {
		d.Quantisation[i].turn(o, d.Image.Bounds().Size())
	}
	if d.scratch {
		releaseIfLarge(len(d.Image.Pix))
	}
	d.Image, d.scratch = turned(d.Image, o), true
}

// turned returns an upright copy of m.
func turned(m *raster.Image, o raster.Orientation) *raster.Image {
	size := o.Size(m.Bounds().Size())
	t := raster.New(size.X, size.Y, m.Channels, m.Depth)
	inBands(t.Height, 64, func(top, bottom int) {
		band := image.Rect(0, top, t.Width, bottom)
		o.Turn(t.Crop(band), m.Crop(o.ToStored(band, m.Bounds().Size())))
	})
	return t
}

// turn makes q describe the upright picture.
func (q *Quantisation) turn(o raster.Orientation, stored image.Point) {
	corner := o.ToUpright(image.Rectangle{}, stored).Min
	q.Block = o.Size(q.Block)
	q.Origin = corner.Mod(image.Rectangle{Max: q.Block})
	if o.Transposes() {
		steps := q.Steps
		for i, step := range steps {
			q.Steps[i%8*8+i/8] = step
		}
	}
}
