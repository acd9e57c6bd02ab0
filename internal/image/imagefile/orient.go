package imagefile

import "github.com/lpcodec/lpcodec/internal/image/raster"

// orient turns the pixels upright and resets every record of the orientation,
// so that it takes effect exactly once.
func (d *decoder) orient() {
	orientation := max(d.orientation, takeOrientation(d.Metadata.Exif))
	if orientation < 2 || orientation > 8 {
		return
	}
	resetXMPOrientation(d.Metadata.XMP)
	// Each orientation mirrors the stored columns, the rows or both; from 5 on it then transposes.
	mirrorX := orientation == 2 || orientation == 3 || orientation == 7 || orientation == 8
	mirrorY := orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7
	if orientation >= 5 {
		if d.scratch {
			releaseIfLarge(len(d.Image.Pix))
		}
		d.Image, d.scratch = transposed(d.Image, mirrorX, mirrorY), true
	} else {
		mirror(d.Image, mirrorX, mirrorY)
	}
}

// gather fills dst with the pixels of src at offsets start, start+stride, and so on.
func gather(dst, src []byte, start, stride, size int) {
	if size == 3 { // photographs: worth avoiding a call to copy
		for i := 0; i+3 <= len(dst); i, start = i+3, start+stride {
			*(*[3]byte)(dst[i:]) = [3]byte(src[start:])
		}
		return
	}
	for i := 0; i < len(dst); i, start = i+size, start+stride {
		copy(dst[i:i+size], src[start:])
	}
}

// mirror flips m in place.
func mirror(m *raster.Image, mirrorX, mirrorY bool) {
	size := m.PixelSize()
	put := func(dst, src []byte) {
		if mirrorX {
			gather(dst, src, len(src)-size, -size, size)
		} else {
			copy(dst, src)
		}
	}
	inBands((m.Height+1)/2, 64, func(top, bottom int) {
		a, b := make([]byte, m.Width*size), make([]byte, m.Width*size)
		for y := top; y < bottom; y++ {
			upper, lower := m.Row(y), m.Row(m.Height-1-y)
			copy(a, upper)
			copy(b, lower)
			if mirrorY {
				upper, lower = lower, upper
			}
			put(upper, a)
			put(lower, b)
		}
	})
}

// transposed returns the transpose of the mirrored m, copied in blocks that stay in the cache.
func transposed(m *raster.Image, mirrorX, mirrorY bool) *raster.Image {
	const block = 64
	t, size := raster.New(m.Height, m.Width, m.Channels, m.Depth), m.PixelSize()
	origin, alongX, alongY := 0, size, m.Stride
	if mirrorX {
		origin, alongX = origin+(m.Width-1)*size, -size
	}
	if mirrorY {
		origin, alongY = origin+(m.Height-1)*m.Stride, -m.Stride
	}
	inBands(t.Height, block, func(top, bottom int) {
		for x := 0; x < t.Width; x += block {
			for y := top; y < bottom; y++ {
				gather(t.Row(y)[x*size:min(t.Width, x+block)*size], m.Pix, origin+y*alongX+x*alongY, alongY, size)
			}
		}
	})
	return t
}
