package metadata

import (
	"fmt"
	"iter"
	"maps"
	"math"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// The colour spaces of ICC profiles, as they stand in the header.
const (
	SpaceRGB  = "RGB "
	SpaceGray = "GRAY"
	SpaceCMYK = "CMYK"
)

const profileHeader = 128

// ProfileSpace returns the colour space that an ICC profile describes, or "" if it is not a profile.
func ProfileSpace(icc []byte) string {
	if len(icc) < profileHeader || string(icc[36:40]) != "acsp" {
		return ""
	}
	return string(icc[16:20])
}

// FitProfile removes a profile that does not describe pixels of 1 or 3 colour planes, and
// returns a warning if it does. An RGB profile does describe gray pixels, as the diagonal of its space.
func FitProfile(m *raster.Metadata, planes int) (warnings []string) {
	space := ProfileSpace(m.ICC)
	if len(m.ICC) == 0 || space == SpaceRGB || space == SpaceGray && planes == 1 {
		return nil
	}
	m.ICC = nil
	switch space {
	case "":
		return []string{"the ICC profile is damaged and is dropped"}
	case SpaceCMYK:
		return []string{"the CMYK ICC profile does not fit the RGB pixels and is dropped; " +
			"for colour-managed conversion use `magick IN -profile sRGB.icc out.png`"}
	}
	return []string{fmt.Sprintf("the ICC profile is for %q data, does not fit the pixels and is dropped", space)}
}

// nearlyLinear is the greatest exponent of a transfer function that counts as linear light.
const nearlyLinear = 1.2

// IsLinearLight reports whether m says that the samples are proportional to light. Its parts rank as PNG ranks them.
func IsLinearLight(m raster.Metadata) bool {
	chunks := maps.Collect(ColourChunks(m.PNGColour))
	const linearTransfer = 8 // ITU-T H.273
	switch {
	case chunks["cICP"] != nil:
		return chunks["cICP"][1] == linearTransfer
	case len(m.ICC) > 0:
		return isLinearCurve(profileTag(m.ICC, "gTRC")) || isLinearCurve(profileTag(m.ICC, "kTRC"))
	}
	return chunks["sRGB"] == nil && chunks["gAMA"] != nil && float64(be.Uint32(chunks["gAMA"]))*nearlyLinear >= 100000
}

// profileTag returns the data of a profile's tag, or nil.
func profileTag(icc []byte, name string) []byte {
	if len(icc) < profileHeader+4 {
		return nil
	}
	table := icc[profileHeader+4:]
	for n := be.Uint32(icc[profileHeader:]); n > 0 && len(table) >= 12; n, table = n-1, table[12:] {
		start, size := uint64(be.Uint32(table[4:])), uint64(be.Uint32(table[8:]))
		if string(table[:4]) == name && start+size <= uint64(len(icc)) {
			return icc[start : start+size]
		}
	}
	return nil
}

// isLinearCurve takes a tag of type curv or para.
func isLinearCurve(tag []byte) bool {
	if len(tag) < 12 {
		return false
	}
	switch kind, count := string(tag[:4]), uint64(be.Uint32(tag[8:])); {
	case kind == "para" && len(tag) >= 16:
		return float64(be.Uint32(tag[12:]))/(1<<16) <= nearlyLinear
	case kind != "curv" || uint64(len(tag)) < 12+2*count:
		return false
	case count == 0:
		return true
	case count == 1:
		return float64(be.Uint16(tag[12:]))/(1<<8) <= nearlyLinear
	default:
		middle := count / 2
		return float64(be.Uint16(tag[12+2*middle:]))/math.MaxUint16 >= math.Pow(float64(middle)/float64(count-1), nearlyLinear)
	}
}

// adobeRGBProfile returns a version 2 profile with the primaries and the gamma of Adobe RGB (1998).
func adobeRGBProfile() []byte {
	xyz := func(values ...float64) (b []byte) {
		for _, v := range values {
			b = be.AppendUint32(b, uint32(math.Round(v*(1<<16))))
		}
		return b
	}
	colour := func(values ...float64) string { return "XYZ \x00\x00\x00\x00" + string(xyz(values...)) }
	const (
		curve = "curv\x00\x00\x00\x00\x00\x00\x00\x01\x02\x33" // a gamma of 563/256
		name  = "Compatible with Adobe RGB (1998)\x00"
		// A description ends with its Unicode and Macintosh forms, here empty.
		otherForms = 78
	)
	tags := [...][2]string{
		{"desc", "desc\x00\x00\x00\x00" + string(be.AppendUint32(nil, uint32(len(name)))) + name + string(make([]byte, otherForms))},
		{"cprt", "text\x00\x00\x00\x00No copyright\x00"},
		{"wtpt", colour(0.95045, 1, 1.08905)},
		{"rXYZ", colour(0.60974, 0.31111, 0.01947)},
		{"gXYZ", colour(0.20528, 0.62567, 0.06087)},
		{"bXYZ", colour(0.14919, 0.06322, 0.74457)},
		{"rTRC", curve}, {"gTRC", curve}, {"bTRC", curve},
	}
	icc := make([]byte, profileHeader+4+12*len(tags))
	copy(icc[8:], "\x02\x10\x00\x00mntrRGB XYZ \x07\xce\x00\x01\x00\x01") // version, class, spaces, date
	copy(icc[36:], "acsp")
	copy(icc[68:], xyz(0.9642, 1, 0.82491)) // D50
	be.PutUint32(icc[profileHeader:], uint32(len(tags)))
	for i, tag := range tags {
		entry := icc[profileHeader+4+12*i:]
		copy(entry, tag[0])
		be.PutUint32(entry[4:], uint32(len(icc)))
		be.PutUint32(entry[8:], uint32(len(tag[1])))
		icc = append(append(icc, tag[1]...), make([]byte, -len(tag[1])&3)...)
	}
	be.PutUint32(icc, uint32(len(icc)))
	return icc
}

// IsColourChunk reports whether a chunk is a well-formed one of those that
// raster.Metadata.PNGColour carries.
func IsColourChunk(name string, length int) bool {
	switch name {
	case "sRGB":
		return length == 1
	case "gAMA", "cICP":
		return length == 4
	case "cLLI":
		return length == 8
	case "mDCV":
		return length == 24
	case "cHRM":
		return length == 32
	}
	return false
}

// ColourChunks yields the chunks in raster.Metadata.PNGColour: each is a
// length, a name and data, as in a PNG file but without the CRC. The bytes may
// come from any file, so everything else is passed over.
func ColourChunks(b []byte) iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		for rest := b; len(rest) >= 8 && uint64(be.Uint32(rest)) <= uint64(len(rest)-8); {
			name, data := string(rest[4:8]), rest[8:8+be.Uint32(rest)]
			if IsColourChunk(name, len(data)) && !yield(name, data) {
				return
			}
			rest = rest[8+len(data):]
		}
	}
}
