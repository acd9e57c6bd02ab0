package lpcodec_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

func ExampleDecodePartial() {
	var file bytes.Buffer
	if err := lpcodec.Encode(&file, image.NewGray(image.Rect(0, 0, 160, 120)), &lpcodec.Options{Packets: 8}); err != nil {
		panic(err)
	}
	packets, err := lpcodec.Split(file.Bytes())
	if err != nil {
		panic(err)
	}
	received := slices.Concat(packets[6], packets[1], packets[6], packets[3][:20], packets[4])
	picture, report, err := lpcodec.DecodePartial(context.Background(), received, nil)
	if err != nil {
		panic(err)
	}
	fmt.Println(picture.Bounds().Size(), "from", report.Used, "of", report.Packets, "packets")
	// Output: (160,120) from 3 of 8 packets
}

func split(t testing.TB, data []byte) [][]byte {
	t.Helper()
	packets, err := lpcodec.Split(data)
	if err != nil {
		t.Fatal(err)
	}
	return packets
}

func rescue(t *testing.T, data []byte, o *lpcodec.DecodeOptions) (*raster.Image, lpcodec.Report) {
	t.Helper()
	m, report, err := lpcodec.DecodePartial(t.Context(), data, o)
	if err != nil {
		t.Fatal(err)
	}
	return raster.From(m), report
}

func equalIn(a, b *raster.Image, r image.Rectangle) bool {
	a, b = a.Crop(r), b.Crop(r)
	for y := range a.Height {
		if !bytes.Equal(a.Row(y), b.Row(y)) {
			return false
		}
	}
	return true
}

func TestPacketsCarryAlphaAndMetadata(t *testing.T) {
	m, xmp := testimage.Photo(150, 140, 4, 8), []byte("<x:xmpmeta/>")
	data := encode(t, m, &lpcodec.Options{Packets: 8, Effort: 1, Metadata: lpcodec.Metadata{XMP: xmp}})
	packets := split(t, data)
	var metadata lpcodec.Metadata
	whole := decodeRaster(t, data, &lpcodec.DecodeOptions{Metadata: &metadata})
	for i := range m.Width * m.Height {
		if whole.Pix[4*i+3] != m.Pix[4*i+3] {
			t.Fatalf("the alpha of pixel %d has changed", i)
		}
	}
	if !bytes.Equal(metadata.XMP, xmp) || !bytes.Equal(slices.Concat(packets...), data) {
		t.Errorf("got XMP %q, or the packets are not the file", metadata.XMP)
	}
	slices.Reverse(packets)
	if !equalIn(whole, decodeRaster(t, slices.Concat(packets...), nil), m.Bounds()) {
		t.Error("the order of the packets matters")
	}
	for kept := 1; kept <= 2; kept++ {
		_, report := rescue(t, slices.Concat(packets[:kept]...), &lpcodec.DecodeOptions{Metadata: &metadata})
		if report.Used != kept || len(report.ConcealedAlpha) == 0 || report.MetadataLost != (kept == 1) || (metadata.XMP == nil) != (kept == 1) {
			t.Errorf("from %d packets: %+v, XMP %q", kept, report, metadata.XMP)
		}
	}
	for _, lossy := range [][]byte{slices.Concat(packets[1:]...), data[:len(data)-1], data[:60], append(slices.Clone(data), 0)} {
		_, err := lpcodec.Decode(bytes.NewReader(lossy))
		_, splitErr := lpcodec.Split(lossy)
		if _, ok := errors.AsType[lpcodec.FormatError](err); !ok || splitErr == nil {
			t.Errorf("%d of %d bytes give %v and %v", len(lossy), len(data), err, splitErr)
		}
	}
}

func TestPartialDecodingPicksOnePicture(t *testing.T) {
	few := split(t, encode(t, testimage.Photo(30, 30, 1, 8), &lpcodec.Options{Packets: 4}))
	many := split(t, encode(t, testimage.Photo(70, 40, 3, 16), &lpcodec.Options{Packets: 4, Redundancy: lpcodec.NoRedundancy}))
	want, _ := rescue(t, slices.Concat(many[1:3]...), nil)
	for _, lead := range []string{"", "noise"} {
		got, report := rescue(t, slices.Concat([]byte(lead), few[0], many[2], few[0], few[0], many[1]), nil)
		if report.Used != 2 || report.Foreign != 3 || !bytes.Equal(got.Pix, want.Pix) {
			t.Errorf("after %q: %+v", lead, report)
		}
	}
	_, _, err := lpcodec.DecodePartial(t.Context(), many[0], &lpcodec.DecodeOptions{MaxPixels: 100})
	if _, ok := errors.AsType[lpcodec.LimitError](err); !ok {
		t.Errorf("over the limit: %v", err)
	}
}

