package imagefile

import (
	"bytes"
	"cmp"
	"crypto/md5"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"

	"github.com/lpcodec/lpcodec/internal/image/metadata"
)

const maxJPEGSide = 65500 // libjpeg reads no more

func (e *encoder) writeJPEG() error {
	if m := e.Image; max(m.Width, m.Height) > maxJPEGSide {
		return fmt.Errorf("JPEG cannot hold %d×%d pixels (at most %d a side); write PNG or TIFF instead", m.Width, m.Height, maxJPEGSide)
	}
	var body bytes.Buffer
	if err := jpeg.Encode(&body, e.jpegImage(), &jpeg.Options{Quality: cmp.Or(e.options.JPEGQuality, DefaultJPEGQuality)}); err != nil {
		return err
	}
	head, warnings := metadata.AppendJPEG(bytes.Clone(body.Next(2)), e.Metadata, md5.Sum)
	e.warnAll(warnings)
	if _, err := e.out.Write(head); err != nil {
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
