package imagefile

import (
	"bytes"
	"cmp"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
)

const (
	maxSegmentData = 1<<16 - 3
	maxJPEGSide    = 65500 // libjpeg reads no more
)

func (e *encoder) writeJPEG() error {
	if m := e.Image; max(m.Width, m.Height) > maxJPEGSide {
		return fmt.Errorf("JPEG cannot hold %d×%d pixels (at most %d a side); write PNG or TIFF instead", m.Width, m.Height, maxJPEGSide)
	}
	var body bytes.Buffer
	if err := jpeg.Encode(&body, e.jpegImage(), &jpeg.Options{Quality: cmp.Or(e.options.JPEGQuality, DefaultJPEGQuality)}); err != nil {
		return err
	}
	if _, err := e.out.Write(e.appendJPEGMetadata(bytes.Clone(body.Next(2)))); err != nil {
		return err
	}
	_, err := body.WriteTo(e.out)
	return err
}

// jpegImage converts the picture to a type that image/jpeg encodes quickly.
func (e *encoder) jpegImage() image.Image {
	m := e.Image
	bounds := image.Rect(0, 0, m.Width, m.Height)
	eachRow := func(put func(offset int, row []byte)) {
		inBands(m.Height, 64, func(top, bottom int) {
			buf := make([]byte, e.layout.rowBytes(m.Width))
			for y := top; y < bottom; y++ {
				put(y*m.Width, rowAs(m, y, e.layout, buf))
			}
		})
	}
	if e.layout.channels == 1 {
		gray := image.NewGray(bounds)
		eachRow(func(offset int, row []byte) { copy(gray.Pix[offset:], row) })
		return gray
	}
	ycc := image.NewYCbCr(bounds, image.YCbCrSubsampleRatio444)
	eachRow(func(i int, row []byte) {
		for ; len(row) >= 3; i, row = i+1, row[3:] {
			ycc.Y[i], ycc.Cb[i], ycc.Cr[i] = color.RGBToYCbCr(row[0], row[1], row[2])
		}
	})
	return ycc
}

func appendSegment(b []byte, marker byte, prefix string, data []byte) []byte {
	b = be.AppendUint16(append(b, 0xff, marker), uint16(2+len(prefix)+len(data)))
	return append(append(b, prefix...), data...)
}

func (e *encoder) appendJPEGMetadata(b []byte) []byte {
	b = appendSegment(b, markerApp0, "JFIF\x00", []byte{1, 1, 0, 0, 1, 0, 1, 0, 0}) // version 1.1, square pixels
	fits := func(what string, data []byte, room int) bool {
		if len(data) > room {
			e.warn("the %s of %d bytes is too large for JPEG and is dropped (PNG and TIFF keep it)", what, len(data))
		}
		return len(data) > 0 && len(data) <= room
	}
	if fits("Exif block", e.Metadata.Exif, maxSegmentData-len(exifPrefix)) {
		b = appendSegment(b, markerApp0+1, exifPrefix, e.Metadata.Exif)
	}
	if fits("XMP packet", e.Metadata.XMP, maxSegmentData-len(xmpPrefix)) {
		b = appendSegment(b, markerApp0+1, xmpPrefix, e.Metadata.XMP)
	}
	const partSize = maxSegmentData - len(iccPrefix) - 2
	if icc := e.Metadata.ICC; fits("ICC profile", icc, 255*partSize) {
		count := ceilDiv(len(icc), partSize)
		for i := range count {
			prefix := iccPrefix + string([]byte{byte(i + 1), byte(count)})
			b = appendSegment(b, markerApp0+2, prefix, icc[i*partSize:min(len(icc), (i+1)*partSize)])
		}
	}
	return b
}
