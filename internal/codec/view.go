package codec

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// A view is the part of a file that is being decoded, and where it goes.
type view struct {
	region  image.Rectangle // in full-size pixels, on multiples of scale or the picture's edge
	scale   int
	threads int
	picture *raster.Image
}

func (d *Decoder) newView(o DecodeOptions) (*view, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	if err := checkPixels(d.Width, d.Height, d.Depth/2, o.MaxPixels); err != nil {
		return nil, err
	}
	r, s := o.Region, max(o.Scale, 1)
	if r.Empty() {
		r = d.Bounds()
	} else if !r.In(d.Bounds()) {
		return nil, optionErrorf("the crop %dx%d%+d%+d does not lie within the picture of %d×%d pixels", r.Dx(), r.Dy(), r.Min.X, r.Min.Y, d.Width, d.Height)
	}
	r = image.Rectangle{Min: r.Min.Div(s).Mul(s), Max: r.Max.Add(image.Pt(s-1, s-1)).Div(s).Mul(s)}
	return &view{region: r.Intersect(d.Bounds()), scale: s, threads: o.Threads}, nil
}

// place returns where a part of the region lands in v.picture.
func (v *view) place(r image.Rectangle) image.Rectangle {
	r = r.Sub(v.region.Min)
	return image.Rectangle{Min: r.Min.Div(v.scale), Max: r.Max.Add(image.Pt(v.scale-1, v.scale-1)).Div(v.scale)}
}

// through fills v from a view that holds at least as much, at least as finely, which decode fills.
func (v *view) through(region image.Rectangle, scale int, decode func(*view) error) error {
	if region == v.region && scale == v.scale {
		return decode(v)
	}
	more := &view{region: region, scale: scale, threads: v.threads}
	size := more.place(region).Size()
	more.picture = raster.New(size.X, size.Y, v.picture.Channels, v.picture.Depth)
	if err := decode(more); err != nil {
		return err
	}
	reduce(v.picture, more.picture.Crop(more.place(v.region)), v.scale/scale, 0)
	return nil
}

// WriteRow implements raster.Sink in the coordinates of the whole picture at
// the view's scale.
func (v *view) WriteRow(src [][]float32, x, y int) {
	v.picture.WriteRow(src, x-v.region.Min.X/v.scale, y-v.region.Min.Y/v.scale)
}

// Picture implements plane.PictureSink.
func (v *view) Picture() (*raster.Image, image.Point) { return v.picture, v.region.Min.Div(v.scale) }
