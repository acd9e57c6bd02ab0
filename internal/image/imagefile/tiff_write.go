package imagefile

import (
	"bytes"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/klauspost/compress/zlib"

	"github.com/lpcodec/lpcodec/internal/image/ifd"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/parallel"
)

// A tiffPage is a page that is ready to be written.
type tiffPage struct {
	fields []ifd.Field // all but the strips' offsets
	strips [][]byte
}

// writeTIFF writes deflated strips with a predictor. The directories come
// first and need the strips' lengths, so those are held until all are done.
func (e *encoder) writeTIFF() error {
	first, err := e.compressPage()
	if err != nil {
		return err
	}
	pages, strips := []tiffPage{first}, first.strips
	for _, p := range e.MorePages {
		further := e.options.newEncoder(nil, p, TIFF)
		page, err := further.compressPage()
		if err != nil {
			return err
		}
		e.warnAll(further.Warnings)
		pages, strips = append(pages, page), append(strips, page.strips...)
	}
	header, _ := tiffDirectories(pages, 0)
	header, end := tiffDirectories(pages, int64(len(header)))
	if end > math.MaxUint32 {
		return errors.New("TIFF cannot hold more than 4 GiB; write PNG instead")
	}
	return e.writeRows(string(header), len(strips), func(i int) []byte { return strips[i] })
}

// tiffDirectories returns the start of a file whose strips begin at offset, and where they end.
func tiffDirectories(pages []tiffPage, offset int64) (header []byte, end int64) {
	header = []byte(ifd.Header)
	link := 4
	for _, page := range pages {
		offsets := make([]int, len(page.strips))
		for i, strip := range page.strips {
			offsets[i] = int(offset)
			offset += int64(len(strip))
		}
		fields := append(slices.Clone(page.fields), ifd.Numbers(tagStripOffsets, ifd.Long, offsets...))
		be.PutUint32(header[link:], uint32(len(header)))
		link = len(header) + 2 + 12*len(fields)
		header = ifd.AppendDirectory(header, fields)
	}
	return header, offset
}

// tiffSamples returns the rows of the page and their layout.
func (e *encoder) tiffSamples() (*raster.Image, raster.Layout) {
	if s := e.Samples; s != nil {
		return bytesOf(s), s.Layout
	}
	m := e.Image
	l := raster.Layout{Type: raster.SampleType{Bits: m.Depth}, Channels: m.Channels, Planes: m.Planes()}
	if m.HasAlpha() {
		l.Alpha = l.Planes
	}
	return m, l
}

func (e *encoder) compressPage() (tiffPage, error) {
	m, l := e.tiffSamples()
	rows := min(m.Height, ceilDiv(bandBytes, m.Width*l.PixelSize()))
	strips, err := deflateStrips(m, l, rows)
	lengths := make([]int, len(strips))
	for i, strip := range strips {
		lengths[i] = len(strip)
	}
	fields := append(tiffLayoutFields(m, l), ifd.Numbers(tagRowsPerStrip, ifd.Long, rows), ifd.Numbers(tagStripByteCounts, ifd.Long, lengths...))
	return tiffPage{append(fields, e.tiffMetadataFields(m.Height, m.Width, l.Channels)...), strips}, err
}

func deflateStrips(m *raster.Image, l raster.Layout, rows int) ([][]byte, error) {
	strips := make([][]byte, ceilDiv(m.Height, rows))
	workers := make([]struct {
		zlib *zlib.Writer
		out  bytes.Buffer
	}, parallel.Workers(0, len(strips)))
	err := parallel.For(context.Background(), 0, len(strips), func(worker, i int) (err error) {
		w := &workers[worker]
		if w.out.Reset(); w.zlib != nil {
			w.zlib.Reset(&w.out)
		} else if w.zlib, err = zlib.NewWriterLevel(&w.out, deflateLevel); err != nil {
			return err
		}
		differences := make([]byte, m.Width*l.PixelSize())
		for y := i * rows; y < min(m.Height, (i+1)*rows); y++ {
			predictHorizontally(differences, m.Row(y), l)
			if _, err := w.zlib.Write(differences); err != nil {
				return err
			}
		}
		err = w.zlib.Close()
		strips[i] = bytes.Clone(w.out.Bytes())
		return err
	})
	return strips, err
}

// predictorFor returns the predictor of a layout. That for floats would gain
// more, but common readers lack it; they also lack any for 64 bits.
func predictorFor(l raster.Layout) int {
	if l.Type.Kind == raster.Float || l.Type.Bits == 64 {
		return predictorNone
	}
	return predictorHorizontal
}

func predictHorizontally(dst, row []byte, l raster.Layout) {
	step := l.PixelSize()
	copy(dst, row[:step])
	switch {
	case predictorFor(l) == predictorNone:
		copy(dst, row)
	case l.Type.Bits == 8:
		subtractBytes(dst[step:], row[step:], row)
	case l.Type.Bits == 16:
		for i := step; i < len(row); i += 2 {
			be.PutUint16(dst[i:], be.Uint16(row[i:])-be.Uint16(row[i-step:]))
		}
	default:
		for i := step; i < len(row); i += 4 {
			be.PutUint32(dst[i:], be.Uint32(row[i:])-be.Uint32(row[i-step:]))
		}
	}
}

// tiffLayoutFields returns the tags that say how the pixels are stored.
func tiffLayoutFields(m *raster.Image, l raster.Layout) []ifd.Field {
	each := func(tag uint16, v int) ifd.Field {
		return ifd.Numbers(tag, ifd.Short, slices.Repeat([]int{v}, l.Channels)...)
	}
	photometric, alpha := blackIsZero+l.Planes/3, alphaStraight
	if l.Inverted {
		photometric = whiteIsZero
	}
	if l.Premultiplied {
		alpha = alphaPremultiplied
	}
	fields := []ifd.Field{
		ifd.Numbers(tagWidth, ifd.Long, m.Width),
		ifd.Numbers(tagHeight, ifd.Long, m.Height),
		each(tagBitsPerSample, l.Type.Bits),
		ifd.Numbers(tagCompression, ifd.Short, compressionDeflate),
		ifd.Numbers(tagPhotometric, ifd.Short, photometric),
		ifd.Numbers(tagSamplesPerPixel, ifd.Short, l.Channels),
		ifd.Numbers(tagPlanar, ifd.Short, 1),
		ifd.Numbers(tagPredictor, ifd.Short, predictorFor(l)),
	}
	if l.Type.Kind != raster.Unsigned {
		fields = append(fields, each(tagSampleFormat, samplesUnsigned+int(l.Type.Kind)))
	}
	if extras := slices.Repeat([]int{extraUnspecified}, l.Channels-l.Planes); len(extras) > 0 {
		if l.Alpha > 0 {
			extras[l.Alpha-l.Planes] = alpha
		}
		fields = append(fields, ifd.Numbers(tagExtraSamples, ifd.Short, extras...))
	}
	return fields
}
