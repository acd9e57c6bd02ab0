package imagefile

import (
	"bytes"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/klauspost/compress/zlib"

	"github.com/lpcodec/lpcodec/internal/parallel"
)

// writeTIFF writes deflated strips with the horizontal predictor. The
// directory comes first and needs their lengths, so they are held until all are done.
func (e *encoder) writeTIFF() error {
	rows := min(e.Image.Height, ceilDiv(bandBytes, e.layout.rowBytes(e.Image.Width)))
	strips, err := e.deflateStrips(rows)
	if err != nil {
		return err
	}
	offsets, lengths := make([]int, len(strips)), make([]int, len(strips))
	for i, strip := range strips {
		lengths[i] = len(strip)
	}
	fields := append(e.tiffFields(), numberField(tagRowsPerStrip, typeLong, rows), numberField(tagStripByteCounts, typeLong, lengths...))
	header := func() []byte {
		return appendDirectory([]byte(bigEndianTIFFHeader), append(slices.Clone(fields), numberField(tagStripOffsets, typeLong, offsets...)))
	}
	end := int64(len(header()))
	for i, length := range lengths {
		offsets[i] = int(end)
		end += int64(length)
	}
	if end > math.MaxUint32 {
		return errors.New("TIFF cannot hold more than 4 GiB; write PNG instead")
	}
	return e.writeRows(string(header()), len(strips), func(i int) []byte { return strips[i] })
}

func (e *encoder) deflateStrips(rows int) ([][]byte, error) {
	m, l := e.Image, e.layout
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
		differences := make([]byte, l.rowBytes(m.Width))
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

func predictHorizontally(dst, row []byte, l layout) {
	step := l.rowBytes(1)
	copy(dst, row[:step])
	if l.depth == 8 {
		subtractBytes(dst[step:], row[step:], row)
		return
	}
	for i := step; i < len(row); i += 2 {
		be.PutUint16(dst[i:], be.Uint16(row[i:])-be.Uint16(row[i-step:]))
	}
}

// tiffFields returns all tags but those that locate the strips.
func (e *encoder) tiffFields() []field {
	l := e.layout
	one := numberField(0, typeLong, 1, 1).data
	fields := []field{
		numberField(tagWidth, typeLong, e.Image.Width),
		numberField(tagHeight, typeLong, e.Image.Height),
		numberField(tagBitsPerSample, typeShort, slices.Repeat([]int{l.depth}, l.channels)...),
		numberField(tagCompression, typeShort, compressionDeflate),
		numberField(tagPhotometric, typeShort, blackIsZero+l.channels/3),
		numberField(tagSamplesPerPixel, typeShort, l.channels),
		{tag: tagXResolution, kind: typeRational, data: one},
		{tag: tagYResolution, kind: typeRational, data: one},
		numberField(tagPlanar, typeShort, 1),
		numberField(tagResolutionUnit, typeShort, 1), // none: the pixels are only said to be square
		numberField(tagPredictor, typeShort, predictorHorizontal),
	}
	if hasAlpha(l.channels) {
		fields = append(fields, numberField(tagExtraSamples, typeShort, alphaStraight))
	}
	if icc := e.Metadata.ICC; len(icc) > 0 {
		fields = append(fields, field{tag: tagICC, kind: typeUndefined, data: icc})
	}
	if xmp := e.Metadata.XMP; len(xmp) > 0 {
		fields = append(fields, field{tag: tagXMP, kind: typeByte, data: xmp})
	}
	if len(e.Metadata.Exif) == 0 {
		return fields
	}
	f, root, err := openExif(e.Metadata.Exif)
	var described []field
	if err == nil {
		described, err = f.photoFields(root)
	}
	if err != nil {
		e.warn("the Exif block is damaged and is dropped")
		return fields
	}
	// Read leaves no orientation, but a library user may have attached one.
	if orientation := f.value(root, tagOrientation, 1); orientation >= 1 && orientation <= 8 {
		fields = append(fields, numberField(tagOrientation, typeShort, int(orientation)))
	}
	return append(fields, described...)
}
