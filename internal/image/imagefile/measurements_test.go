package imagefile

import (
	"bytes"
	"errors"
	"image"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/ifd"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

func randomSamples(l raster.Layout) *raster.Samples {
	s, rng := raster.NewSamples(7, 5, l), rand.New(rand.NewPCG(1, 2))
	for i := range s.Pix {
		s.Pix[i] = byte(rng.Uint32())
	}
	s.FitWindow()
	return s
}

func TestMeasurementsKeepEveryBit(t *testing.T) {
	for kind := raster.Unsigned; kind <= raster.Float; kind++ {
		for bits := 8; bits <= 64; bits *= 2 {
			l := raster.Layout{Type: raster.SampleType{Kind: kind, Bits: bits}, Channels: 6, Planes: 3, Alpha: 4}
			if !l.Type.Valid() {
				continue
			}
			want := randomSamples(l)
			p := &Picture{Samples: randomSamples(l)}
			for range 2 { // the second time with the floats that reading adds
				file, warnings := mustWrite(t, p, TIFF)
				wantWarning(t, warnings, "")
				if p = mustRead(t, file); !reflect.DeepEqual(p.Samples, want) {
					t.Fatalf("%v came back changed", l.Type)
				}
			}
		}
	}
	want := randomSamples(raster.Layout{Type: float32Samples, Channels: 3, Planes: 3})
	want.SetBits(4, 0x7f800001) // a signalling NaN
	want.FitWindow()
	if file, _ := mustWrite(t, &Picture{Samples: want}, PFM); !reflect.DeepEqual(mustRead(t, file).Samples, want) {
		t.Error("PFM came back changed")
	}
}

func TestPixelsOfManyChannelsCountSeveralTimes(t *testing.T) {
	for channels, enough := range map[int]int64{8: 7 * 5, 40: 7 * 5 * 5} {
		file, _ := mustWrite(t, &Picture{Samples: randomSamples(raster.Layout{Type: float32Samples, Channels: channels, Planes: 1})}, TIFF)
		_, tooFew := Read(bytes.NewReader(file), enough-1)
		if _, err := Read(bytes.NewReader(file), enough); err != nil || !errors.Is(tooFew, ErrTooLarge) {
			t.Errorf("%d channels: %v, and %v", channels, err, tooFew)
		}
	}
}

func TestChannelsOfDifferentFormatsAreRefused(t *testing.T) {
	mixed := ifd.Numbers(tagSampleFormat, ifd.Short, samplesFloat, samplesUnsigned)
	wantFailure(t, tiffFile(1, 1, 32, 2, blackIsZero, []string{"12345678"}, mixed), ErrUnsupported, "different formats")
}

func TestInvertedAndPremultipliedMeasurements(t *testing.T) {
	half, quarter := "\x3f\x00\x00\x00", "\x3e\x80\x00\x00"
	floats := ifd.Numbers(tagSampleFormat, ifd.Short, samplesFloat, samplesFloat)
	for _, c := range []struct {
		file []byte
		want *raster.Image
	}{
		{tiffFile(2, 1, 32, 1, whiteIsZero, []string{"\x00\x00\x00\xd2\x00\x00\x09\xf6"}), picture(2, 1, 16, 65535-210, 65535-2550)},
		{tiffFile(1, 1, 32, 2, blackIsZero, []string{quarter + half}, floats, ifd.Numbers(tagExtraSamples, ifd.Short, alphaPremultiplied)), picture(1, 2, 16, 32768, 32768)},
	} {
		p := mustRead(t, c.file)
		file, _ := mustWrite(t, p, TIFF)
		if back := mustRead(t, file).Samples; back == nil || !bytes.HasPrefix(c.file[8:], back.Pix) || back.Layout != p.Samples.Layout {
			t.Errorf("got %+v", back)
		}
		wantNear(t, p.Raster(), c.want, 0)
	}
}

func TestADescriptionStatesNoShapeThatThePageLacks(t *testing.T) {
	for stated, holds := range map[string]bool{"2, 5, 3": true, "7, 1, 2, 5, 3": true, "3, 2, 5": false, "5, 2, 3": false, "12, 5, 3": false} {
		description := `{"shape": [` + stated + `], "unit": "K"}`
		exif := ifd.AppendDirectory([]byte(ifd.Header), []ifd.Field{{Tag: tagDescription, Kind: ifd.Byte, Data: []byte(description + "\x00")}})
		file, _ := mustWrite(t, &Picture{Image: noise(5, 2, 3, 8), Metadata: raster.Metadata{Exif: exif}}, TIFF)
		if bytes.Contains(file, []byte(description)) != holds || !bytes.Contains(file, []byte(description[2:])) {
			t.Errorf("%s: got %q", stated, file)
		}
	}
}

func TestEditedFloatsAreWrittenInTheFilesType(t *testing.T) {
	p := mustRead(t, tiffFile(3, 1, 16, 1, blackIsZero, []string{"\xfc\x18\x00\x05\x00\x07"}, ifd.Numbers(tagSampleFormat, ifd.Short, samplesSigned)))
	p.Float.Planes[0][1], p.Float.Planes[0][2] = -2*255.0/65535, 1e9
	file, _ := mustWrite(t, p, TIFF)
	if s := mustRead(t, file).Samples; s.Type.String() != "int16" || s.Value(0) != -1000 || s.Value(1) != -2 || s.Value(2) != math.MaxInt16 {
		t.Errorf("got %v % x", s.Type, s.Pix)
	}

	p = mustRead(t, []byte("Pf 3 1 1 \x7f\xc0\x00\x00\x3f\x80\x00\x00\xff\x80\x00\x00"))
	if got := p.Float.Planes[0]; !reflect.DeepEqual(got, []float32{255, 255, 255}) {
		t.Errorf("the gaps are filled as %v", got)
	}
	clear(p.Float.Planes[0])
	if s := p.Measurements(); !math.IsNaN(s.Value(0)) || s.Value(1) != 0 || !math.IsInf(s.Value(2), -1) {
		t.Errorf("got % x", s.Pix)
	}
}

func TestEveryPageIsReadAndWritten(t *testing.T) {
	counts := randomSamples(raster.Layout{Type: raster.SampleType{Kind: raster.Signed, Bits: 32}, Channels: 1, Planes: 1})
	book := &Picture{Image: noise(5, 3, 3, 8), MorePages: []*Picture{{Samples: counts}, {Image: noise(2, 9, 2, 16)}}}
	file, _ := mustWrite(t, book, TIFF)
	p, err := ReadOptions{AllPages: true}.Read(bytes.NewReader(file))
	if err != nil || len(p.MorePages) != 2 || !reflect.DeepEqual(p.MorePages[0].Samples, counts) {
		t.Fatalf("got %+v, %v", p, err)
	}
	wantWarning(t, p.Warnings, "")
	wantNear(t, p.Image, book.Image, 0)
	wantNear(t, p.MorePages[1].Image, book.MorePages[1].Image, 0)

	wantWarning(t, mustRead(t, file).Warnings, "only the first")
	_, warnings := mustWrite(t, p, PNG)
	wantWarning(t, warnings, "the other 2 are dropped")
	if _, err := (ReadOptions{AllPages: true, MaxPixels: 60}).Read(bytes.NewReader(file)); err == nil {
		t.Error("the pages do not count together")
	}
}

func TestQuantisationFollowsTheOrientation(t *testing.T) {
	write := func(orientation int) []Quantisation {
		file, _ := mustWrite(t, &Picture{Image: noise(35, 21, 3, 8), Metadata: raster.Metadata{Exif: exifBlock(orientation)}}, JPEG)
		return mustRead(t, file).Quantisation
	}
	plain, turned := write(1), write(6)
	// Annex K's luma table at quality 95 has 2 and 1 at these places.
	if q := plain[0]; q.Steps[3] != 2 || q.Steps[3*8] != 1 || q.Block != image.Pt(8, 8) || plain[1].Block != image.Pt(16, 16) || q.Origin != (image.Point{}) {
		t.Errorf("got %+v", plain)
	}
	if q := turned[0]; q.Steps[3] != 1 || q.Steps[3*8] != 2 || q.Origin != image.Pt(21%8, 0) {
		t.Errorf("turned, got %+v", q)
	}
}
