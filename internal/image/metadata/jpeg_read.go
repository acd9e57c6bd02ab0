package metadata

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lpcodec/lpcodec/internal/image/ifd"
	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// What JPEG's application segments start with.
const (
	jfifPrefix        = "JFIF\x00"
	xmpPrefix         = "http://ns.adobe.com/xap/1.0/\x00"
	extendedXMPPrefix = "http://ns.adobe.com/xmp/extension/\x00"
	iccPrefix         = "ICC_PROFILE\x00"
	photoshopPrefix   = "Photoshop 3.0\x00"
	adobePrefix       = "Adobe"

	guidSize = 32
)

// Warnings that other readers share.
const (
	DamagedExifWarning = "the Exif block is damaged and is dropped"
	TrailerWarning     = "the data after the picture, such as a motion video, a gain map or a preview, is dropped"
	ShortScanWarning   = "the JPEG data ends early, so its last few blocks are wrong or gray, as in any viewer"
	CMYKWarning        = "CMYK is converted to RGB by the plain formula, without colour management"
)

// A segmentReader gathers the parts of a file's metadata.
type segmentReader struct {
	raster.Metadata
	warnings  []string
	iccParts  [][]byte
	extension []jpegfile.Segment
	resources []byte
	unknown   []string
	laterExif bool // a second block has begun, whose continuations are not ours
}

// FromJPEG returns the metadata in a file's segments, as it is stored, for use
// with the picture alone. The warnings name what that leaves behind, but for
// what follows the picture; see TrailerWarning.
func FromJPEG(f *jpegfile.File) (raster.Metadata, []string) {
	var r segmentReader
	for _, s := range f.Segments {
		r.read(s)
	}
	if len(r.Exif) > 0 && !ifd.HasMagic(r.Exif) {
		r.Exif, r.warnings = nil, append(r.warnings, DamagedExifWarning)
	}
	if slices.ContainsFunc(r.iccParts, func(part []byte) bool { return part == nil }) {
		r.warnings = append(r.warnings, "the ICC profile lacks a part and is dropped")
	} else if r.iccParts != nil {
		r.ICC = bytes.Join(r.iccParts, nil)
	}
	r.joinExtension()
	r.XMP = withoutAnnouncements(r.XMP)
	iptc, warnings := UnwrapIPTC(r.resources)
	r.IPTC, r.warnings = iptc, append(r.warnings, warnings...)
	if len(r.unknown) > 0 {
		r.warnings = append(r.warnings, "these JPEG segments are dropped: "+strings.Join(r.unknown, ", "))
	}
	if len(f.Components) == 4 {
		r.warnings = append(r.warnings, CMYKWarning)
	}
	if f.ShortMCUs > 0 {
		r.warnings = append(r.warnings, ShortScanWarning)
	}
	TakeExifResolution(&r.Metadata)
	return r.Metadata, r.warnings
}

func (r *segmentReader) read(s jpegfile.Segment) {
	switch {
	case s.Marker == jpegfile.MarkerComment:
		r.Text = append(r.Text, raster.Text{Keyword: raster.CommentKeyword, Value: string(bytes.TrimRight(s.Data, "\x00"))})
	case s.Is(0, jfifPrefix):
		if d := s.Data; len(d) >= 12 && d[7] <= 2 && !r.Resolution.Valid() {
			r.Resolution = NewResolution(float64(be.Uint16(d[8:])), float64(be.Uint16(d[10:])), [...]float64{0, 1, CentimetresPerInch}[d[7]])
		}
	case s.Is(1, ExifPrefix[:5]) && len(s.Data) >= len(ExifPrefix):
		data := s.Data[len(ExifPrefix):]
		if r.laterExif = r.laterExif || len(r.Exif) > 0 && ifd.HasMagic(data); r.laterExif {
			r.drop("a second Exif block")
		} else {
			r.Exif = append(r.Exif, data...)
		}
	case s.Is(1, xmpPrefix) && r.XMP == nil:
		r.XMP = s.Data[len(xmpPrefix):]
	case s.Is(1, xmpPrefix):
		r.drop("a second XMP packet")
	case s.Is(1, extendedXMPPrefix) && len(s.Data) >= len(extendedXMPPrefix)+guidSize+8:
		r.extension = append(r.extension, s)
	case s.Is(2, iccPrefix) && len(s.Data) > len(iccPrefix)+2:
		index, count := int(s.Data[len(iccPrefix)]), int(s.Data[len(iccPrefix)+1])
		if r.iccParts == nil {
			r.iccParts = make([][]byte, max(count, 1))
		}
		if index >= 1 && index <= len(r.iccParts) {
			r.iccParts[index-1] = s.Data[len(iccPrefix)+2:]
		}
	case s.Is(2, "MPF\x00"):
		r.drop("MPF (only the first picture is used)")
	case s.Is(13, photoshopPrefix):
		r.resources = append(r.resources, s.Data[len(photoshopPrefix):]...)
	case s.Is(14, adobePrefix), s.Is(0, "JFXX\x00"), s.Is(0, "AVI1"), s.Is(12, "Ducky"), isPadding(s.Data): // these only concern the coding
	default:
		name := s.Data[:min(len(s.Data), 20)]
		if end := bytes.IndexFunc(name, func(c rune) bool { return c < ' ' || c > '~' }); end >= 0 {
			name = name[:end]
		}
		r.drop(strings.TrimSpace(fmt.Sprintf("APP%d %s", s.Marker-jpegfile.MarkerApp0, name)))
	}
}

func isPadding(data []byte) bool { return len(bytes.TrimLeft(data, "\x00")) == 0 }

func (r *segmentReader) drop(name string) {
	const most = 8
	if len(r.unknown) == most {
		name = "and others"
	}
	if len(r.unknown) <= most && !slices.Contains(r.unknown, name) {
		r.unknown = append(r.unknown, name)
	}
}

// joinExtension follows part 3 of the XMP specification: each segment has the
// packet's name, its length and the offset of a piece.
func (r *segmentReader) joinExtension() {
	if r.extension == nil {
		return
	}
	const lengthAt = len(extendedXMPPrefix) + guidSize
	offset := func(s jpegfile.Segment) uint32 { return be.Uint32(s.Data[lengthAt+4:]) }
	slices.SortStableFunc(r.extension, func(a, b jpegfile.Segment) int { return cmp.Compare(offset(a), offset(b)) })
	var extended []byte
	whole := false
	for _, s := range r.extension {
		if !whole && uint64(offset(s)) == uint64(len(extended)) && bytes.Contains(r.XMP, s.Data[len(extendedXMPPrefix):lengthAt]) {
			extended = append(extended, s.Data[lengthAt+8:]...)
			whole = uint64(len(extended)) == uint64(be.Uint32(s.Data[lengthAt:]))
		}
	}
	if joined, ok := joinXMP(r.XMP, extended); ok && whole {
		r.XMP = joined
	} else {
		r.warnings = append(r.warnings, "the extended part of the XMP packet is damaged or too large, and is dropped")
	}
}
