package metadata

import (
	"bytes"
	"errors"
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/internal/image/ifd"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// ExifPrefix introduces Exif in JPEG, and by mistake in some other files.
// raster.Metadata.Exif starts after it, at the TIFF header.
const ExifPrefix = "Exif\x00\x00"

// The tags that Exif shares with TIFF.
const (
	TagWidth          = 256
	TagHeight         = 257
	TagOrientation    = 274
	TagXResolution    = 282
	TagYResolution    = 283
	TagResolutionUnit = 296
	TagExif           = 34665
	tagGPS            = 34853
)

// Those of its own directories.
const (
	tagInteropIndex = 1
	tagColourSpace  = 40961
	TagPixelWidth   = 40962
	TagPixelHeight  = 40963
	tagInterop      = 40965
)

// The values of TagResolutionUnit.
const (
	UnitNone = 1 + iota
	UnitInch
	UnitCentimetre
)

// OpenExif returns a block's main directory.
func OpenExif(exif []byte) (*ifd.File, ifd.Directory, error) {
	f, err := ifd.Open(bytes.NewReader(exif), int64(len(exif)))
	if err != nil {
		return nil, ifd.Directory{}, err
	}
	root, err := f.Directory(f.First)
	return f, root, err
}

// OrientationIn returns the orientation that a main directory gives.
func OrientationIn(f *ifd.File, root ifd.Directory) raster.Orientation {
	if o := f.Value(root, TagOrientation, 1); o >= 1 && o <= 8 {
		return raster.Orientation(o)
	}
	return raster.Upright
}

// Orientation returns the one in an Exif block.
func Orientation(exif []byte) raster.Orientation {
	f, root, err := OpenExif(exif)
	if err != nil {
		return raster.Upright
	}
	return OrientationIn(f, root)
}

// ResolutionIn returns the resolution that a main directory gives.
func ResolutionIn(f *ifd.File, root ifd.Directory) raster.Resolution {
	x, y, unit := f.Rationals(root, TagXResolution, 1), f.Rationals(root, TagYResolution, 1), f.Value(root, TagResolutionUnit, UnitInch)
	if x == nil || y == nil || unit < UnitNone || unit > UnitCentimetre {
		return raster.Resolution{}
	}
	return NewResolution(x[0], y[0], [...]float64{UnitInch: 1, UnitCentimetre: CentimetresPerInch}[unit])
}

// ResolutionFields is the inverse of ResolutionIn.
func ResolutionFields(r raster.Resolution) []ifd.Field {
	unit := UnitInch
	switch {
	case !r.Valid():
		r, unit = raster.Resolution{X: 1, Y: 1}, UnitNone // the pixels are only said to be square
	case r.Relative:
		unit = UnitNone
	}
	fraction := func(tag uint16, v float64) ifd.Field {
		denominator := 1.0
		for v*denominator != math.Round(v*denominator) && v*denominator < math.MaxInt32/10 && denominator < 1e9 {
			denominator *= 10
		}
		numerator := uint32(min(max(math.Round(v*denominator), 1), math.MaxUint32))
		return ifd.Field{Tag: tag, Kind: ifd.Rational, Data: be.AppendUint32(be.AppendUint32(nil, numerator), uint32(denominator))}
	}
	return []ifd.Field{fraction(TagXResolution, r.X), fraction(TagYResolution, r.Y), ifd.Numbers(TagResolutionUnit, ifd.Short, unit)}
}

// TakeExifResolution gives m the resolution in its Exif block, unless it has one with a unit.
func TakeExifResolution(m *raster.Metadata) {
	if f, root, err := OpenExif(m.Exif); err == nil && (!m.Resolution.Valid() || m.Resolution.Relative) {
		if r := ResolutionIn(f, root); r.Valid() {
			m.Resolution = r
		}
	}
}

// resetExifOrientation edits a block in place. Nothing moves, so the offsets inside makers' notes stay right.
func resetExifOrientation(exif []byte, o raster.Orientation) {
	f, root, err := OpenExif(exif)
	if err != nil {
		return
	}
	set := func(d ifd.Directory, tag uint16, v int64) {
		for _, e := range d.Entries {
			if size := int64(ifd.TypeSize(e.Kind)); e.Tag == tag && e.Start+size <= f.Size {
				value := exif[e.Start:][:size]
				copy(value, be.AppendUint64(nil, uint64(v))[8-size:])
				if f.Order != be {
					slices.Reverse(value)
				}
			}
		}
	}
	if o.Transposes() {
		swap := func(d ifd.Directory, a, b uint16) {
			if x, y := f.Value(d, a, 0), f.Value(d, b, 0); x != 0 && y != 0 {
				set(d, a, y)
				set(d, b, x)
			}
		}
		swap(root, TagWidth, TagHeight)
		if sub, err := f.Directory(f.Value(root, TagExif, 0)); err == nil {
			swap(sub, TagPixelWidth, TagPixelHeight)
		}
		if ResolutionIn(f, root).Valid() {
			x, _ := root.Find(TagXResolution)
			y, _ := root.Find(TagYResolution)
			across, down := [8]byte(exif[x.Start:]), [8]byte(exif[y.Start:])
			copy(exif[x.Start:], down[:])
			copy(exif[y.Start:], across[:])
		}
	}
	if root.Next != 0 { // the thumbnail is not turned, and would now be shown askew
		clear(exif[root.NextAt:][:f.Word])
	}
	set(root, TagOrientation, 1)
}

// marksAdobeRGB reports whether a block names that colour space, as cameras do in place of a profile.
func marksAdobeRGB(exif []byte) bool {
	const adobe, uncalibrated = 2, 0xffff
	f, root, err := OpenExif(exif)
	if err != nil {
		return false
	}
	// A directory that cannot be read is empty.
	photo, _ := f.Directory(f.Value(root, TagExif, 0))
	interop, _ := f.Directory(f.Value(photo, tagInterop, 0))
	index, _ := interop.Find(tagInteropIndex)
	name, _ := f.Bytes(index.Start, min(index.Length(), 3))
	space := f.Value(photo, tagColourSpace, uncalibrated)
	return space == adobe || space == uncalibrated && string(name) == "R03"
}

// isGeographic reports whether a tag is one of GeoTIFF's that tie pixels to places.
func isGeographic(tag uint16) bool {
	const pixelScale, tiePoints, transformation = 33550, 33922, 34264
	return tag == pixelScale || tag == tiePoints || tag == transformation
}

// IsGeoreferenced reports whether a block, taken from a TIFF file, ties pixels to places.
func IsGeoreferenced(exif []byte) bool {
	_, root, err := OpenExif(exif)
	return err == nil && slices.ContainsFunc(root.Entries, func(e ifd.Entry) bool { return isGeographic(e.Tag) })
}

// describesPicture reports whether a tag of the main directory is about the
// picture rather than about how a file stores its pixels.
func describesPicture(tag uint16) bool {
	switch tag {
	case 269, 270, 271, 272, 285, 305, 306, 315, 316, 33432, // names, description, camera, software, date, artist, copyright
		286, 287, 297, // position, page number
		301, 318, 319, // transfer function, white point, primaries
		18246, 18249, 40091, 40092, 40093, 40094, 40095, 50341, // Windows's rating, title and keywords; Epson's print settings
		34735, 34736, 34737, 42112, 42113, // GeoTIFF's keys; GDAL's metadata and value for no data
		50838, 50839, // ImageJ's
		TagExif, tagGPS:
		return true
	}
	return isGeographic(tag)
}

// describesStorage reports whether a tag of the main directory has had its effect once the pixels and the other metadata are read.
func describesStorage(tag uint16) bool {
	switch tag {
	case 700, 33723, 34377, 34675, // XMP, IPTC, Photoshop's resources, ICC
		32995, 32996, 32997, 32998, 59932, 59933: // SGI's layout; padding
		return true
	}
	return tag >= 254 && tag <= 532 && tag != 330 // baseline and extended TIFF, but for its further pictures
}

// ErrExifTooLarge reports tags that come to more than MaxSize.
var ErrExifTooLarge = errors.New("the Exif block is too large")

// DescriptiveFields copies the descriptive tags out of a main directory, to move them
// between an Exif block and a TIFF file. It also lists those that it does not know or cannot read.
func DescriptiveFields(f *ifd.File, root ifd.Directory) (fields []ifd.Field, dropped []uint16, err error) {
	c := fieldCopier{File: f, budget: MaxSize - 1024} // less the directories' own bytes
	fields, err = c.copy(root, 0)
	return fields, c.dropped, err
}

type fieldCopier struct {
	*ifd.File
	budget  int64 // the bytes that may still be copied
	dropped []uint16
}

func (c *fieldCopier) copy(d ifd.Directory, depth int) (fields []ifd.Field, err error) {
	for _, e := range d.Entries {
		switch {
		case depth == 0 && !describesPicture(e.Tag):
			if !describesStorage(e.Tag) {
				c.dropped = append(c.dropped, e.Tag)
			}
		case e.Tag == TagExif || e.Tag == tagGPS || e.Tag == tagInterop:
			seen := slices.ContainsFunc(fields, func(other ifd.Field) bool { return other.Tag == e.Tag })
			if seen || depth == 2 {
				continue
			}
			link := ifd.Field{Tag: e.Tag, Kind: ifd.Long, Children: []ifd.Field{}}
			if sub, err := c.Directory(c.Value(d, e.Tag, 0)); err == nil {
				children, err := c.copy(sub, depth+1)
				if err != nil {
					return nil, err
				}
				link.Children = append(link.Children, children...)
			}
			fields = append(fields, link)
		case e.Kind <= ifd.LastPlain && e.Start+e.Length() <= c.Size:
			if c.budget -= e.Length() + 14; c.budget < 0 {
				return nil, ErrExifTooLarge
			}
			field, err := c.Copy(e)
			if err != nil {
				return nil, err
			}
			fields = append(fields, field)
		default:
			c.dropped = append(c.dropped, e.Tag)
		}
	}
	return fields, nil
}
