package imagefile

import (
	"bytes"
	"image"
	"image/color"
	"image/gif"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/metadata"
)

// bmpFile builds a file with the 40-byte header. table is its masks or palette.
func bmpFile(width, height int32, bits, method uint32, table, pixels string) []byte {
	file := []byte("BM")
	for _, v := range []uint32{0, 0, uint32(54 + len(table)), 40, uint32(width), uint32(height), bits<<16 | 1, method, 0, 0, 0, 0, 0} {
		file = le.AppendUint32(file, v)
	}
	return join(string(file), table, pixels)
}

func bmpVariants() []variant {
	const grays = "\x00\x00\x00\x00aaa\x00bbb\x00"
	return []variant{
		{name: "24-bit BMP", file: bmpFile(1, 2, 24, bmpPlain, "", "abc.def."), want: picture(1, 3, 8, 102, 101, 100, 99, 98, 97)},
		{name: "top-down BMP with alpha", file: bmpFile(1, -2, 32, bmpPlain, "", "abc\x00defg"), want: picture(1, 4, 8, 99, 98, 97, 0, 102, 101, 100, 103)},
		{name: "padded BMP", file: bmpFile(1, 1, 32, bmpPlain, "", "abc\x00"), want: picture(1, 3, 8, 99, 98, 97)},
		{name: "555 BMP", file: bmpFile(1, 1, 16, bmpPlain, "", "\x01\x7e.."), want: picture(1, 3, 8, 255, 132, 8)},
		{name: "565 BMP", file: bmpFile(1, 1, 16, bmpFields, "\x00\xf8\x00\x00\xe0\x07\x00\x00\x1f\x00\x00\x00", "\xe1\x07.."), want: picture(1, 3, 8, 0, 255, 8)},
		{name: "RLE8 BMP", file: bmpFile(4, 2, 8, bmpRLE8, grays, "\x01\x02\x00\x03\x01\x02\x01.\x00\x00\x00\x02\x02\x00\x01\x01\x00\x01"), want: picture(4, 1, 8, 0, 0, 97, 0, 98, 97, 98, 97)},
		{name: "RLE4 BMP", file: bmpFile(3, 1, 4, bmpRLE4, grays, "\x03\x12\x00\x01"), want: picture(3, 1, 8, 97, 98, 97)},
		{name: "OS/2 BMP", file: join("BM........\x20\x00\x00\x00\x0c\x00\x00\x00\x02\x00\x01\x00\x01\x00\x01\x00abcdef\x80..."), want: picture(2, 3, 8, 102, 101, 100, 99, 98, 97)},
	}
}

func gifVariants(t testing.TB) []variant {
	encode := func(screen int, frames ...*image.Paletted) []byte {
		var b bytes.Buffer
		config := image.Config{Width: screen, Height: frames[0].Rect.Max.Y}
		if err := gif.EncodeAll(&b, &gif.GIF{Image: frames, Delay: make([]int, len(frames)), Config: config}); err != nil {
			t.Fatal(err)
		}
		return b.Bytes()
	}
	frame := func(area image.Rectangle, indices ...byte) *image.Paletted {
		return &image.Paletted{Pix: indices, Stride: area.Dx(), Rect: area, Palette: color.Palette{color.RGBA{1, 2, 3, 255}, color.RGBA{4, 5, 6, 255}}}
	}
	pair := frame(image.Rect(0, 0, 2, 1), 0, 1)
	still, interlaced := encode(2, pair), encode(1, frame(image.Rect(0, 0, 1, 3), 0, 0, 1))
	interlaced[13+9] |= 0x40
	return []variant{
		{name: "GIF", file: still, want: picture(2, 3, 8, 1, 2, 3, 4, 5, 6)},
		{name: "transparent GIF", file: slices.Concat(still[:13], []byte("!\xf9\x04\x01\x00\x00\x01\x00"), still[13:]), want: picture(2, 4, 8, 1, 2, 3, 255, 4, 5, 6, 0)},
		{name: "interlaced GIF", file: interlaced, want: picture(1, 3, 8, 1, 2, 3, 4, 5, 6, 1, 2, 3)},
		{name: "animated GIF", file: encode(2, frame(image.Rect(1, 0, 2, 1), 1), pair), want: picture(2, 4, 8, 0, 0, 0, 0, 4, 5, 6, 255), warning: "frame"},
	}
}

