package lpcodec_test

import (
	"bytes"
	"context"
	"crypto/md5"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec"
	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/image/ifd"
	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/image/metadata"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

func ExampleRecompressJPEG() {
	var original, archived bytes.Buffer
	if err := jpeg.Encode(&original, photo(320, 240), nil); err != nil {
		panic(err)
	}
	ctx := context.Background()
	if _, err := lpcodec.RecompressJPEG(ctx, &archived, original.Bytes(), nil); err != nil {
		panic(err)
	}
	fmt.Println("smaller:", archived.Len() < original.Len()*4/5)

	restored, err := lpcodec.RestoreJPEG(ctx, &archived, nil)
	fmt.Println("the same:", bytes.Equal(restored, original.Bytes()), err)
	// Output:
	// smaller: true
	// the same: true <nil>
}

// recompress also checks that the file is restored.
func recompress(t testing.TB, original []byte, o *lpcodec.JPEGOptions) ([]byte, lpcodec.JPEGReport) {
	t.Helper()
	var out bytes.Buffer
	report, err := lpcodec.RecompressJPEG(t.Context(), &out, original, o)
	if err != nil {
		t.Fatal(err)
	}
	if got := restore(t, out.Bytes()); !bytes.Equal(got, original) && (o == nil || !o.Strip) {
		t.Fatal("the file came back changed")
	}
	return out.Bytes(), report
}

func restore(t testing.TB, data []byte) []byte {
	t.Helper()
	got, err := lpcodec.RestoreJPEG(t.Context(), bytes.NewReader(data), nil)
	if err != nil {
		t.Fatal(err)
	}
	return got
}

func readJPEG(t testing.TB, data []byte) *imagefile.Picture {
	t.Helper()
	p, err := imagefile.Read(bytes.NewReader(data), 0)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func sameColour(a, b *raster.Image) bool {
	return a.Bounds() == b.Bounds() && testimage.PSNR(a, b) > 1000
}

func exifSegment(orientation int, more ...byte) []byte {
	exif := ifd.AppendDirectory([]byte(ifd.Header), []ifd.Field{ifd.Numbers(metadata.TagOrientation, ifd.Short, orientation)})
	return jpegfile.AppendSegment(nil, jpegfile.MarkerApp0+1, metadata.ExifPrefix, append(exif, more...))
}

// jpegKinds returns files that use every part of the format.
func jpegKinds() map[string][]byte {
	one := image.Pt(1, 1)
	plain, small := testimage.JPEG{Width: 90, Height: 70}.Bytes(), testimage.JPEG{Width: 48, Height: 32}.Bytes()
	restarts := testimage.JPEG{Width: 90, Height: 70, Interval: 4, Sampling: []image.Point{{2, 1}, one, one}, Habits: jpegfile.Habits{PadWithZeros: true, SpareZeros: []int{2}}}.Bytes()
	return map[string][]byte{
		"baseline":    plain,
		"progressive": testimage.JPEG{Width: 90, Height: 70, Progressive: true, Sampling: []image.Point{one, one, one}, Habits: jpegfile.Habits{LongestRun: 5, Breaks: []int{3}}}.Bytes(),
		"restarts":    bytes.Replace(restarts, []byte("\xff\xd2"), []byte("junk\xff\xff\xd2"), 1),
		"turned":      testimage.JPEG{Width: 1100, Height: 21, Segments: exifSegment(6), Sampling: []image.Point{{3, 2}, one, one}}.Bytes(),
		"cmyk":        testimage.JPEG{Width: 40, Height: 30, Sampling: []image.Point{{1, 2}, one, one, {1, 2}}}.Bytes(),
		"narrow":      testimage.JPEG{Width: 4, Height: 90}.Bytes(),
		"embedded":    slices.Concat(testimage.JPEG{Width: 60, Height: 40, Segments: exifSegment(3, small...)}.Bytes(), small, []byte("\x00\x00\x00\x18ftypmp42")),
		"late-height": slices.Concat(bytes.Replace(plain[:len(plain)-2], []byte("\x08\x00\x46\x00\x5a"), []byte("\x08\x00\x00\x00\x5a"), 1), []byte("\xff\xdc\x00\x04\x00\x46\xff\xd9")),
		"short":       slices.Concat(plain[:len(plain)-5], plain[len(plain)-2:]),
		"twice": testimage.JPEG{Width: 160, Height: 128, Sampling: []image.Point{one}, Edit: func(f *jpegfile.Frame) {
			for y := range f.Components[0].BlocksHigh {
				for x, row := 0, f.Components[0].Row(y); x < len(row); x++ {
					for k := range 64 {
						row[x][k] = row[x][k]/2*5 + int16(scramble(x, y, k)%32/31)
					}
				}
			}
		}}.Bytes(),
	}
}

func TestJPEGComesBackAsBytesAndAsPixels(t *testing.T) {
	for name, original := range jpegKinds() {
		t.Run(name, func(t *testing.T) {
			data, report := recompress(t, original, nil)
			if report.Stored != "" || report.Short != (name == "short") || len(data) > len(original)*9/10 {
				t.Errorf("%d bytes became %d; %q", len(original), len(data), report.Stored)
			}
			if again, _ := recompress(t, original, &lpcodec.JPEGOptions{Threads: 3}); !bytes.Equal(again, data) {
				t.Error("the file depends on the threads")
			}
			want := readJPEG(t, original)
			var got lpcodec.Metadata
			if !sameColour(want.Image, decodeRaster(t, data, &lpcodec.DecodeOptions{Metadata: &got})) || !bytes.Equal(got.Exif, want.Metadata.Exif) {
				t.Error("the pixels or the Exif are not those of the JPEG file")
			}
			if config, err := lpcodec.DecodeConfig(bytes.NewReader(data)); err != nil || config.Width != want.Image.Width {
				t.Errorf("got %+v, %v", config, err)
			}
		})
	}
}

func TestJPEGCropsInEveryOrientation(t *testing.T) {
	for orientation := 1; orientation <= 8; orientation++ {
		original := testimage.JPEG{Width: 1027, Height: 18, Segments: exifSegment(orientation)}.Bytes()
		data, _ := recompress(t, original, nil)
		want := readJPEG(t, original).Image
		for _, stored := range []image.Rectangle{image.Rect(1024, 3, 1027, 18), image.Rect(1000, 0, 1024, 5), image.Rect(1, 2, 30, 9)} {
			crop := raster.Orientation(orientation).ToUpright(stored, image.Pt(1027, 18))
			if !sameColour(want.Crop(crop), decodeRaster(t, data, &lpcodec.DecodeOptions{Crop: crop})) {
				t.Errorf("orientation %d: the crop %v differs", orientation, crop)
			}
		}
		exact := encode(t, want, &lpcodec.Options{Lossless: true, Effort: 1})
		if o := (&lpcodec.DecodeOptions{Scale: 4}); !sameColour(decodeRaster(t, exact, o), decodeRaster(t, data, o)) {
			t.Errorf("orientation %d: the reduced picture is not the mean", orientation)
		}
	}
}

func TestEmbeddedPicturesShrinkToo(t *testing.T) {
	main, preview := testimage.JPEG{Width: 32, Height: 32}.Bytes(), testimage.JPEG{Width: 160, Height: 120}.Bytes()
	apart, _ := recompress(t, main, nil)
	alone, _ := recompress(t, preview, nil)
	if together, _ := recompress(t, slices.Concat(main, preview), nil); len(together) > len(apart)+len(alone) {
		t.Errorf("%d bytes together, against %d and %d", len(together), len(apart), len(alone))
	}
}

func TestWhatCannotBeModelledIsStillKept(t *testing.T) {
	plain := testimage.JPEG{Width: 90, Height: 70}.Bytes()
	wild := testimage.JPEG{Width: 20, Height: 20, Edit: func(f *jpegfile.Frame) { f.Components[0].Row(0)[0][1] = 5000 }}.Bytes()
	for why, original := range map[string][]byte{
		"truncated":    plain[:len(plain)/2],
		"arithmetic":   bytes.Replace(plain, []byte("\xff\xc0"), []byte("\xff\xc9"), 1),
		"out of range": wild,
	} {
		data, report := recompress(t, original, nil)
		if !strings.Contains(report.Stored, why) {
			t.Errorf("%s: the report says %q", why, report.Stored)
		}
		m, err := lpcodec.Decode(bytes.NewReader(data))
		if why == "out of range" && (err != nil || !sameColour(readJPEG(t, wild).Image, raster.From(m))) || why != "out of range" && !is[lpcodec.FormatError](err) {
			t.Errorf("%s: decoding gives %v", why, err)
		}
	}
}

func TestAJPEGThatTheModelDoesNotSuitDoesNotGrow(t *testing.T) {
	// Huffman codes learn that every value is ±512, and the model cannot.
	original := testimage.JPEG{Width: 200, Height: 200, Sampling: []image.Point{{1, 1}}, Edit: func(f *jpegfile.Frame) {
		for y := range f.Components[0].BlocksHigh {
			for x, row := 0, f.Components[0].Row(y); x < len(row); x++ {
				row[x] = jpegfile.Block{}
				row[x][jpegfile.Zigzag[1+scramble(x, y, 0)%16]] = int16(scramble(x, y, 1)%2*1024 - 512)
			}
		}
	}}.Bytes()
	data, report := recompress(t, original, nil)
	if len(data) > len(original) || !strings.Contains(report.Stored, "larger") || !sameColour(readJPEG(t, original).Image, decodeRaster(t, data, nil)) {
		t.Errorf("%d bytes became %d, or other pixels; %q", len(original), len(data), report.Stored)
	}
}

func TestStripKeepsTheCodedPicture(t *testing.T) {
	described := raster.Metadata{XMP: []byte("<secret/>"), IPTC: []byte("secret"), Text: []raster.Text{{Keyword: "Comment", Value: "secret"}}, Resolution: raster.Resolution{X: 300, Y: 150}}
	segments, _ := metadata.AppendJPEG(nil, described, md5.Sum)
	original := append(testimage.JPEG{Width: 60, Height: 40, Segments: append(segments, exifSegment(8, []byte("secret")...)...)}.Bytes(), "secret"...)
	data, _ := recompress(t, original, &lpcodec.JPEGOptions{Strip: true})
	stripped := restore(t, data)
	got := readJPEG(t, stripped)
	if bytes.Contains(stripped, []byte("secret")) || !reflect.DeepEqual(got.Image, readJPEG(t, original).Image) || got.Metadata.Resolution.Y != 300 {
		t.Errorf("got %q, or other pixels", stripped[:100])
	}
}

func TestJPEGErrorsAreTyped(t *testing.T) {
	original := testimage.JPEG{Width: 90, Height: 70}.Bytes()
	data, _ := recompress(t, original, nil)
	try := func(ctx context.Context, jpeg []byte, o lpcodec.JPEGOptions) error {
		var out bytes.Buffer
		_, err := lpcodec.RecompressJPEG(ctx, &out, jpeg, &o)
		if err != nil && out.Len() > 0 {
			t.Errorf("something was written before %v", err)
		}
		return err
	}
	ctx := t.Context()
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	_, notJPEG := lpcodec.RestoreJPEG(ctx, bytes.NewReader(encode(t, photo(9, 9), nil)), nil)
	_, scaled := lpcodec.RestoreJPEG(ctx, bytes.NewReader(data), &lpcodec.DecodeOptions{Scale: 2})
	file := parse(t, data)
	file.Sections[0].Data[len(file.Sections[0].Data)-1]++
	_, mismatch := lpcodec.RestoreJPEG(ctx, bytes.NewReader(bytesOf(t, file)), nil)
	for i, ok := range []bool{
		is[lpcodec.FormatError](try(ctx, []byte("GIF89a"), lpcodec.JPEGOptions{})),
		is[lpcodec.FormatError](try(ctx, original[:30], lpcodec.JPEGOptions{})),
		is[lpcodec.LimitError](try(ctx, original, lpcodec.JPEGOptions{MaxPixels: 90*70 - 1})),
		is[lpcodec.OptionError](try(ctx, original, lpcodec.JPEGOptions{Size: int64(len(data)) - 1})),
		try(ctx, original, lpcodec.JPEGOptions{Size: int64(len(data))}) == nil,
		errors.Is(try(cancelled, original, lpcodec.JPEGOptions{}), context.Canceled),
		errors.Is(notJPEG, lpcodec.ErrNoJPEG), is[lpcodec.OptionError](scaled), is[lpcodec.FormatError](mismatch),
	} {
		if !ok {
			t.Errorf("case %d gives the wrong error", i)
		}
	}
}

func bytesOf(t testing.TB, file *bitstream.File) []byte {
	var out bytes.Buffer
	if err := file.Write(&out); err != nil {
		t.Skip(err)
	}
	return out.Bytes()
}

func TestALostJPEGTileIsConcealed(t *testing.T) {
	original := testimage.JPEG{Width: 1100, Height: 24}.Bytes()
	data, _ := recompress(t, original, nil)
	m, report := rescue(t, data[:len(data)-9], nil)
	want, kept := readJPEG(t, original).Image, image.Rect(0, 0, 1020, 24)
	if !slices.Equal(report.Concealed, []image.Rectangle{image.Rect(1024, 0, 1100, 24)}) || !sameColour(want.Crop(kept), m.Crop(kept)) || testimage.PSNR(want, m) < 25 {
		t.Errorf("got %v, at %.1f dB", report.Concealed, testimage.PSNR(want, m))
	}
}

// Whatever is accepted must come back, and show what reading it shows.
func FuzzRecompressJPEG(f *testing.F) {
	tiny := testimage.JPEG{Width: 8, Height: 8, Sampling: []image.Point{{1, 1}}}.Bytes()
	f.Add(testimage.JPEG{Width: 20, Height: 17, Interval: 1, Segments: exifSegment(6)}.Bytes())
	f.Add(append(testimage.JPEG{Width: 17, Height: 9, Progressive: true}.Bytes(), tiny...))
	f.Fuzz(func(t *testing.T, original []byte) {
		var out bytes.Buffer
		report, err := lpcodec.RecompressJPEG(t.Context(), &out, original, &lpcodec.JPEGOptions{MaxPixels: 1 << 14, Threads: 1})
		if is[lpcodec.FormatError](err) || is[lpcodec.LimitError](err) {
			return
		} else if err != nil || strings.Contains(report.Stored, "come back") || strings.Contains(report.Stored, "its JPEG file") || !bytes.Equal(restore(t, out.Bytes()), original) {
			t.Fatalf("%v, %q, or it came back changed", err, report.Stored)
		}
		want, readErr := imagefile.Read(bytes.NewReader(original), 0)
		got, err := lpcodec.Decode(&out)
		if (err == nil) != (readErr == nil) || err == nil && !sameColour(raster.From(got), raster.From(want.Image.Standard())) {
			t.Fatalf("reading gives %v and decoding %v, or other pixels", readErr, err)
		}
		if err == nil {
			if stripped, _ := recompress(t, original, &lpcodec.JPEGOptions{Strip: true}); !sameColour(raster.From(got), decodeRaster(t, stripped, nil)) {
				t.Fatal("stripping changed the pixels")
			}
		}
	})
}

// The checksums are made right, so that the parsers behind them are reached.
func FuzzRestoreJPEG(f *testing.F) {
	for _, original := range jpegKinds() {
		data, _ := recompress(f, original, nil)
		if file := parse(f, data); len(file.Chunks) == 3 && file.Height < 128 {
			skeleton, _ := jpegfile.Parse(original)
			plainHead := append([]byte{0, 0, 0, 0}, skeleton.Skeleton()...)
			f.Add(uint8(file.Width), uint8(file.Height), file.Sections[0].Data, file.Chunks[0], file.Chunks[1], file.Chunks[2])
			f.Add(uint8(file.Width), uint8(file.Height), file.Sections[0].Data, plainHead, file.Chunks[1], file.Chunks[2])
		}
	}
	f.Fuzz(func(t *testing.T, width, height uint8, section, head, tile, tail []byte) {
		data := bytesOf(t, &bitstream.File{
			Header:   bitstream.Header{Width: int(width), Height: int(height), Channels: 3, Depth: 8, TileSize: 1024, Lossless: true},
			Sections: []bitstream.Section{{Name: "JPEG", Data: section}}, Chunks: [][]byte{head, tile, tail},
		})
		o := &lpcodec.DecodeOptions{Threads: 1, MaxWork: 1 << 18, Metadata: new(lpcodec.Metadata)}
		_, restoreErr := lpcodec.RestoreJPEG(t.Context(), bytes.NewReader(data), o)
		_, decodeErr := lpcodec.DecodeContext(t.Context(), bytes.NewReader(data), o)
		for _, err := range []error{restoreErr, decodeErr} {
			if err != nil && !is[lpcodec.FormatError](err) && !is[lpcodec.LimitError](err) {
				t.Fatalf("%v is of the wrong type", err)
			}
		}
	})
}
