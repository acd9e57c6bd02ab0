package lpcodec_test

import (
	"bytes"
	"image"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

// rareJPEGs returns a file for each rule of docs/format/jpeg.md that ordinary ones do not need.
// Together with jpegKinds they have every orientation. Those named "stored" are out of the model's range.
func rareJPEGs() map[string][]byte {
	one, half := image.Pt(1, 1), image.Pt(2, 2)
	const frame, scan = "\x01\x11\x00\x02\x11\x00\x03\x11\x00", "\xff\xda\x00\x0c\x03\x01\x00\x02\x00\x03\x00\x00\x3f\x00"
	full := func(segments []byte, changes ...string) []byte {
		return testimage.JPEG{Width: 40, Height: 27, Sampling: []image.Point{one, one, one}, Segments: segments, Rewrite: replacing(changes...)}.Bytes()
	}
	adobe := func(transform byte, orientation int) []byte {
		return jpegfile.AppendSegment(exifSegment(orientation), jpegfile.MarkerApp0+14, "Adobe\x00\x64\x00\x00\x00\x00", []byte{transform})
	}
	// A scan of one component, whose range and shift are nonsense.
	alone := func(component string) string { return "\xff\xda\x00\x08\x01" + component + "\x00\x05\x02\x11" }
	wideSteps := jpegfile.AppendSegment(nil, jpegfile.MarkerQuantiser, "\x10\x00\x09\x00\x00", append(bytes.Repeat([]byte{0, 7}, 61), 200, 0))
	sparse := func(x, y, _ int, b *jpegfile.Block) {
		b[jpegfile.Zigzag[19+x]], b[jpegfile.Zigzag[45+y]], b[63] = 3, int16(x%3-1), int16(y%3)
	}
	wild := func(x, y, c int, b *jpegfile.Block) {
		if sparse(x, y, c, b); x+y == 0 {
			b[1] = 5000
		}
	}
	storedShort := testimage.JPEG{Width: 70, Height: 30, Interval: 3, Edit: eachBlock(wild)}.Bytes()
	return map[string][]byte{
		"no-tables": testimage.JPEG{Width: 40, Height: 27, Segments: exifSegment(2), Rewrite: func(b []byte) []byte {
			b = slices.Delete(b, bytes.Index(b, []byte("\xff\xc4")), bytes.Index(b, []byte("\xff\xc0")))
			return replacing("\x02\x00\x03\x00\x00\x3f", "\x02\x11\x03\x11\x00\x3f")(b)
		}}.Bytes(),
		"loose": full(exifSegment(4), "\xff\xd9", "", "\xff\xc0", "stray\xff\x00\xff\x01\xff\xd3\xff\xff\xc1",
			frame, "\x07\x11\x00\x07\x11\x00\x07\x11\x00", scan, "\xff\xda\x00\x0c\x03\x07\x00\x07\x44\x07\x00\x00\x3f\x00"),
		"named-rgb": full(exifSegment(5), frame, "R\x11\x00G\x11\x00B\x11\x00", scan, "\xff\xda\x00\x0c\x03R\x00G\x00B\x00\x00\x3f\x00"),
		"adobe-rgb": full(adobe(0, 7)),
		"ycck":      testimage.JPEG{Width: 40, Height: 27, Sampling: []image.Point{half, one, one, half}, Segments: adobe(2, 8)}.Bytes(),
		"scans": testimage.JPEG{Width: 37, Height: 35, Sampling: []image.Point{{4, 1}, {2, 3}, {1, 3}},
			Rewrite: replacing(scan, alone("\x02")+string(wideSteps)+"\xff\xdd\x00\x04\x00\x02"+alone("\x01")+alone("\x03"))}.Bytes(),
		"refining": testimage.JPEG{Width: 60, Height: 40, Progressive: true, Interval: 7, Edit: eachBlock(sparse)}.Bytes(),
		// It has four tiles, and more blocks than one run can hold.
		"long-run": testimage.JPEG{Width: 1460, Height: 1440, Progressive: true, Sampling: []image.Point{one}, Edit: eachBlock(func(x, y, _ int, b *jpegfile.Block) {
			*b = jpegfile.Block{int16(x/50 - y/40)}
		})}.Bytes(),
		"twice-colour": testimage.JPEG{Width: 128, Height: 112, Sampling: []image.Point{{2, 1}, one, one}, Edit: eachBlock(func(x, y, c int, b *jpegfile.Block) {
			for k := range b {
				b[k] = b[k]*int16(1+2*c)/2*5 + int16(scramble(x, y, k)%64/63)
			}
		})}.Bytes(),
		"stored-progressive": testimage.JPEG{Width: 40, Height: 27, Progressive: true, Edit: eachBlock(wild)}.Bytes(),
		"stored-short":       slices.Delete(storedShort, len(storedShort)-9, len(storedShort)-2),
	}
}

func replacing(pairs ...string) func([]byte) []byte {
	return func(b []byte) []byte { return []byte(strings.NewReplacer(pairs...).Replace(string(b))) }
}

func eachBlock(edit func(x, y, component int, b *jpegfile.Block)) func(*jpegfile.Frame) {
	return func(f *jpegfile.Frame) {
		for i := range f.Components {
			for y := range f.Components[i].BlocksHigh {
				for x, row := 0, f.Components[i].Row(y); x < len(row); x++ {
					edit(x, y, i, &row[x])
				}
			}
		}
	}
}

func TestRareJPEGsComeBackAsBytesAndAsPixels(t *testing.T) {
	for name, original := range rareJPEGs() {
		data, report := recompress(t, original, nil)
		if (report.Stored != "") != strings.HasPrefix(name, "stored") || !sameColour(readJPEG(t, original).Image, decodeRaster(t, data, nil)) {
			t.Errorf("%s: other pixels, or the report says %q", name, report.Stored)
		}
	}
}
