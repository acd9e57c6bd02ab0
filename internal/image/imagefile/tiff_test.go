package imagefile

import (
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/ifd"
)

// tiffFile builds a big-endian file from its strips or tiles.
func tiffFile(width, height, bits, samples, photometric int, pieces []string, more ...ifd.Field) []byte {
	file := []byte(ifd.Header)
	var offsets, lengths []int
	for _, piece := range pieces {
		offsets, lengths = append(offsets, len(file)), append(lengths, len(piece))
		file = append(file, piece...)
	}
	be.PutUint32(file[4:], uint32(len(file)))
	return ifd.AppendDirectory(file, append(more,
		ifd.Numbers(tagWidth, ifd.Long, width), ifd.Numbers(tagHeight, ifd.Long, height),
		ifd.Numbers(tagBitsPerSample, ifd.Short, slices.Repeat([]int{bits}, samples)...),
		ifd.Numbers(tagSamplesPerPixel, ifd.Short, samples), ifd.Numbers(tagPhotometric, ifd.Short, photometric),
		ifd.Numbers(tagStripOffsets, ifd.Long, offsets...), ifd.Numbers(tagStripByteCounts, ifd.Long, lengths...)))
}

// littleBigTIFF builds a little-endian BigTIFF whose pages loop, whose tags are pairs of number and value.
func littleBigTIFF(data string, tags ...uint64) []byte {
	start := uint64(16 + len(data))
	file := append(le.AppendUint64([]byte("II+\x00\x08\x00\x00\x00"), start), data...)
	file = le.AppendUint64(file, uint64(len(tags)/2))
	for pair := range slices.Chunk(tags, 2) {
		file = le.AppendUint64(le.AppendUint64(le.AppendUint32(file, 16<<16|uint32(pair[0])), 1), pair[1])
	}
	return le.AppendUint64(file, start)
}

func fractions(tag uint16, denominator uint32, numerators ...uint32) ifd.Field {
	f := ifd.Field{Tag: tag, Kind: ifd.Rational}
	for _, n := range numerators {
		f.Data = be.AppendUint32(be.AppendUint32(f.Data, n), denominator)
	}
	return f
}

