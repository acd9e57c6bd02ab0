package main

import (
	"encoding/binary"
	"image"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// newRGBA returns a picture to decode into, and a function that then gives its
// pixels as straight 8-bit RGBA.
func newRGBA(width, height, channels, depth int) (m *raster.Image, finish func() []byte) {
	m, standard := raster.NewStandard(width, height, channels, depth)
	return m, func() []byte {
		switch m := standard().(type) {
		case *image.Gray:
			return grayToRGBA(m.Pix)
		case *image.Gray16:
			return grayToRGBA(narrow(m.Pix))
		case *image.RGBA:
			return m.Pix
		case *image.RGBA64:
			return narrow(m.Pix)
		case *image.NRGBA64:
			return narrow(m.Pix)
		default:
			return m.(*image.NRGBA).Pix
		}
	}
}

// narrow rounds 16-bit samples to 8 bits in place, as the command does for an 8-bit file.
func narrow(samples []byte) []byte {
	n := len(samples) / 2
	for i := range n {
		samples[i] = byte((uint32(binary.BigEndian.Uint16(samples[2*i:])) + 128) / 257)
	}
	return samples[:n]
}

func grayToRGBA(gray []byte) []byte {
	rgba := make([]byte, 4*len(gray))
	for i, v := range gray {
		binary.LittleEndian.PutUint32(rgba[4*i:], uint32(v)*0x010101|0xff<<24)
	}
	return rgba
}
