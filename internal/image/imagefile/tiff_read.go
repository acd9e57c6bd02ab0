package imagefile

import (
	"errors"
	"fmt"
	"slices"

	"github.com/lpcodec/lpcodec/internal/image/ifd"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// A tiffReader decodes a page of a TIFF file. x/image/tiff has no
// planar, gray-with-alpha, CMYK, float or JPEG pages, so only its codecs are used.
type tiffReader struct {
	*decoder
	file *ifd.File
	page ifd.Directory

	width, height int
	bits          int // of a sample
	samples       int // in a pixel of the file
	colours       int // how many of them are colour
	alpha         int // the index of the alpha sample, or 0
	premultiplied bool
	sampleFormat  int64
	photometric   int64
	compression   int64
	predictor     int64
}

func (r *tiffReader) value(tag uint16, otherwise int64) int64 {
	return r.file.Value(r.page, tag, otherwise)
}

func (r *tiffReader) has(tag uint16) bool {
	_, ok := r.page.Find(tag)
	return ok
}

func (d *decoder) readTIFF() error {
	err := d.readTIFFPages()
	if errors.Is(err, ifd.ErrDirectory) {
		return d.damaged("%v", err)
	}
	return err
}

func (d *decoder) readTIFFPages() error {
	data, err := d.randomAccess()
	if err != nil {
		return err
	}
	r := &tiffReader{decoder: d}
	if r.file, err = ifd.Open(data, data.Size()); err != nil {
		return err
	}
	if r.page, err = r.file.Directory(r.file.First); err != nil {
		return err
	}
	if err := r.refuseRaw(); err != nil {
		return err
	}
	if err := r.readPage(); err != nil {
		return err
	}
	return r.readFurtherPages()
}

func (r *tiffReader) readFurtherPages() error {
	seen := map[int64]bool{0: true, r.file.First: true} // a chain that loops has ended
	for offset := r.page.Next; !seen[offset]; {
		seen[offset] = true
		page, err := r.file.Directory(offset)
		if err != nil {
			r.warn("the link to the TIFF file's page %d is broken; any pages from there on are dropped", len(r.MorePages)+2)
			return nil
		}
		offset = page.Next
		if r.file.Value(page, tagSubfileType, 0)&subfileThumbnail != 0 {
			continue
		}
		if !r.options.AllPages {
			r.warnFirstOnly("page")
			return nil
		}
		d := &decoder{kind: r.kind, options: r.options, admitted: r.admitted}
		if err := (&tiffReader{decoder: d, file: r.file, page: page}).readPage(); err != nil {
			return fmt.Errorf("page %d: %w", len(r.MorePages)+2, err)
		}
		d.finish()
		r.warnAll(d.Warnings)
		d.Warnings, r.admitted, r.MorePages = nil, d.admitted, append(r.MorePages, &d.Picture)
	}
	return nil
}

func (r *tiffReader) readPage() error {
	width, height := r.value(tagWidth, 0), r.value(tagHeight, 0)
	if err := r.admit(width, height); err != nil {
		return err
	}
	r.width, r.height = int(width), int(height)
	for _, step := range []func() error{r.readSampleLayout, r.readColourLayout, r.readMetadata, r.readSamples, r.interpret} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// refuseRaw recognises the camera raw types that are TIFF files. Their first
// page is usually a small preview, which must not pass for the picture.
func (r *tiffReader) refuseRaw() error {
	if r.has(tagDNGVersion) {
		return refuse("camera raw (DNG)", useRawDeveloper)
	}
	if mark, _ := r.file.Bytes(8, 3); hasAt(mark, 0, "CR\x02") {
		return refuse("camera raw (Canon CR2)", useRawDeveloper)
	}
	offsets, _ := r.file.Numbers(r.page, tagSubIFDs, 8)
	for _, offset := range append(offsets, r.file.First, r.page.Next) {
		if d, err := r.file.Directory(offset); err == nil {
			if p := r.file.Value(d, tagPhotometric, 0); p == photoMosaic || p == photoLinearRaw {
				return refuse("camera raw (NEF, ARW, PEF or the like)", useRawDeveloper)
			}
		}
	}
	return nil
}

func (r *tiffReader) readSampleLayout() error {
	samples := r.value(tagSamplesPerPixel, 1)
	if samples < 1 {
		return r.damaged("it has %d samples in a pixel", samples)
	} else if samples > raster.MaxChannels {
		return refuse(fmt.Sprintf("TIFF with %d samples in a pixel, over the limit of %d,", samples, raster.MaxChannels), "gdal_translate -b 1 -b 2 -b 3 IN out.tif")
	}
	sizes, err := r.file.Numbers(r.page, tagBitsPerSample, int(samples))
	if err != nil {
		return err
	}
	if len(slices.Compact(sizes)) > 1 {
		return refuse("TIFF with samples of different sizes", useMagick)
	}
	if kinds, _ := r.file.Numbers(r.page, tagSampleFormat, int(samples)); len(slices.Compact(kinds)) > 1 {
		return refuse("TIFF with samples of different formats", useMagick)
	}
	bits := r.value(tagBitsPerSample, 1)
	r.samples, r.bits, r.sampleFormat = int(samples), int(bits), r.value(tagSampleFormat, samplesUnsigned)
	whole := bits == 8 || bits == 16 || bits == 32 || bits == 64
	if r.sampleFormat == samplesUndefined {
		r.sampleFormat = samplesUnsigned
	}
	if r.sampleFormat < samplesUnsigned || r.sampleFormat > samplesFloat || bits < 1 ||
		(bits > 16 || r.sampleFormat == samplesFloat) && !r.sampleType().Valid() {
		return refuse(fmt.Sprintf("TIFF with %d-bit samples of format %d", bits, r.sampleFormat), useMagick)
	}
	r.compression, r.predictor = r.value(tagCompression, compressionNone), r.value(tagPredictor, predictorNone)
	switch r.compression {
	case compressionLZW, compressionDeflate, compressionOldDeflate, compressionZstd:
	case compressionNone, compressionPackBits, compressionJPEG, compressionHuffmanRLE, compressionGroup3, compressionGroup4:
		r.predictor = predictorNone // the tag means nothing with these
	default:
		return refuse("TIFF with "+compressionName(r.compression), "tiffcp -c zip IN out.tif")
	}
	if r.predictor != predictorNone && (!whole || r.predictor > predictorFloat) {
		return refuse(fmt.Sprintf("TIFF with predictor %d on %d-bit samples", r.predictor, bits), useMagick)
	}
	return nil
}

func (r *tiffReader) sampleType() raster.SampleType {
	return raster.SampleType{Kind: raster.NumberKind(r.sampleFormat - samplesUnsigned), Bits: r.bits}
}

func compressionName(compression int64) string {
	switch compression {
	case compressionOldJPEG:
		return "old-style JPEG compression"
	case compressionLZMA:
		return "LZMA compression"
	case compressionWebP:
		return "WebP compression"
	}
	return fmt.Sprintf("compression method %d", compression)
}

func (r *tiffReader) readColourLayout() error {
	guess := int64(blackIsZero)
	if r.samples >= 3 {
		guess = photoRGB
	}
	switch r.photometric = r.value(tagPhotometric, guess); r.photometric {
	case whiteIsZero, blackIsZero, photoPalette:
		r.colours = 1
	case photoRGB:
		r.colours = 3
	case photoYCbCr:
		r.colours = 3
		factors, _ := r.file.Numbers(r.page, tagSubsampling, 2)
		if r.bits != 8 || r.compression != compressionJPEG && !slices.Equal(factors, []int64{1, 1}) {
			return refuse("YCbCr TIFF that is 16-bit, or subsampled without JPEG compression,", "tiff2rgba IN out.tif")
		}
	case photoInks:
		if r.colours = 4; r.value(tagInkSet, 1) != 1 {
			return refuse("TIFF with inks other than CMYK", useMagick)
		}
	case photoLab, photoLab + 1, photoLab + 2:
		return refuse("TIFF in Lab colour", "magick IN -colorspace sRGB out.png")
	default:
		return refuse(fmt.Sprintf("TIFF with photometric interpretation %d", r.photometric), useMagick)
	}
	if r.samples < r.colours || r.photometric == photoPalette && r.bits > 16 {
		return r.damaged("its samples do not fit its colour space")
	}
	extras, err := r.file.Numbers(r.page, tagExtraSamples, r.samples-r.colours)
	declared := slices.IndexFunc(extras, func(kind int64) bool { return kind == alphaPremultiplied || kind == alphaStraight })
	if declared >= 0 {
		r.alpha, r.premultiplied = r.colours+declared, extras[declared] == alphaPremultiplied
	} else if r.samples == r.colours+1 && len(extras) == 0 { // old writers leave the tag out
		r.alpha = r.colours
	}
	return err
}
