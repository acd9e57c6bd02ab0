package raster

import "github.com/lpcodec/lpcodec/internal/dsp/simd"

// A Source gives a picture's colour as rows of floats, on the 0..255 scale
// whatever the depth. It is safe for concurrent use.
type Source interface {
	// ReadRow fills one slice for each colour plane (1 or 3), all of one
	// length, with the pixels from (x, y) rightwards, which lie in the picture.
	ReadRow(dst [][]float32, x, y int)
}

// A Sink takes rows as a Source gives them. It is safe for concurrent use on
// distinct pixels.
type Sink interface {
	// WriteRow rounds and clamps src and stores it from (x, y) rightwards.
	WriteRow(src [][]float32, x, y int)
}

// ReadRow implements [Source]. Alpha is ignored.
func (m *Image) ReadRow(dst [][]float32, x, y int) {
	size := m.PixelSize()
	row := m.Row(y)[x*size:]
	switch {
	case m.Depth == 16:
		for c, plane := range dst {
			for i := range plane {
				p := row[i*size+2*c:][:2]
				plane[i] = float32(int(p[0])<<8|int(p[1])) / 257
			}
		}
	case m.Channels == 1:
		simd.GrayToFloats(dst[0], row[:len(dst[0]):len(row)])
	case m.Channels == 2:
		for i := range dst[0] {
			dst[0][i] = float32(row[2*i])
		}
	default:
		simd.RGBToFloats(dst[0], dst[1], dst[2], row[:size*len(dst[0]):len(row)], size)
	}
}

// WriteRow implements [Sink]. Alpha keeps its value, and NaN becomes 0.
func (m *Image) WriteRow(src [][]float32, x, y int) {
	size := m.PixelSize()
	row := m.Row(y)[x*size:]
	switch {
	case m.Depth == 16:
		for c, plane := range src {
			for i, v := range plane {
				p, s := row[i*size+2*c:][:2], round16(v)
				p[0], p[1] = byte(s>>8), byte(s)
			}
		}
	case m.Channels == 1:
		simd.FloatsToGray(row[:len(src[0]):len(row)], src[0])
	case m.Channels == 2:
		for i, v := range src[0] {
			row[2*i] = simd.RoundByte(v)
		}
	default:
		simd.FloatsToRGB(row[:size*len(src[0]):len(row)], src[0], src[1], src[2], size)
	}
}

// round16 is simd.RoundByte for 16-bit samples. The conversion of the product
// keeps the compiler from fusing it with the addition.
func round16(v float32) uint16 {
	if v >= 255 {
		return 0xffff
	}
	if v > 0 {
		return uint16(int32(float32(v*257) + 0.5))
	}
	return 0
}
