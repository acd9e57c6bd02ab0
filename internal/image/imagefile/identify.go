package imagefile

import (
	"bytes"
	"strings"

	"github.com/lpcodec/lpcodec/internal/image/ifd"
)

// sniffLength is how much of a file's start decides its type.
const sniffLength = 512

const (
	useRawDeveloper = "darktable-cli IN out.tif"
	readableTypes   = "PNG, JPEG, TIFF, WebP, BMP, GIF, PBM, PGM, PPM, PAM and PFM"
)

func hasAt(b []byte, offset int, magic string) bool {
	return len(b) >= offset+len(magic) && string(b[offset:offset+len(magic)]) == magic
}

// identify picks the reader for a file that starts with head.
func (d *decoder) identify(head []byte) (read func() error, err error) {
	switch {
	case len(head) == 0:
		return nil, &fileError{ErrDamaged, "the file is empty"}
	case hasAt(head, 0, pngSignature):
		d.kind, read = "PNG", d.readPNG
	case hasAt(head, 0, "\xff\xd8\xff"):
		d.kind, read = "JPEG", d.readJPEG
	case len(head) > 2 && head[0] == 'P' && strings.IndexByte("1234567fF", head[1]) >= 0 && (isSpace(head[2]) || head[2] == '#'):
		d.kind, read = "Netpbm", d.readNetpbm
	case ifd.HasMagic(head):
		d.kind, read = "TIFF", d.readTIFF
	case hasAt(head, 0, "RIFF") && hasAt(head, 8, "WEBP"):
		d.kind, read = "WebP", d.readWebP
	case hasAt(head, 0, "GIF87a") || hasAt(head, 0, "GIF89a"):
		d.kind, read = "GIF", d.readGIF
	case isBMP(head):
		d.kind, read = "BMP", d.readBMP
	case hasAt(head, 1, "PNG"):
		return nil, &fileError{ErrDamaged, "damaged PNG file: its signature is altered, as by a transfer in text mode"}
	default:
		return nil, refuseForeign(head)
	}
	return read, nil
}

// foreignTypes are the types that people are likely to try and that we do not read.
var foreignTypes = [...]struct{ magic, name, command string }{
	{"\xff\x0a", "JPEG XL", "djxl IN out.png"},
	{"\x00\x00\x00\x0cJXL ", "JPEG XL", "djxl IN out.png"},
	{"\x00\x00\x00\x0cjP  ", "JPEG 2000", "opj_decompress -i IN -o out.png"},
	{"\xff\x4f\xff\x51", "JPEG 2000", "opj_decompress -i IN -o out.png"},
	{"II\xbc", "JPEG XR", "JxrDecApp -i IN -o out.tif"},
	{"FUJIFILMCCD-RAW", "camera raw (Fujifilm RAF)", useRawDeveloper},
	{"IIRO", "camera raw (Olympus ORF)", useRawDeveloper},
	{"IIRS", "camera raw (Olympus ORF)", useRawDeveloper},
	{"MMOR", "camera raw (Olympus ORF)", useRawDeveloper},
	{"IIU\x00", "camera raw (Panasonic RW2)", useRawDeveloper},
	{"II\x1a\x00\x00\x00HEAPCCDR", "camera raw (Canon CRW)", useRawDeveloper},
	{"\x00MRM", "camera raw (Minolta MRW)", useRawDeveloper},
	{"FOVb", "camera raw (Sigma X3F)", useRawDeveloper},
	{"8BPS", "Photoshop PSD", "magick 'IN[0]' out.png"},
	{"gimp xcf", "GIMP XCF", "magick IN -flatten out.png"},
	{"\x76\x2f\x31\x01", "OpenEXR", useMagick},
	{"#?RADIANCE", "Radiance HDR", useMagick},
	{"#?RGBE", "Radiance HDR", useMagick},
	{"qoif", "QOI", useMagick},
	{"DDS ", "DirectDraw DDS", useMagick},
	{"\x00\x00\x01\x00", "Windows ICO", "magick 'IN[0]' out.png"},
	{"LPC\x01", "LPC input", "lpcodec decode IN out.png"},
	{"%PDF", "PDF", "pdftoppm -png -singlefile IN out"},
}

func refuseForeign(head []byte) error {
	for _, t := range foreignTypes {
		if hasAt(head, 0, t.magic) {
			return refuse(t.name, t.command)
		}
	}
	if hasAt(head, 4, "ftyp") {
		// The box lists a major brand and compatible ones; the generic mif1 may come first.
		brands := head[:min(len(head), max(12, int(head[3])))]
		has := func(brand string) bool { return bytes.Contains(brands, []byte(brand)) }
		switch {
		case has("avif") || has("avis"):
			return refuse("AVIF", "avifdec IN out.png")
		case has("crx "):
			return refuse("camera raw (Canon CR3)", useRawDeveloper)
		case has("hei") || has("hev") || has("mif1") || has("msf1"):
			return refuse("HEIC (HEIF)", "heif-convert IN out.png")
		}
		return refuse("MP4 or QuickTime video", "ffmpeg -i IN -frames:v 1 out.png")
	}
	if bytes.Contains(head, []byte("<svg")) {
		return refuse("SVG", "rsvg-convert -o out.png IN")
	}
	return &fileError{ErrUnsupported, "not an image file of a known type (" + readableTypes + " can be read)"}
}

// RefuseRaw returns the error for a file that only its name shows to be camera raw.
func RefuseRaw() error { return refuse("camera raw", useRawDeveloper) }
