package metadata

import (
	"fmt"
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/internal/image/ifd"
	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// appendSegments cuts data into as many application segments as it needs. Each
// starts with what prefix gives for its number, the count and its offset.
func appendSegments(b []byte, app byte, data []byte, prefix func(i, count, offset int) string) []byte {
	room := jpegfile.MaxSegmentData - len(prefix(0, 0, 0))
	count := (len(data) + room - 1) / room
	for i := range count {
		b = jpegfile.AppendSegment(b, jpegfile.MarkerApp0+app, prefix(i, count, i*room), data[i*room:min(len(data), (i+1)*room)])
	}
	return b
}

func always(prefix string) func(_, _, _ int) string {
	return func(_, _, _ int) string { return prefix }
}

const maxJPEGProfile = 255 * (jpegfile.MaxSegmentData - len(iccPrefix) - 2)

func appendProfile(b, icc []byte) []byte {
	return appendSegments(b, 2, icc, func(i, count, _ int) string { return iccPrefix + string([]byte{byte(i + 1), byte(count)}) })
}

// AppendJPEG appends the segments of a JFIF file that carry m, but for PNGColour
// and texts other than comments. The warnings name what else does not fit.
func AppendJPEG(b []byte, m raster.Metadata, sum MD5) (_ []byte, warnings []string) {
	tooLarge := func(what string, data []byte) {
		warnings = append(warnings, fmt.Sprintf("the %s of %d bytes is too large for JPEG and is dropped (PNG and TIFF keep it)", what, len(data)))
	}
	b, ok := appendJFIF(b, m.Resolution)
	if !ok {
		warnings = append(warnings, "the resolution is out of JPEG's range and is dropped (TIFF keeps it)")
	}
	b = appendSegments(b, 1, m.Exif, always(ExifPrefix))
	if room := jpegfile.MaxSegmentData - len(xmpPrefix); len(m.XMP) <= room {
		b = appendSegments(b, 1, m.XMP, always(xmpPrefix))
	} else if main, extended, ok := splitXMP(m.XMP, room, sum); ok {
		head := be.AppendUint32([]byte(extendedXMPPrefix+sum.guid(extended)), uint32(len(extended)))
		b = appendSegments(b, 1, main, always(xmpPrefix))
		b = appendSegments(b, 1, extended, func(_, _, offset int) string { return string(be.AppendUint32(head, uint32(offset))) })
	} else {
		tooLarge("XMP packet", m.XMP)
	}
	if len(m.ICC) <= maxJPEGProfile {
		b = appendProfile(b, m.ICC)
	} else {
		tooLarge("ICC profile", m.ICC)
	}
	if len(m.IPTC) > 0 {
		b = appendSegments(b, 13, WrapIPTC(m.IPTC), always(photoshopPrefix))
	}
	for _, t := range m.Text {
		if t.Keyword == raster.CommentKeyword {
			for piece := range slices.Chunk([]byte(t.Value), jpegfile.MaxSegmentData) {
				b = jpegfile.AppendSegment(b, jpegfile.MarkerComment, "", piece)
			}
		}
	}
	return b, warnings
}

// appendJFIF appends a segment of version 1.1 without a thumbnail, and reports whether it holds r.
func appendJFIF(b []byte, r raster.Resolution) (_ []byte, ok bool) {
	density, ok := jfifDensity(r)
	return jpegfile.AppendSegment(b, jpegfile.MarkerApp0, jfifPrefix+"\x01\x01", append(density, 0, 0)), ok
}

// jfifDensity returns JFIF's unit and its two densities. It says only that pixels are square if it cannot say r.
func jfifDensity(r raster.Resolution) (density []byte, ok bool) {
	const none, inch, centimetre = 0, 1, 2
	unit, perInch := byte(inch), 1.0
	isWhole := func(v float64) bool { return math.Abs(v-math.Round(v)) < 1e-6 }
	if r.Relative {
		unit = none
	} else if !isWhole(r.X) && isWhole(r.X/CentimetresPerInch) || max(r.X, r.Y) > math.MaxUint16 {
		unit, perInch = centimetre, CentimetresPerInch
	}
	x, y, ok := WholeNumbers(r, perInch, math.MaxUint16)
	if !ok || !r.Valid() {
		return []byte{none, 0, 1, 0, 1}, !r.Valid()
	}
	return be.AppendUint16(be.AppendUint16([]byte{unit}, uint16(x)), uint16(y)), true
}

// StripJPEG returns a file with the same coded picture, and of all the rest only
// what Strip keeps and the orientation.
func StripJPEG(f *jpegfile.File) []byte {
	m, _ := FromJPEG(f)
	// JFIF's segment also says that the colour is YCbCr, so it may be added only where that is so.
	stripped, at, inJFIF := slices.Clone(f.Data[:2]), 2, false
	jfif := slices.ContainsFunc(f.Segments, func(s jpegfile.Segment) bool { return s.Is(0, jfifPrefix) })
	if jfif || m.Resolution.Valid() && (f.Colour == jpegfile.YCbCr || len(f.Components) == 1) {
		stripped, inJFIF = appendJFIF(stripped, m.Resolution)
	}
	var fields []ifd.Field
	if m.Resolution.Valid() && !inJFIF {
		fields = ResolutionFields(m.Resolution)
	}
	if o := Orientation(m.Exif); o != raster.Upright {
		fields = append(fields, ifd.Numbers(TagOrientation, ifd.Short, int(o)))
	}
	if fields != nil {
		stripped = appendSegments(stripped, 1, ifd.AppendDirectory([]byte(ifd.Header), fields), always(ExifPrefix))
	}
	if len(m.ICC) == 0 && len(f.Components) != 4 {
		stripped = appendProfile(stripped, Strip(m).ICC)
	}
	for _, s := range f.Segments {
		if !s.Is(2, iccPrefix) && !s.Is(14, adobePrefix) {
			stripped, at = append(stripped, f.Data[at:s.Start]...), s.End()
		}
	}
	return append(stripped, f.Data[at:f.End]...)
}