func TestPartialDecodingRescuesOrdinaryFiles(t *testing.T) {
	good, lost := image.Rect(0, 0, 512, 24), image.Rect(512, 0, 560, 24)
	for name, c := range map[string]struct {
		channels, reach int
		lpcodec.Options
	}{
		"lossy":    {3, 8, lpcodec.Options{}},
		"lossless": {4, 0, lpcodec.Options{Lossless: true}},
		"bank":     {1, 4, lpcodec.Options{Bank: catalogueBank(t, "lot-8x16")}},
		"alpha":    {4, 0, lpcodec.Options{}},
	} {
		c.Effort = 1
		data := encode(t, testimage.Photo(560, 24, c.channels, 8), &c.Options)
		want := decodeRaster(t, data, nil)
		if got, report := rescue(t, data, nil); !equalIn(want, got, want.Bounds()) || report.Concealed != nil {
			t.Errorf("%s: a sound file decodes differently: %+v", name, report)
		}
		flipped := slices.Clone(data)
		flipped[len(data)-2] ^= 1
		for _, damaged := range [][]byte{flipped, data[:len(data)-2]} {
			got, report := rescue(t, damaged, nil)
			concealed := report.Concealed
			if name == "alpha" {
				concealed = report.ConcealedAlpha
			}
			if !slices.Equal(concealed, []image.Rectangle{lost}) || !equalIn(want, got, good.Sub(image.Pt(c.reach, 0)).Intersect(good)) {
				t.Errorf("%s: %+v, or the good tile has changed", name, report)
			}
			beside := image.Rect(510, 0, 516, 24)
			if psnr := testimage.PSNR(want.Crop(beside), got.Crop(beside)); psnr < 24 {
				t.Errorf("%s: %.1f dB along the edge of the hole", name, psnr)
			}
		}
	}
}

func TestPartialCropsEqualTheWhole(t *testing.T) {
	m := testimage.Photo(560, 40, 4, 8)
	ordinary := encode(t, m, &lpcodec.Options{Effort: 1})
	packets := split(t, encode(t, m, &lpcodec.Options{Effort: 1, Packets: 6}))
	crop := image.Rect(520, 8, 560, 32)
	for _, data := range [][]byte{ordinary[:len(ordinary)-150], slices.Concat(packets[:3]...)} {
		for _, scale := range []int{1, 4} {
			whole, _ := rescue(t, data, &lpcodec.DecodeOptions{Scale: scale})
			part, _ := rescue(t, data, &lpcodec.DecodeOptions{Scale: scale, Crop: crop})
			want := whole.Crop(image.Rectangle{crop.Min.Div(scale), crop.Max.Div(scale)})
			if part.Bounds() != want.Bounds() || !math.IsInf(testimage.PSNR(want, part), 1) {
				t.Errorf("at scale %d the crop differs", scale)
			}
		}
	}
}

func TestPartialDecodingDropsDamagedMetadata(t *testing.T) {
	data := encode(t, testimage.Photo(80, 80, 3, 8), &lpcodec.Options{Metadata: lpcodec.Metadata{Exif: []byte("MM*"), XMP: []byte("xyz")}})
	data[bytes.Index(data, []byte("xyz"))]++
	var metadata lpcodec.Metadata
	if _, report := rescue(t, data, &lpcodec.DecodeOptions{Metadata: &metadata}); !report.MetadataLost || metadata.XMP != nil || metadata.Exif == nil {
		t.Errorf("%+v with %+v", report, metadata)
	}
	data[6]++
	if _, _, err := lpcodec.DecodePartial(t.Context(), data, nil); err == nil || !strings.Contains(err.Error(), "header") {
		t.Errorf("a damaged header gives %v", err)
	}
}
