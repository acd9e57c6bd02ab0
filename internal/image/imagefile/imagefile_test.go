package imagefile

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/image/tiff"

	"github.com/lpcodec/lpcodec/internal/image/ifd"
	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/image/metadata"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

func TestVariants(t *testing.T) {
	for _, v := range allVariants(t) {
		t.Run(v.name, func(t *testing.T) {
			p := mustRead(t, v.file)
			wantNear(t, p.Raster(), v.want, v.tolerance)
			wantWarning(t, p.Warnings, v.warning)

			piped, err := Read(iotest.OneByteReader(bytes.NewReader(v.file)), 0)
			if err != nil {
				t.Fatal(err)
			}
			wantNear(t, piped.Raster(), p.Raster(), 0)

			pixels := int64(v.want.Width * v.want.Height)
			if _, err := Read(bytes.NewReader(v.file), pixels); err != nil {
				t.Errorf("at the pixel limit: %v", err)
			}
			if _, err := Read(bytes.NewReader(v.file), pixels-1); pixels > 1 && !errors.Is(err, ErrTooLarge) {
				t.Errorf("over the pixel limit: %v", err)
			}
		})
	}
}

func TestATruncatedFileIsAnErrorOrTheWholePicture(t *testing.T) {
	for _, v := range allVariants(t) {
		whole := mustRead(t, v.file).Raster()
		plainText := v.file[0] == 'P' && v.file[1] <= '3' // a cut number is another number
		for n := 0; n < len(v.file) && !plainText; n += 1 + len(v.file)/150 {
			if p, err := Read(bytes.NewReader(v.file[:n]), 0); err == nil && !bytes.Equal(p.Raster().Pix, whole.Pix) {
				t.Errorf("%s: its first %d of %d bytes give a wrong picture", v.name, n, len(v.file))
			}
		}
	}
}

// checkAnyInput is the property that every input must have: a classed error, or a picture that can be written.
func checkAnyInput(t *testing.T, file []byte) {
	p, err := Read(bytes.NewReader(file), 1<<14)
	if err != nil {
		if !slices.ContainsFunc([]error{ErrDamaged, ErrUnsupported, ErrTooLarge, ErrMetadataTooLarge}, func(kind error) bool { return errors.Is(err, kind) }) {
			t.Fatalf("%q: an error of no kind: %v", file, err)
		}
		return
	}
	if m := p.Raster(); m.Channels < 1 || m.Channels > 4 || len(m.Pix) < m.Height*m.Width*m.PixelSize() {
		t.Fatalf("%q: a malformed picture", file)
	}
	format := PAM
	if len(p.Metadata.Exif) > 0 {
		format = TIFF // which parses the block
	}
	mustWrite(t, p, format)
}

