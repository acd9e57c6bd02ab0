package imagefile

import (
	"slices"
	"testing"
)

// tiffFile builds a big-endian file from its strips or tiles.
func tiffFile(width, height, bits, samples, photometric int, pieces []string, more ...field) []byte {
	file := []byte(bigEndianTIFFHeader)
	var offsets, lengths []int
	for _, piece := range pieces {
		offsets, lengths = append(offsets, len(file)), append(lengths, len(piece))
		file = append(file, piece...)
	}
	be.PutUint32(file[4:], uint32(len(file)))
	return appendDirectory(file, append(more,
		numberField(tagWidth, typeLong, width), numberField(tagHeight, typeLong, height),
		numberField(tagBitsPerSample, typeShort, slices.Repeat([]int{bits}, samples)...),
		numberField(tagSamplesPerPixel, typeShort, samples), numberField(tagPhotometric, typeShort, photometric),
		numberField(tagStripOffsets, typeLong, offsets...), numberField(tagStripByteCounts, typeLong, lengths...)))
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

func tiffVariants(t testing.TB) []variant {
	tag := func(tag uint16, values ...int) field { return numberField(tag, typeShort, values...) }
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
		{name: "BigTIFF whose pages loop", file: littleBigTIFF("\x02\x01", tagWidth, 1, tagHeight, 1, tagBitsPerSample, 16, tagStripOffsets, 16), want: picture(1, 1, 16, 258)},
	}
}

func TestBadTIFF(t *testing.T) {
	wantFailure(t, tiffFile(2, 2, 8, 1, blackIsZero, []string{"abc"}), ErrDamaged, "truncated TIFF")
	wantFailure(t, tiffFile(1, 2, 8, 1, blackIsZero, []string{"a"}, numberField(tagRowsPerStrip, typeShort, 1)), ErrDamaged, "1 of its 2")
	wantFailure(t, tiffFile(1, 1, 8, 1, blackIsZero, []string{"a"}, numberField(tagTileWidth, typeLong, 1<<30), numberField(tagTileHeight, typeLong, 1)), ErrDamaged, "impossible size")
	wantFailure(t, tiffFile(1, 1, 8, 1, photoPalette, []string{"a"}), ErrDamaged, "colour map")
}