func tiffVariants(t testing.TB) []variant {
	tag := func(tag uint16, values ...int) ifd.Field { return ifd.Numbers(tag, ifd.Short, values...) }
	one := func(piece string) []string { return []string{piece} }
	var lzw highBitsFirst
	for _, code := range []int{256, 7, 258, 1, 257} { // clear, 7, 7 7, 1, end
		lzw.put(code, 9)
	}
	jpegPiece := flatJPEG(2, 2, nil, flatComponent{1, 2, 2, solid(100)}, flatComponent{2, 1, 1, solid(90)}, flatComponent{3, 1, 1, solid(200)})
	return []variant{
		{name: "planar TIFF", file: tiffFile(1, 2, 8, 3, photoRGB, []string{"a", "b", "c", "d", "e", "f"}, tag(tagPlanar, 2), tag(tagRowsPerStrip, 1)), want: picture(1, 3, 8, 97, 99, 101, 98, 100, 102)},
		{name: "tiled TIFF", file: tiffFile(3, 1, 8, 1, blackIsZero, []string{"ab..", "c..."}, tag(tagTileWidth, 2), tag(tagTileHeight, 2)), want: picture(3, 1, 8, 97, 98, 99)},
		{name: "gray TIFF with alpha", file: tiffFile(1, 1, 8, 2, blackIsZero, one("a\x00"), tag(tagExtraSamples, alphaStraight)), want: picture(1, 2, 8, 97, 0)},
		{name: "premultiplied TIFF", file: tiffFile(1, 1, 8, 4, photoRGB, one("\x03\x01\x00\x03"), tag(tagExtraSamples, alphaPremultiplied)), want: picture(1, 4, 16, 65535, 21845, 0, 771)},
		{name: "TIFF with a spot channel", file: tiffFile(1, 1, 8, 3, blackIsZero, one("abc"), tag(tagExtraSamples, 0, alphaStraight)), want: picture(1, 2, 8, 97, 99), warning: "channels"},
		{name: "CMYK TIFF with alpha", file: tiffFile(1, 1, 8, 5, photoInks, one("\xff\x00\x33\x33\x09"), tag(tagExtraSamples, alphaStraight)), want: picture(1, 4, 8, 0, 204, 163, 9), warning: "CMYK"},
		{name: "bilevel TIFF, low bit first", file: tiffFile(2, 2, 1, 1, whiteIsZero, one("\x01\x02"), tag(tagFillOrder, 2)), want: picture(2, 1, 8, 0, 255, 255, 0)},
		{name: "12-bit TIFF", file: tiffFile(2, 1, 12, 1, blackIsZero, one("\xff\xf8\x00")), want: picture(2, 1, 16, 65535, 32776)},
		{name: "signed TIFF", file: tiffFile(2, 1, 16, 1, blackIsZero, one("\x00\x09\xff\xff"), tag(tagSampleFormat, samplesSigned)), want: picture(2, 1, 16, 65535, 0), warning: "from -1 to 9 are spread"},
		{name: "TIFF of small counts", file: tiffFile(2, 1, 32, 1, blackIsZero, one("\x00\x00\x00\xd2\x00\x00\x09\xf6")), want: picture(2, 1, 16, 210, 2550)},
		{name: "TIFF with a channel that is not alpha", file: tiffFile(1, 1, 8, 4, photoRGB, one("abc\x00"), tag(tagExtraSamples, extraUnspecified)), want: picture(1, 3, 8, 97, 98, 99), warning: "channels"},
		{name: "TIFF with undeclared alpha", file: tiffFile(1, 1, 8, 2, blackIsZero, one("ab")), want: picture(1, 2, 8, 97, 98)},
		{name: "planar TIFF with an extra plane", file: tiffFile(1, 1, 8, 2, blackIsZero, []string{"a", "b"}, tag(tagPlanar, 2), tag(tagExtraSamples, extraUnspecified)), want: picture(1, 1, 8, 97), warning: "channels"},
		{name: "inverted planar TIFF with extra planes", file: tiffFile(1, 1, 8, 3, whiteIsZero, []string{"a", "b", "c"}, tag(tagPlanar, 2)), want: picture(1, 1, 8, 255-97), warning: "channels"},
		{name: "half-float TIFF", file: tiffFile(2, 1, 16, 1, blackIsZero, one("\x3c\x00\x34\x00"), tag(tagSampleFormat, samplesFloat)), want: picture(2, 1, 16, 65535, 16384), warning: "rounded"},
		{name: "predicted float TIFF", file: tiffFile(2, 1, 32, 1, blackIsZero, one(deflated(t, "\x3f\xff\x42\x00\x80\x00\x00\x00")), tag(tagSampleFormat, samplesFloat), tag(tagCompression, compressionDeflate), tag(tagPredictor, predictorFloat)), want: picture(2, 1, 16, 65535, 16384), warning: "rounded"},
		{name: "palette TIFF", file: tiffFile(2, 1, 1, 1, photoPalette, one("\x80"), tag(tagColourMap, 257, 514, 0, 0, 0, 65535)), want: picture(2, 3, 8, 2, 0, 255, 1, 0, 0)},
		{name: "deep palette TIFF", file: tiffFile(1, 1, 1, 1, photoPalette, one("\x80"), tag(tagColourMap, 0, 1000, 0, 1000, 0, 1000)), want: picture(1, 1, 16, 1000)},
		{name: "LZW TIFF", file: tiffFile(4, 1, 8, 1, blackIsZero, one(string(lzw.data)), tag(tagCompression, compressionLZW), tag(tagPredictor, predictorHorizontal)), want: picture(4, 1, 8, 7, 14, 21, 22)},
		{name: "PackBits TIFF", file: tiffFile(5, 1, 8, 1, blackIsZero, one("\xfea\x80\x01bc"), tag(tagCompression, compressionPackBits)), want: picture(5, 1, 8, 97, 97, 97, 98, 99)},
		// Horizontal mode, one white, one black, then the end of the page.
		{name: "fax TIFF", file: tiffFile(2, 1, 1, 1, whiteIsZero, one("\x23\xa0\x01\x00\x10"), tag(tagCompression, compressionGroup4)), want: picture(2, 1, 8, 255, 0)},
		{name: "JPEG TIFF", file: tiffFile(2, 2, 8, 3, photoYCbCr, one(string(jpegPiece)), tag(tagCompression, compressionJPEG)), want: filled(2, 2, 201, 62, 33)},
		{name: "YCbCr TIFF", file: tiffFile(1, 1, 8, 3, photoYCbCr, one("\x64\x5a\xc8"), tag(tagSubsampling, 1, 1)), want: filled(1, 1, 201, 62, 33)},
		// These are RGB 200, 60, 30 in Rec. 709, and in Rec. 601 with studio levels.
		{name: "Rec. 709 TIFF", file: tiffFile(1, 1, 8, 3, photoYCbCr, one("\x58\x61\xc7"), tag(tagSubsampling, 1, 1), fractions(tagLumaWeights, 10000, 2126, 7152, 722)), want: filled(1, 1, 200, 60, 30), tolerance: 1},
		{name: "studio-range TIFF", file: tiffFile(1, 1, 8, 3, photoYCbCr, one("\x65\x5e\xc0"), tag(tagSubsampling, 1, 1), fractions(tagReferenceLevels, 1, 16, 235, 128, 240, 128, 240)), want: filled(1, 1, 200, 60, 30), tolerance: 2},
		{name: "Zstandard TIFF", file: tiffFile(4, 1, 8, 1, blackIsZero, one("\x28\xb5\x2f\xfd\x20\x04\x23\x00\x00\x07"), tag(tagCompression, compressionZstd), tag(tagPredictor, predictorHorizontal)), want: picture(4, 1, 8, 7, 14, 21, 28)},
		{name: "TIFF with a private tag", file: tiffFile(1, 1, 8, 1, blackIsZero, one("a"), tag(65000, 1)), want: picture(1, 1, 8, 97), warning: "65000"},
		{name: "BigTIFF whose pages loop", file: littleBigTIFF("\x02\x01", tagWidth, 1, tagHeight, 1, tagBitsPerSample, 16, tagStripOffsets, 16), want: picture(1, 1, 16, 258)},
	}
}

