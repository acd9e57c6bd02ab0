package lpcodec

import "github.com/lpcodec/lpcodec/internal/image/raster"

// Metadata describes a picture. It is stored as it is and never applied to the
// pixels. Each field must be smaller than 16 MiB.
type Metadata struct {
	ICC  []byte // a colour profile
	Exif []byte // from the TIFF header on, without JPEG's "Exif\x00\x00"
	XMP  []byte
	IPTC []byte // the datasets, without Photoshop's wrapping
	// PNGColour holds PNG's cICP, sRGB, gAMA, cHRM, mDCV and cLLI chunks, each as
	// its length, type and data.
	PNGColour  []byte
	Text       []Text
	Resolution Resolution
}

// A Text is one of PNG's text chunks, in UTF-8. A comment has the Keyword
// "Comment", and its Value may be in any encoding.
type Text struct {
	Keyword, Value              string
	Language, TranslatedKeyword string
}

// A Resolution is the number of pixels to an inch, across and down. The zero value says nothing.
type Resolution struct {
	X, Y float64
	// Relative says that there is no unit, so that only the shape of a pixel is known.
	Relative bool
}

func (m Metadata) internal() raster.Metadata {
	inner := raster.Metadata{ICC: m.ICC, Exif: m.Exif, XMP: m.XMP, IPTC: m.IPTC, PNGColour: m.PNGColour, Resolution: raster.Resolution(m.Resolution)}
	for _, t := range m.Text {
		inner.Text = append(inner.Text, raster.Text(t))
	}
	return inner
}

func exportedMetadata(m raster.Metadata) Metadata {
	outer := Metadata{ICC: m.ICC, Exif: m.Exif, XMP: m.XMP, IPTC: m.IPTC, PNGColour: m.PNGColour, Resolution: Resolution(m.Resolution)}
	for _, t := range m.Text {
		outer.Text = append(outer.Text, Text(t))
	}
	return outer
}
