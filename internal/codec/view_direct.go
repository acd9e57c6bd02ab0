package codec

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// Picture implements plane.PictureSink.
func (v *view) Picture() (*raster.Image, image.Point) { return v.picture, v.region.Min.Div(v.scale) }
