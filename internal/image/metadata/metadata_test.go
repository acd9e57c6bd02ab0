package metadata

import (
	"bytes"
	"crypto/md5"
	"encoding/xml"
	"errors"
	"image"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/ifd"
	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

func packet(descriptions ...string) []byte {
	return []byte(`<?xpacket begin=""?><x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">` +
		strings.Join(descriptions, "") + `</rdf:RDF></x:xmpmeta> <?xpacket end="w"?>`)
}

func wellFormed(text []byte) bool {
	for d := xml.NewDecoder(bytes.NewReader(text)); ; {
		if _, err := d.Token(); err != nil {
			return errors.Is(err, io.EOF)
		}
	}
}

func fromSegments(segments []byte) (raster.Metadata, []string) {
	f, _ := jpegfile.Parse(slices.Concat([]byte{0xff, jpegfile.MarkerStart}, segments)) // it has no picture
	return FromJPEG(f)
}

const motionPhoto = `<rdf:Description xmlns:C="http://ns.google.com/photos/1.0/container/" xmlns:G='http://ns.google.com/photos/1.0/camera/'
	xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" G:MotionPhoto="1" hdrgm:Version="1.0" G:BurstID="a>b"><!-- <C:Directory> -->` +
	`<C:Directory><rdf:Seq><rdf:li><C:Item/></rdf:li></rdf:Seq></C:Directory><G:MicroVideoOffset>9</G:MicroVideoOffset></rdf:Description>`

func TestNoXMPAnnouncesWhatIsGone(t *testing.T) {
	segments, _ := AppendJPEG(nil, raster.Metadata{XMP: packet(motionPhoto)}, md5.Sum)
	got, _ := fromSegments(segments)
	if want := packet(`<rdf:Description xmlns:G='http://ns.google.com/photos/1.0/camera/' G:BurstID="a>b"><!-- <C:Directory> --></rdf:Description>`); !bytes.Equal(got.XMP, want) {
		t.Errorf("got %s", got.XMP)
	}
}

func TestLargeMetadataGoesThroughJPEGSegments(t *testing.T) {
	rating := `<rdf:Description xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmp:Rating="5"/>`
	depth := `<rdf:Description xmlns:D="depth" D:Data="` + strings.Repeat("0123456789", 15000) + `"/>`
	want := raster.Metadata{
		Exif: append([]byte(ifd.Header), make([]byte, 140_000)...), XMP: packet(depth, rating), IPTC: bytes.Repeat([]byte{0x1c, 2, 25}, 25001),
		Text: []raster.Text{{Keyword: raster.CommentKeyword, Value: "caf\xe9"}}, Resolution: NewResolution(118, 59, CentimetresPerInch),
	}
	segments, warnings := AppendJPEG(nil, want, md5.Sum)
	got, more := fromSegments(segments)
	// A reader that knows no extension must still find the rating.
	if first := segments[bytes.Index(segments, []byte(xmpPrefix)):][:1000]; !bytes.Contains(first, []byte(rating)) || len(warnings)+len(more) > 0 {
		t.Errorf("the main packet is %q; warnings %q %q", first, warnings, more)
	}
	if x := string(got.XMP); !wellFormed(got.XMP) || !strings.Contains(x, depth) || !strings.Contains(x, rating) || strings.Contains(x, "HasExtendedXMP") {
		t.Errorf("the packets are joined as %.400s", x)
	}
	if got.XMP = want.XMP; !reflect.DeepEqual(got, want) {
		t.Errorf("got %d bytes of Exif and %d of IPTC, %v, %v", len(got.Exif), len(got.IPTC), got.Text, got.Resolution)
	}
	got, more = fromSegments(bytes.Replace(segments, []byte("xmp/extension"), []byte("xmp/extensioN"), 1))
	if len(more) != 2 || bytes.Contains(got.XMP, []byte("HasExtendedXMP")) {
		t.Errorf("with a piece missing: %q, %s", more, got.XMP)
	}
}

func TestUnknownSegmentsAreNamed(t *testing.T) {
	_, warnings := fromSegments(jpegfile.AppendSegment(nil, jpegfile.MarkerApp0+11, "JP\x00\x01jumb", nil))
	if len(warnings) != 1 || !strings.HasSuffix(warnings[0], "APP11 JP") {
		t.Errorf("got %q", warnings)
	}
}

func TestIPTCIsFoundOrItsLossIsNamed(t *testing.T) {
	own, other := WrapIPTC([]byte("birds")), []byte("AgHg\x04\x04\x00\x00\x00\x00\x00\x02no")
	if got, warnings := UnwrapIPTC(slices.Concat(other, own, other, make([]byte, 20))); string(got) != "birds" || warnings != nil {
		t.Errorf("among other programs' resources: %q, %q", got, warnings)
	}
	for _, damaged := range [][]byte{own[:len(own)-3], slices.Concat([]byte("junk"), own)} {
		if _, warnings := fromSegments(appendSegments(nil, 13, damaged, always(photoshopPrefix))); len(warnings) != 1 {
			t.Errorf("%q: %q", damaged, warnings)
		}
	}
}

func TestStripKeepsAResolutionThatJFIFCannot(t *testing.T) {
	one := image.Pt(1, 1)
	for components, want := range map[int]raster.Resolution{4: {X: 300, Y: 150}, 3: {X: 1e6, Y: 1e6}} {
		exif := ifd.AppendDirectory([]byte(ifd.Header), ResolutionFields(want))
		f, _ := jpegfile.Parse(testimage.JPEG{Width: 8, Height: 8, Sampling: slices.Repeat([]image.Point{one}, components), Segments: appendSegments(nil, 1, exif, always(ExifPrefix))}.Bytes())
		stripped, err := jpegfile.Parse(StripJPEG(f))
		if got, _ := FromJPEG(stripped); err != nil || got.Resolution != want || stripped.Colour != f.Colour {
			t.Errorf("%d components: %+v, %v", components, got.Resolution, err)
		}
	}
}

func TestAnExtensionOverTheLimitIsNotJoined(t *testing.T) {
	if _, ok := joinXMP(packet(), append(packet("<a/>"), make([]byte, MaxSize)...)); ok {
		t.Error("it is joined")
	}
}

func colourExif(space int, index string) []byte {
	return ifd.AppendDirectory([]byte(ifd.Header), []ifd.Field{{Tag: TagExif, Kind: ifd.Long, Children: []ifd.Field{
		ifd.Numbers(tagColourSpace, ifd.Short, space),
		{Tag: tagInterop, Kind: ifd.Long, Children: []ifd.Field{{Tag: tagInteropIndex, Kind: 2, Data: []byte(index + "\x00")}}},
	}}})
}

func TestStripKeepsAdobeRGB(t *testing.T) {
	for _, c := range []struct {
		exif  []byte
		adobe bool
	}{{colourExif(0xffff, "R03"), true}, {colourExif(2, "R98"), true}, {colourExif(1, "R98"), false}, {colourExif(0xffff, "R98"), false}, {nil, false}} {
		got := Strip(raster.Metadata{Exif: c.exif})
		if got.Exif != nil || (ProfileSpace(got.ICC) == SpaceRGB) != c.adobe {
			t.Errorf("%q: got %+v", c.exif, got)
		}
	}
	// The three primaries add up to the white of D50.
	icc, white := adobeRGBProfile(), 0.0
	for _, name := range []string{"rXYZ", "gXYZ", "bXYZ"} {
		white += float64(be.Uint32(profileTag(icc, name)[8:])) / (1 << 16)
	}
	if white < 0.9641 || white > 0.9643 || int(be.Uint32(icc)) != len(icc) {
		t.Errorf("white has an X of %v", white)
	}
}

func TestLinearLightIsRecognised(t *testing.T) {
	withCurve := func(curve string) raster.Metadata {
		icc := adobeRGBProfile()
		entry := icc[bytes.Index(icc, []byte("gTRC")):]
		be.PutUint32(entry[4:], uint32(len(icc)))
		be.PutUint32(entry[8:], uint32(len(curve)))
		return raster.Metadata{ICC: append(icc, curve...)}
	}
	chunks := func(s string) raster.Metadata { return raster.Metadata{PNGColour: []byte(s)} }
	const zero, gamma1 = "\x00\x00\x00\x00", "\x00\x00\x00\x04gAMA\x00\x01\x86\xa0"
	for want, cases := range map[bool][]raster.Metadata{
		true: {
			chunks(gamma1), chunks("\x00\x00\x00\x04cICP\x01\x08\x00\x01"),
			withCurve("curv" + zero + zero), withCurve("curv" + zero + "\x00\x00\x00\x01\x01\x00"), withCurve("para" + zero + zero + "\x00\x01\x00\x00"),
			withCurve("curv" + zero + "\x00\x00\x00\x03\x00\x00\x80\x00\xff\xff"),
		},
		false: {
			{}, {ICC: adobeRGBProfile(), PNGColour: []byte(gamma1)}, chunks("\x00\x00\x00\x04gAMA\x00\x00\xb1\x8f"), chunks(gamma1 + "\x00\x00\x00\x01sRGB\x00"),
			withCurve("para" + zero + zero + "\x00\x02\x66\x66"), withCurve("curv" + zero + "\x00\x00\x00\x03\x00\x00\x37\x00\xff\xff"),
		},
	} {
		for i, m := range cases {
			if IsLinearLight(m) != want {
				t.Errorf("case %d should be %v", i, want)
			}
		}
	}
}

func FuzzXMP(f *testing.F) {
	f.Add(packet(motionPhoto), packet(`<rdf:Description a="b"><c/></rdf:Description>`))
	f.Fuzz(func(t *testing.T, main, extended []byte) {
		if got := withoutAnnouncements(main); len(got) > len(main) {
			t.Fatalf("got %q", got)
		}
		if joined, ok := joinXMP(main, extended); ok {
			if first, _, ok := splitXMP(joined, 600, md5.Sum); ok && len(first) > 600 {
				t.Fatalf("%d bytes", len(first))
			}
		}
	})
}

func FuzzSegments(f *testing.F) {
	segments, _ := AppendJPEG(nil, raster.Metadata{ICC: adobeRGBProfile(), Exif: colourExif(0xffff, "R03"), XMP: packet(), IPTC: []byte("a")}, md5.Sum)
	f.Add(jpegfile.AppendSegment(segments, jpegfile.MarkerApp0+1, extendedXMPPrefix+MD5(md5.Sum).guid(nil), make([]byte, 9)))
	f.Fuzz(func(t *testing.T, segments []byte) {
		m, _ := fromSegments(segments)
		IsLinearLight(m)
		Upright(&m, 6)
		written, _ := AppendJPEG(nil, m, md5.Sum)
		if again, _ := fromSegments(written); !bytes.Equal(again.IPTC, m.IPTC) || !bytes.Equal(again.ICC, m.ICC) || Strip(m).Exif != nil {
			t.Fatalf("%+v became %+v", m, again)
		}
	})
}
