package imagefile

import (
	"bytes"
	"compress/zlib"
	"image/png"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

func deflate(data string) (string, error) {
	var b strings.Builder
	z := zlib.NewWriter(&b)
	if _, err := z.Write([]byte(data)); err != nil {
		return "", err
	}
	err := z.Close()
	return b.String(), err
}

func deflated(t testing.TB, data string) string {
	t.Helper()
	packed, err := deflate(data)
	if err != nil {
		t.Fatal(err)
	}
	return packed
}

func pngChunk(name, data string) string { return string(appendChunk(nil, name, []byte(data))) }

// pngFile builds a file from filtered rows, with chunks in front of them and the data split in two.
func pngFile(width, height uint32, bits, colourType, interlace byte, rows string, chunks ...string) []byte {
	header := append(be.AppendUint32(be.AppendUint32(nil, width), height), bits, colourType, 0, 0, interlace)
	data, _ := deflate(rows) // a strings.Builder does not fail
	return join(pngSignature, pngChunk("IHDR", string(header)), strings.Join(chunks, ""),
		pngChunk("IDAT", data[:3]), pngChunk("IDAT", data[3:]), pngChunk("IEND", ""))
}

func pngVariants(t testing.TB) []variant {
	colours := pngChunk("PLTE", "abcdef")
	// Every filter in turn over noise, with image/png as the judge.
	var rows []byte
	for y, m := 0, noise(7, 10, 4, 8); y < m.Height; y++ {
		rows = append(append(rows, byte(y%5)), m.Row(y)...)
	}
	filtered := pngFile(7, 10, 8, pngRGBA, 0, string(rows))
	unfiltered, err := png.Decode(bytes.NewReader(filtered))
	if err != nil {
		t.Fatal(err)
	}
	return []variant{
		{name: "PNG filters", file: filtered, want: raster.From(unfiltered)},
		{name: "2-bit PNG with a key", file: pngFile(3, 1, 2, pngGray, 0, "\x00\x6c", pngChunk("tRNS", "\x00\x02")), want: picture(3, 2, 8, 85, 255, 170, 0, 255, 255)},
		{name: "RGB PNG with a key", file: pngFile(2, 1, 8, pngRGB, 0, "\x00abcabd", pngChunk("tRNS", "\x00a\x00b\x00c")), want: picture(2, 4, 8, 97, 98, 99, 0, 97, 98, 100, 255)},
		{name: "16-bit PNG with a key", file: pngFile(2, 1, 16, pngGray, 0, "\x00\x01\x02\x00\x02", pngChunk("tRNS", "\x01\x02")), want: picture(2, 2, 16, 258, 0, 2, 65535)},
		{name: "palette PNG", file: pngFile(2, 1, 1, pngPalette, 0, "\x00\x80", colours), want: picture(2, 3, 8, 100, 101, 102, 97, 98, 99)},
		{name: "palette PNG with alpha", file: pngFile(1, 1, 8, pngPalette, 0, "\x00\x00", colours, pngChunk("tRNS", "\x00")), want: picture(1, 4, 8, 97, 98, 99, 0)},
		{name: "gray palette PNG", file: pngFile(1, 1, 4, pngPalette, 0, "\x00\x10", pngChunk("PLTE", "aaabbb")), want: picture(1, 1, 8, 98)},
		{name: "interlaced PNG", file: pngFile(3, 3, 8, pngGray, 1, "\x00\x01"+"\x00\x03"+"\x00\x07\x09"+"\x00\x02\x02\x06"+"\x00\x04\x05\x06"), want: picture(3, 1, 8, 1, 2, 3, 4, 5, 6, 7, 8, 9)},
		{name: "APNG", file: pngFile(1, 1, 8, pngGray, 0, "\x00a", pngChunk("acTL", "\x00\x00\x00\x02\x00\x00\x00\x00")), want: picture(1, 1, 8, 97), warning: "frame"},
		{name: "PNG with a damaged profile", file: pngFile(1, 1, 8, pngGray, 0, "\x00a", pngChunk("iCCP", "p\x00\x00junk")), want: picture(1, 1, 8, 97), warning: "damaged"},
	}
}

func TestBadPNG(t *testing.T) {
	good := pngFile(1, 1, 8, pngPalette, 0, "\x00\x00", pngChunk("PLTE", "abc"))
	wantFailure(t, bytes.Replace(good, []byte("abc"), []byte("abd"), 1), ErrDamaged, "checksum")
	wantFailure(t, good[:len(good)-20], ErrDamaged, "truncated PNG")
	wantFailure(t, bytes.ReplaceAll(good, []byte("\r\n"), []byte("\n")), ErrDamaged, "text mode")
	wantFailure(t, pngFile(1, 1, 8, pngPalette, 0, "\x00\x00"), ErrDamaged, "palette is missing")
	wantFailure(t, pngFile(1, 1, 8, pngGray, 0, "\x05a"), ErrDamaged, "filter")
	wantFailure(t, pngFile(1, 1, 3, pngGray, 0, "\x00a"), ErrDamaged, "3 bits")
}

func TestPaethMatchesTheSpecification(t *testing.T) {
	distance := func(a, b int32) int32 { return max(a-b, b-a) }
	for i := range int32(1 << 15) {
		left, up, corner := i&31, i>>5&31, i>>10
		estimate, want := left+up-corner, left
		for _, v := range []int32{up, corner} {
			if distance(estimate, v) < distance(estimate, want) {
				want = v
			}
		}
		if got := paeth(left, up, corner); got != want {
			t.Fatalf("paeth(%d, %d, %d) = %d, want %d", left, up, corner, got, want)
		}
	}
}

// FuzzPNGChunks gets past the checksums, which stop most of FuzzRead's changes.
func FuzzPNGChunks(f *testing.F) {
	f.Add(byte(8), byte(pngPalette), byte(0), "tRNS", "\x01", "\x00abc\x01abc")
	f.Add(byte(2), byte(pngGray), byte(1), "iTXt", xmpKeyword+"\x00\x00\x00\x00\x00<x/>", "\x00a\x00b\x00c\x00d\x00e")
	f.Add(byte(8), byte(pngGray), byte(0), "tEXt", "Raw profile type exif\x00\nexif\n8\n4d4d002a00000008", "\x04abc\x03abc")
	f.Fuzz(func(t *testing.T, bits, colourType, interlace byte, name, data, rows string) {
		checkAnyInput(t, pngFile(3, 2, bits, colourType, interlace, rows, pngChunk("PLTE", "abcdef"), pngChunk((name + "    ")[:4], data)))
	})
}
