package raster

import "image"

// An Orientation is Exif's number, from 1 to 8, for how a picture is stored.
// To set it upright, its columns, its rows or both are mirrored; from 5 on it is then transposed.
type Orientation int

// Upright is the Orientation of a picture that needs no turning.
const Upright Orientation = 1

func (o Orientation) mirrorsX() bool { return o == 2 || o == 3 || o == 7 || o == 8 }
func (o Orientation) mirrorsY() bool { return o == 3 || o == 4 || o == 6 || o == 7 }

// Transposes reports whether width and height change places.
func (o Orientation) Transposes() bool { return o >= 5 }

// Size returns the upright size of a stored one, and the other way round.
func (o Orientation) Size(size image.Point) image.Point {
	if o.Transposes() {
		return image.Pt(size.Y, size.X)
	}
	return size
}

func (o Orientation) mirrored(r image.Rectangle, stored image.Point) image.Rectangle {
	if o.mirrorsX() {
		r.Min.X, r.Max.X = stored.X-r.Max.X, stored.X-r.Min.X
	}
	if o.mirrorsY() {
		r.Min.Y, r.Max.Y = stored.Y-r.Max.Y, stored.Y-r.Min.Y
	}
	return r
}

// ToUpright returns where a part of a picture of the given stored size lies once that is upright.
func (o Orientation) ToUpright(r image.Rectangle, stored image.Point) image.Rectangle {
	r = o.mirrored(r, stored)
	return image.Rectangle{Min: o.Size(r.Min), Max: o.Size(r.Max)}
}

// ToStored is the inverse of ToUpright.
func (o Orientation) ToStored(r image.Rectangle, stored image.Point) image.Rectangle {
	return o.mirrored(image.Rectangle{Min: o.Size(r.Min), Max: o.Size(r.Max)}, stored)
}

// Turn copies src to dst, which has its upright size. It goes in blocks that stay in the cache.
func (o Orientation) Turn(dst, src *Image) {
	const block = 64
	size := src.PixelSize()
	origin, alongX, alongY := 0, size, src.Stride
	if o.mirrorsX() {
		origin, alongX = origin+(src.Width-1)*size, -size
	}
	if o.mirrorsY() {
		origin, alongY = origin+(src.Height-1)*src.Stride, -src.Stride
	}
	if o.Transposes() {
		alongX, alongY = alongY, alongX
	}
	for top := 0; top < dst.Height; top += block {
		for x := 0; x < dst.Width; x += block {
			for y := top; y < min(top+block, dst.Height); y++ {
				gather(dst.Row(y)[x*size:min(dst.Width, x+block)*size], src.Pix, origin+x*alongX+y*alongY, alongX, size)
			}
		}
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