func TestBadTIFF(t *testing.T) {
	wantFailure(t, tiffFile(2, 2, 8, 1, blackIsZero, []string{"abc"}), ErrDamaged, "truncated TIFF")
	wantFailure(t, tiffFile(1, 2, 8, 1, blackIsZero, []string{"a"}, ifd.Numbers(tagRowsPerStrip, ifd.Short, 1)), ErrDamaged, "1 of its 2")
	wantFailure(t, tiffFile(1, 1, 8, 1, blackIsZero, []string{"a"}, ifd.Numbers(tagTileWidth, ifd.Long, 1<<30), ifd.Numbers(tagTileHeight, ifd.Long, 1)), ErrDamaged, "impossible size")
	wantFailure(t, tiffFile(1, 1, 8, 1, photoPalette, []string{"a"}), ErrDamaged, "colour map")
	zstandard := func(frame string) []byte {
		return tiffFile(4, 1, 8, 1, blackIsZero, []string{"\x28\xb5\x2f\xfd" + frame}, ifd.Numbers(tagCompression, ifd.Short, compressionZstd))
	}
	wantFailure(t, zstandard("\x24\x04\x23\x00\x00\x07sums"), ErrDamaged, "CRC")
	wantFailure(t, zstandard("\x00\x90\x23\x00\x00\x07"), ErrDamaged, "window size") // of 256 MiB
	wantFailure(t, zstandard("\x20\x04\x23\x00"), ErrDamaged, "truncated TIFF")
}
