package imagefile

import (
	"bytes"
	"encoding/hex"
	"reflect"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/ifd"
	"github.com/lpcodec/lpcodec/internal/image/metadata"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

func TestMetadataIsCarried(t *testing.T) {
	want := raster.Metadata{ICC: profile(metadata.SpaceRGB, 150_000), Exif: exifBlock(1), XMP: []byte("<x:xmpmeta/>")}
	for _, f := range []Format{PNG, JPEG, TIFF} {
		file, warnings := mustWrite(t, &Picture{Image: noise(3, 2, 3, 8), Metadata: want}, f)
		wantWarning(t, warnings, "")
		if got := mustRead(t, file).Metadata; !reflect.DeepEqual(got, want) {
			t.Errorf("%v: got Exif %q, XMP %q and %d bytes of profile", f, got.Exif, got.XMP, len(got.ICC))
		}
	}
	_, warnings := mustWrite(t, &Picture{Image: noise(3, 2, 3, 8), Metadata: want}, PPM)
	wantWarning(t, warnings, "ICC profile, Exif, XMP")
	_, warnings = mustWrite(t, &Picture{Image: noise(3, 2, 3, 8), Metadata: raster.Metadata{XMP: make([]byte, 1<<16)}}, JPEG)
	wantWarning(t, warnings, "too large for JPEG")

	webp := webpFile(webpCanvas(1, 1), chunk("ICCP", want.ICC), chunk("VP8L", solidVP8L(1, 1, 1, 2, 3, 255)),
		chunk("EXIF", join(metadata.ExifPrefix, string(want.Exif))), chunk("XMP ", want.XMP))
	if got := mustRead(t, webp).Metadata; !reflect.DeepEqual(got, want) {
		t.Errorf("WebP: got Exif %q, XMP %q and %d bytes of profile", got.Exif, got.XMP, len(got.ICC))
	}
	raw := pngFile(1, 1, 8, pngGray, 0, "\x00a", pngChunk("zTXt", "Raw profile type exif\x00\x00"+deflated(t, "\nexif\n 99\n"+hex.EncodeToString(want.Exif)+"\n")))
	if got := mustRead(t, raw).Metadata.Exif; !bytes.Equal(got, want.Exif) {
		t.Errorf("raw profile: got %q", got)
	}
}

func TestDescriptionsAreCarriedOrNamed(t *testing.T) {
	texts := []raster.Text{
		{Keyword: "Comment", Value: "café"}, {Keyword: "Comment", Value: "Ã©"}, {Keyword: "parameters", Value: strings.Repeat("seed 1, ", 140_000)},
		{Keyword: "Title", Value: "写真", Language: "ja", TranslatedKeyword: "題"},
	}
	for _, r := range []raster.Resolution{{X: 600, Y: 300}, {X: 2, Y: 3, Relative: true}} {
		all := raster.Metadata{IPTC: []byte("\x1c\x02\x19\x00\x04bird"), Text: texts, Resolution: r}
		for _, c := range []struct {
			format  Format
			texts   []raster.Text
			warning string
		}{{PNG, texts, ""}, {JPEG, texts[:2], `dropped: text "parameters", text "Title"`}, {TIFF, nil, `dropped: comments, text "parameters"`}} {
			file, warnings := mustWrite(t, &Picture{Image: noise(3, 2, 3, 8), Metadata: all}, c.format)
			wantWarning(t, warnings, c.warning)
			if got := mustRead(t, file).Metadata; got.Resolution != r || !bytes.Equal(got.IPTC, all.IPTC) || !reflect.DeepEqual(got.Text, c.texts) {
				t.Errorf("%v: got %v, %q and %d texts", c.format, got.Resolution, got.IPTC, len(got.Text))
			}
		}
	}
	_, warnings := mustWrite(t, &Picture{Image: noise(3, 2, 3, 8), Metadata: raster.Metadata{IPTC: []byte{1}, Resolution: raster.Resolution{X: 72, Y: 72}}}, PAM)
	wantWarning(t, warnings, "IPTC, resolution")
}

func TestPNGSaysWhatItLeavesOut(t *testing.T) {
	plain := pngFile(1, 1, 8, pngGray, 0, "\x00a")
	animated := pngFile(1, 1, 8, pngGray, 0, "\x00a", pngChunk("acTL", "\x00\x00\x00\x01\x00\x00\x00\x00"))
	end := len(animated) - len(pngChunk("IEND", ""))
	for warning, file := range map[string][]byte{
		"fallback":      join(string(animated[:end]), pngChunk("fcTL", ""), pngChunk("fdAT", ""), string(animated[end:])),
		`"caBX"`:        pngFile(1, 1, 8, pngGray, 0, "\x00a", pngChunk("caBX", "")),
		"after the end": append(plain, "more"...),
	} {
		wantWarning(t, mustRead(t, file).Warnings, warning)
	}
}

func TestColourChunksAreCarried(t *testing.T) {
	const linear = "\x00\x01\x86\xa0"
	p := mustRead(t, pngFile(1, 1, 8, pngGray, 0, "\x00a", pngChunk("gAMA", linear), pngChunk("tIME", "1234567")))
	p.Metadata.PNGColour = append(p.Metadata.PNGColour, "\x00\x00\x00\x00IEND"...) // as a hostile file might have it
	file, _ := mustWrite(t, p, PNG)
	if got := mustRead(t, file).Metadata.PNGColour; string(got) != "\x00\x00\x00\x04gAMA"+linear {
		t.Errorf("got %q", got)
	}
	_, warnings := mustWrite(t, p, TIFF)
	wantWarning(t, warnings, "colour chunks")
	p.Metadata.PNGColour = []byte("\x00\x00\x00\x04gAMA\x00\x00\xb1\x8f") // sRGB's, which is assumed anyway
	_, warnings = mustWrite(t, p, TIFF)
	wantWarning(t, warnings, "")
}

func TestOrientationTakesEffectOnce(t *testing.T) {
	upright := [...]*raster.Image{
		1: picture(3, 1, 8, 1, 2, 3, 4, 5, 6), picture(3, 1, 8, 3, 2, 1, 6, 5, 4),
		picture(3, 1, 8, 6, 5, 4, 3, 2, 1), picture(3, 1, 8, 4, 5, 6, 1, 2, 3),
		picture(2, 1, 8, 1, 4, 2, 5, 3, 6), picture(2, 1, 8, 4, 1, 5, 2, 6, 3),
		picture(2, 1, 8, 6, 3, 5, 2, 4, 1), picture(2, 1, 8, 3, 6, 2, 5, 1, 4),
	}
	for orientation := 1; orientation <= 8; orientation++ {
		for _, f := range []Format{PNG, TIFF} {
			xmp := func(n int) []byte { return join(`<a tiff:Orientation="`, string(rune('0'+n)), `"/>`) }
			p := &Picture{Image: upright[1], Metadata: raster.Metadata{Exif: exifBlock(orientation), XMP: xmp(orientation)}}
			for range 2 {
				file, _ := mustWrite(t, p, f)
				p = mustRead(t, file)
				wantNear(t, p.Image, upright[orientation], 0)
			}
			exif, root, err := metadata.OpenExif(p.Metadata.Exif)
			if err != nil {
				t.Fatal(err)
			}
			sub, _ := exif.Directory(exif.Value(root, metadata.TagExif, 0))
			if exif.Value(sub, metadata.TagPixelWidth, 0) != int64(p.Image.Width) || !bytes.Equal(p.Metadata.XMP, xmp(1)) {
				t.Errorf("%v, orientation %d: Exif %q and XMP %q do not fit the turned picture", f, orientation, p.Metadata.Exif, p.Metadata.XMP)
			}
		}
	}
}

func TestLittleEndianExifTurnsALargeJPEG(t *testing.T) {
	exif := []byte("II*\x00\x08\x00\x00\x00\x01\x00\x12\x01\x03\x00\x01\x00\x00\x00\x06\x00\x00\x00\x00\x00\x00\x00")
	m := noise(150, 70, 3, 8)
	file, _ := mustWrite(t, &Picture{Image: m, Metadata: raster.Metadata{Exif: exif}}, JPEG)
	stored, p := mustRead(t, encoded(t, m, JPEG)).Image, mustRead(t, file)
	for y := range m.Height {
		for x := range m.Width {
			if p.Image.At(m.Height-1-y, x) != stored.At(x, y) {
				t.Fatalf("pixel %d,%d is misplaced", x, y)
			}
		}
	}
	if exif[18] = 1; !bytes.Equal(p.Metadata.Exif, exif) {
		t.Errorf("got Exif %q", p.Metadata.Exif)
	}
}

func TestStripKeepsColour(t *testing.T) {
	got := metadata.Strip(raster.Metadata{ICC: []byte{1}, Exif: []byte{2}, XMP: []byte{3}, PNGColour: []byte{4}})
	if !reflect.DeepEqual(got, raster.Metadata{ICC: []byte{1}, PNGColour: []byte{4}}) {
		t.Errorf("got %v", got)
	}
}

func TestAProfileMustFitThePixels(t *testing.T) {
	for _, c := range []struct {
		m        *raster.Image
		icc      []byte
		channels int
		warning  string
	}{
		{picture(1, 3, 8, 1, 2, 3), profile(metadata.SpaceCMYK, 200), 3, "CMYK ICC profile"},
		{picture(1, 3, 8, 1, 2, 3), profile(metadata.SpaceGray, 200), 3, "does not fit"},
		{picture(1, 3, 8, 1, 2, 3), []byte("not a profile"), 3, "damaged"},
		{picture(1, 3, 8, 7, 7, 7), profile(metadata.SpaceGray, 200), 1, ""},
		{picture(1, 1, 8, 7), profile(metadata.SpaceRGB, 200), 1, ""},
	} {
		file, _ := mustWrite(t, &Picture{Image: c.m, Metadata: raster.Metadata{ICC: c.icc}}, TIFF)
		p := mustRead(t, file)
		wantWarning(t, p.Warnings, c.warning)
		if kept := p.Metadata.ICC != nil; kept != (c.warning == "") || p.Image.Channels != c.channels {
			t.Errorf("%q: profile kept %v, %d channels", c.warning, kept, p.Image.Channels)
		}
	}
	file, warnings := mustWrite(t, &Picture{Image: picture(1, 1, 8, 7), Metadata: raster.Metadata{ICC: profile(metadata.SpaceRGB, 200)}}, PNG)
	wantWarning(t, warnings, "written as RGB")
	wantNear(t, mustRead(t, file).Image, picture(1, 3, 8, 7, 7, 7), 0)
}

func TestMetadataHasALimit(t *testing.T) {
	over := strings.Repeat("0", MaxMetadata+1)
	bomb := deflated(t, over)
	for _, file := range [][]byte{
		pngFile(1, 1, 8, pngGray, 0, "\x00a", pngChunk("iCCP", "p\x00\x00"+bomb)),
		pngFile(1, 1, 8, pngGray, 0, "\x00a", pngChunk("iTXt", xmpKeyword+"\x00\x01\x00\x00\x00"+bomb)),
		tiffFile(1, 1, 8, 1, blackIsZero, []string{"a"}, ifd.Field{Tag: tagXMP, Kind: ifd.Byte, Data: []byte(over)}),
		webpFile(webpCanvas(1, 1), chunk("ICCP", []byte(over))),
	} {
		wantFailure(t, file, ErrMetadataTooLarge, "16 MiB")
	}
}

func FuzzExif(f *testing.F) {
	f.Add(exifBlock(6))
	f.Fuzz(func(t *testing.T, data []byte) {
		m := raster.Metadata{Exif: data}
		metadata.Upright(&m, metadata.Orientation(data))
		metadata.TakeExifResolution(&m)
		metadata.Strip(m)
		exif := m.Exif
		if metadata.Orientation(data) == raster.Upright && !bytes.Equal(exif, data) {
			t.Fatalf("an upright block became %q", exif)
		}
		file, _ := mustWrite(t, &Picture{Image: picture(1, 1, 8, 9), Metadata: raster.Metadata{Exif: exif}}, TIFF)
		wantNear(t, mustRead(t, file).Image, picture(1, 1, 8, 9), 0)
	})
}