func TestDamagedFiles(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, v := range allVariants(t) {
		for range 60 {
			file := slices.Clone(v.file)
			file[rng.IntN(len(file))] = []byte{0, 1, 255, byte(rng.Uint32())}[rng.IntN(4)]
			checkAnyInput(t, file)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, v := range allVariants(f) {
		f.Add(v.file)
	}
	for _, format := range []Format{PNG, JPEG, TIFF} {
		file, _ := mustWrite(f, &Picture{Image: noise(3, 2, 3, 8), Metadata: raster.Metadata{ICC: profile(metadata.SpaceRGB, 140), Exif: exifBlock(6), XMP: []byte("<x/>")}}, format)
		f.Add(file)
	}
	f.Fuzz(checkAnyInput)
}

func TestAHugeHeaderAllocatesLittle(t *testing.T) {
	frame := jpegfile.AppendSegment([]byte{0xff, jpegfile.MarkerStart}, jpegfile.MarkerProgressive, "\x08\xff\x00\xff\x00\x01\x01\x11\x00", nil)
	for _, file := range [][]byte{
		[]byte("P6 60000 60000 255\n"), []byte("PF 60000 60000 -1\n"), []byte("P7\nWIDTH 60000\nHEIGHT 60000\nDEPTH 4\nMAXVAL 9\nENDHDR\n"),
		pngFile(60000, 60000, 16, pngRGBA, 0, ""), frame, tiffFile(60000, 60000, 8, 3, photoRGB, []string{""}),
		bmpFile(60000, -60000, 24, bmpPlain, "", ""), webpFile(webpCanvas(60000, 60000)),
		[]byte("GIF89a\x01\x00\x01\x00\x00\x00\x00,\x00\x00\x00\x00\x00\xff\x00\xff\x00"),
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		wantFailure(t, file, ErrTooLarge, "over the limit")
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 1<<20 {
			t.Errorf("%.8q: allocated %d bytes", file, after.TotalAlloc-before.TotalAlloc)
		}
	}
}

func TestASizeThatTheFileCannotHoldAllocatesLittle(t *testing.T) {
	jpeg := flatJPEG(8, 8, nil, flatComponent{1, 1, 1, solid(9)})
	copy(jpeg[bytes.Index(jpeg, []byte{0xff, jpegfile.MarkerBaseline})+5:], "\x40\x00\x40\x00")
	compressed := func(method int) []byte {
		return tiffFile(16000, 16000, 1, 1, blackIsZero, []string{"abc"}, ifd.Numbers(tagCompression, ifd.Short, method))
	}
	for _, file := range [][]byte{
		[]byte("P6 16000 16000 255\nabc"), []byte("PF 16000 16000 -1\nabc"), []byte("P4 16000 16000\nabc"),
		pngFile(16000, 16000, 16, pngRGBA, 0, "abc"), jpeg, bmpFile(16000, 16000, 24, bmpPlain, "", "abc"),
		compressed(compressionNone), compressed(compressionDeflate), compressed(compressionGroup4),
		[]byte("GIF89a\x01\x00\x01\x00\x80\x00\x00abcdef,\x00\x00\x00\x00\x00\x40\x00\x40\x00\x02\x01a\x00;"),
	} {
		for _, r := range []io.Reader{bytes.NewReader(file), bytes.NewBuffer(file)} { // a file, and a pipe
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			_, err := Read(r, 0)
			if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 1<<20 || err == nil || !strings.Contains(err.Error(), "truncated") {
				t.Errorf("%.8q: allocated %d bytes; %v", file, after.TotalAlloc-before.TotalAlloc, err)
			}
		}
	}
}

func TestRefusalsNameTheVariant(t *testing.T) {
	frame := func(marker, precision byte) []byte {
		return jpegfile.AppendSegment([]byte{0xff, jpegfile.MarkerStart}, marker, "", []byte{precision, 0, 1, 0, 1, 1, 1, 0x11, 0})
	}
	page := func(photometric int, more ...ifd.Field) []byte {
		return tiffFile(1, 1, 8, 3, photometric, []string{"abc"}, more...)
	}
	for name, file := range map[string][]byte{
		"arithmetic-coded JPEG": frame(0xc9, 8),
		"12-bit JPEG":           frame(jpegfile.MarkerExtended, 12),
		"lossless JPEG":         frame(0xc3, 8),
		"HEIC":                  []byte("\x00\x00\x00\x18ftypheic\x00\x00\x00\x00mif1heic"),
		"AVIF":                  []byte("\x00\x00\x00\x18ftypmif1\x00\x00\x00\x00mif1avif"),
		"Canon CR3":             []byte("\x00\x00\x00\x10ftypcrx \x00\x00\x00\x01"),
		"JPEG XL":               []byte("\xff\x0a\x00"),
		"Fujifilm RAF":          []byte("FUJIFILMCCD-RAW 0201"),
		"camera raw (DNG)":      page(photoRGB, ifd.Numbers(tagDNGVersion, ifd.Long, 1)),
		"camera raw (NEF":       page(photoRGB, ifd.Field{Tag: tagSubIFDs, Kind: ifd.Long, Children: []ifd.Field{ifd.Numbers(tagPhotometric, ifd.Short, photoMosaic)}}),
		"Lab":                   page(photoLab),
		"LZMA":                  page(photoRGB, ifd.Numbers(tagCompression, ifd.Short, compressionLZMA)),
		"SVG":                   []byte(`<?xml version="1.0"?><svg/>`),
	} {
		wantFailure(t, file, ErrUnsupported, name)
		wantFailure(t, file, ErrUnsupported, "convert it first")
	}
	wantFailure(t, []byte("hello"), ErrUnsupported, "known type")
	wantFailure(t, nil, ErrDamaged, "empty")
}

func TestExactTypesRoundTrip(t *testing.T) {
	for channels := 1; channels <= 4; channels++ {
		for _, depth := range []int{8, 16} {
			for _, f := range []Format{PNG, TIFF, PAM, PNM} {
				t.Run(fmt.Sprint(f, channels, depth), func(t *testing.T) {
					m := noise(21, 9, channels, depth).Crop(image.Rect(2, 1, 19, 8))
					file, warnings := mustWrite(t, &Picture{Image: m}, f)
					wantWarning(t, warnings, "")
					wantNear(t, mustRead(t, file).Image, m, 0)
				})
			}
		}
	}
}

func TestOtherDecodersReadOurFiles(t *testing.T) {
	m := noise(400, 400, 4, 8) // several bands
	for f, decode := range map[Format]func(io.Reader) (image.Image, error){PNG: png.Decode, TIFF: tiff.Decode} {
		file := encoded(t, m, f)
		got, err := decode(bytes.NewReader(file))
		if err != nil {
			t.Fatal(err)
		}
		wantNear(t, raster.From(got), m, 0)
		threads := runtime.GOMAXPROCS(5)
		if !bytes.Equal(file, encoded(t, m, f)) {
			t.Errorf("the %v file depends on the number of threads", f)
		}
		runtime.GOMAXPROCS(threads)
	}
	gray := noise(40, 3, 1, 8)
	got, err := jpeg.Decode(bytes.NewReader(encoded(t, gray, JPEG)))
	if err != nil {
		t.Fatal(err)
	}
	wantNear(t, raster.From(got), gray, 8)
}

func TestWriteSaysWhatItDrops(t *testing.T) {
	for _, c := range []struct {
		from, want *raster.Image
		format     Format
		warning    string
	}{
		{picture(1, 4, 8, 1, 2, 3, 4), picture(1, 3, 8, 1, 2, 3), PPM, "alpha"},
		{picture(1, 1, 16, 700), picture(1, 3, 16, 700, 700, 700), PPM, ""},
		{picture(1, 3, 8, 255, 0, 0), picture(1, 1, 8, 76), PGM, "colour"},
		{picture(1, 1, 16, 100*257), picture(1, 1, 8, 100), JPEG, "depth"},
		{picture(1, 2, 8, 100, 7), picture(1, 1, 8, 100), JPEG, "alpha"},
		{picture(2, 1, 8, 127, 128), picture(2, 1, 8, 0, 255), PBM, "1 bit"},
		{picture(2, 1, 8, 255, 0), picture(2, 1, 8, 255, 0), PBM, ""},
		{picture(1, 2, 16, 12345, 1, 7, 1), picture(1, 1, 16, 12345, 7), PFM, "alpha"},
	} {
		file, warnings := mustWrite(t, &Picture{Image: c.from}, c.format)
		wantWarning(t, warnings, c.warning)
		wantNear(t, mustRead(t, file).Raster(), c.want, 0)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestFailuresOfReaderAndWriterPassThrough(t *testing.T) {
	for f := PNG; f <= PFM; f++ {
		if _, err := Write(fullDisk{}, &Picture{Image: noise(5, 5, 3, 8)}, f); !errors.Is(err, io.ErrShortWrite) {
			t.Errorf("writing %v: %v", f, err)
		}
		file := encoded(t, noise(99, 99, 3, 8), f)
		failing := io.MultiReader(bytes.NewReader(file[:len(file)*3/4]), iotest.ErrReader(iotest.ErrTimeout))
		if _, err := Read(failing, 0); !errors.Is(err, iotest.ErrTimeout) {
			t.Errorf("reading %v: %v", f, err)
		}
	}
}

func TestParseFormat(t *testing.T) {
	for name, want := range map[string]Format{"png": PNG, ".JPG": JPEG, "jpeg": JPEG, "a.b/c.tiff": TIFF, "x.Pfm": PFM, "webp": 0, "": 0} {
		if got, err := ParseFormat(name); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q gives %d, %v", name, got, err)
		}
	}
}

func BenchmarkWritePNG(b *testing.B) {
	m := noise(1024, 1024, 3, 8)
	b.Run("ours", func(b *testing.B) {
		for b.Loop() {
			encoded(b, m, PNG)
		}
	})
	b.Run("standard", func(b *testing.B) {
		for standard := m.Standard(); b.Loop(); {
			if err := png.Encode(io.Discard, standard); err != nil {
				b.Fatal(err)
			}
		}
	})
}