func TestGIFAndBMPCarryAProfile(t *testing.T) {
	icc, still := profile(metadata.SpaceRGB, 200), gifVariants(t)[0].file
	bmp := bmpFile(1, 1, 24, bmpPlain, strings.Repeat("\x00", bmpV5Header-bmpInfoHeader), "abc."+string(icc))
	bmp[bmpFileHeader], bmp[bmpFileHeader+112], bmp[bmpFileHeader+116] = bmpV5Header, bmpV5Header+4, 200
	copy(bmp[bmpFileHeader+56:], "DEBM")
	for _, file := range [][]byte{bmp, join(string(still[:13]), "!\xff\x0bICCRGBG1012\xc8", string(icc), "\x00", string(still[13:]))} {
		if got := mustRead(t, file).Metadata.ICC; !bytes.Equal(got, icc) {
			t.Errorf("%.2s: got %q", file, got)
		}
	}
}

func chunk(name string, data []byte) []byte { return appendRIFFChunk(nil, name, data) }

func webpFile(chunks ...[]byte) []byte {
	return chunk("RIFF", append([]byte("WEBP"), slices.Concat(chunks...)...))
}

func webpCanvas(width, height uint64) []byte {
	return chunk("VP8X", le.AppendUint64(make([]byte, 4), width-1|(height-1)<<24)[:10])
}

// solidVP8L builds a lossless picture whose five prefix codes have one symbol each, so that its pixels take no bits.
func solidVP8L(width, height, red, green, blue, alpha int) []byte {
	data, n := make([]byte, 14), 0
	put := func(v, size int) {
		for i := range size {
			data[n/8] |= byte(v >> i & 1 << (n % 8))
			n++
		}
	}
	put(0x2f, 8)
	put((height-1)<<14|(width-1), 28)
	put(1, 7) // alpha is used; version 0; no transform, cache or second group of codes
	for _, symbol := range []int{green, red, blue, alpha, 0} {
		put(symbol<<3|0b101, 11)
	}
	return data
}

// grayVP8 is a 2×1 lossy key frame whose partitions are all zeros. Every
// decision then falls the first way, which leaves the predictor's start: luma 128 and no chroma.
func grayVP8() []byte {
	return append([]byte("\x10\x08\x00\x9d\x01\x2a\x02\x00\x01\x00"), make([]byte, 128)...)
}

func webpVariants() []variant {
	frame := func(x byte, red int) []byte {
		return chunk("ANMF", append([]byte{x, 15: 0}, chunk("VP8L", solidVP8L(1, 1, red, 2, 3, 255))...))
	}
	return []variant{
		{name: "lossless WebP", file: webpFile(chunk("VP8L", solidVP8L(2, 1, 1, 2, 3, 255))), want: filled(2, 1, 1, 2, 3)},
		{name: "invisible WebP", file: webpFile(chunk("VP8L", solidVP8L(2, 1, 1, 2, 3, 0))), want: filled(2, 1, 1, 2, 3, 0)},
		{name: "lossy WebP", file: webpFile(chunk("VP8 ", grayVP8())), want: filled(2, 1, 130, 130, 130)},
		{name: "lossy WebP with alpha", file: webpFile(webpCanvas(2, 1), chunk("ALPH", []byte{0, 0, 7}), chunk("VP8 ", grayVP8())), want: picture(2, 4, 8, 130, 130, 130, 0, 130, 130, 130, 7)},
		{name: "animated WebP", file: webpFile(webpCanvas(3, 1), frame(1, 1), frame(0, 9)), want: picture(3, 4, 8, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 3, 255), warning: "frame"},
	}
}

func TestLimitedRangeReachesBlackAndWhite(t *testing.T) {
	m := image.NewYCbCr(image.Rect(0, 0, 2, 1), image.YCbCrSubsampleRatio420)
	m.Y[0], m.Y[1], m.Cb[0], m.Cr[0] = 16, 235, 128, 128
	wantNear(t, fromLimitedRange(m), picture(2, 3, 8, 0, 0, 0, 255, 255, 255), 0)
}

func TestAWebPFrameCannotEscapeThePixelLimit(t *testing.T) {
	wantFailure(t, webpFile(webpCanvas(1, 1), chunk("VP8L", solidVP8L(16000, 16000, 1, 2, 3, 4))), ErrDamaged, "larger than the picture")
}
