// Package metadata looks inside Exif, XMP, IPTC and ICC data as far as it must
// to keep them true of a picture that is turned, stripped or moved to another
// type of file, and takes them out of JPEG's segments and puts them back.
package metadata

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// MaxSize is the most bytes that each kind of metadata may have, after decompression.
const MaxSize = 16 << 20

var be = binary.BigEndian

// Strip drops all that describes the picture, and keeps what says how to show or print it.
// A colour space that only Exif named is given a profile. m must be Upright.
func Strip(m raster.Metadata) raster.Metadata {
	stripped := raster.Metadata{ICC: m.ICC, PNGColour: m.PNGColour, Resolution: m.Resolution}
	if len(m.ICC) == 0 && marksAdobeRGB(m.Exif) {
		stripped.ICC = adobeRGBProfile()
	}
	return stripped
}

// Upright makes m describe a picture that was stored in orientation o and has
// been set upright, so that the orientation takes effect exactly once.
func Upright(m *raster.Metadata, o raster.Orientation) {
	if o == raster.Upright {
		return
	}
	m.Exif, m.XMP = bytes.Clone(m.Exif), bytes.Clone(m.XMP)
	resetExifOrientation(m.Exif, o)
	resetXMPOrientation(m.XMP)
	if r := &m.Resolution; o.Transposes() {
		r.X, r.Y = r.Y, r.X
	}
}

// NewResolution returns the resolution of so many pixels to a unit, of which an
// inch has perInch; 0 stands for no unit. It is the zero value if that says nothing.
func NewResolution(x, y, perInch float64) raster.Resolution {
	r := raster.Resolution{X: x * perInch, Y: y * perInch}
	if perInch == 0 {
		r = raster.Resolution{X: x, Y: y, Relative: true}
	}
	if !r.Valid() {
		return raster.Resolution{}
	}
	return r
}

// CentimetresPerInch and MetresPerInch are for NewResolution.
const CentimetresPerInch, MetresPerInch = 2.54, 0.0254

// FromMetres is NewResolution for whole pixels to a metre, which mostly stand for whole pixels to an inch.
func FromMetres(x, y uint32) raster.Resolution {
	inInches := func(v uint32) float64 {
		exact := float64(v) * MetresPerInch
		if whole := math.Round(exact); math.Abs(whole-exact) < MetresPerInch/2 {
			return whole
		}
		return exact
	}
	return NewResolution(inInches(x), inInches(y), 1)
}

// WholeNumbers returns r in pixels to a unit, of which an inch has perInch, if those fit from 1 to most.
func WholeNumbers(r raster.Resolution, perInch float64, most uint32) (x, y uint32, ok bool) {
	scale := 1 / perInch
	if r.Relative {
		if scale = 1; r.X != math.Round(r.X) || r.Y != math.Round(r.Y) || max(r.X, r.Y) > float64(most) {
			scale = 10000 / max(r.X, r.Y)
		}
	}
	across, down := math.Round(r.X*scale), math.Round(r.Y*scale)
	if min(across, down) < 1 || max(across, down) > float64(most) {
		return 0, 0, false
	}
	return uint32(across), uint32(down), true
}
