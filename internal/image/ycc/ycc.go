// Package ycc turns planes of 8-bit samples, some of them subsampled, into
// pixels. Recompressed JPEG files decode through it, so its results are part of
// the .lpc format.
package ycc

import "github.com/lpcodec/lpcodec/internal/image/raster"

// A Plane is one component of a picture, perhaps at a lower resolution.
type Plane struct {
	Pix           []byte
	Stride        int
	Width, Height int
	H, V          Ratio // its resolution against the picture's
	// Repeat enlarges it by repeating samples instead of interpolating.
	Repeat bool
}

// A Ratio is a fraction of at most 1.
type Ratio struct{ Num, Den int }

// A tap says that a full-resolution sample lies weight/256 of the way from
// the plane's sample at index to the next.
type tap struct{ index, weight int32 }

// tapAt locates sample i among n coarser ones. Each of those is centred on
// the samples it covers, as in JPEG and WebP.
func (p *Plane) tapAt(i, n int, r Ratio) tap {
	if p.Repeat {
		return tap{int32(i * r.Num / r.Den), 0}
	}
	position := max(0, ((2*i+1)*r.Num-r.Den)*128/r.Den)
	if position>>8 >= n-1 {
		return tap{int32(n - 1), 0}
	}
	return tap{int32(position >> 8), int32(position & 255)}
}

// An upsampler interpolates a plane bilinearly, which for a factor of two is
// the triangle filter of libjpeg and libwebp.
type upsampler struct {
	Plane
	taps    []tap
	blended []int32
	out     []byte
}

func newUpsampler(p Plane, width int) *upsampler {
	u := &upsampler{Plane: p}
	if p.H.Num != p.H.Den || p.V.Num != p.V.Den {
		u.taps, u.blended, u.out = make([]tap, width), make([]int32, p.Width+1), make([]byte, width)
		for x := range u.taps {
			u.taps[x] = p.tapAt(x, p.Width, p.H)
		}
	}
	return u
}

// row returns row y at full resolution. It is valid until the next call.
func (u *upsampler) row(y int) []byte {
	if u.taps == nil {
		return u.Pix[y*u.Stride:][:u.Width]
	}
	t := u.tapAt(y, u.Height, u.V)
	upper := u.Pix[int(t.index)*u.Stride:][:u.Width]
	lower := u.Pix[min(int(t.index)+1, u.Height-1)*u.Stride:][:u.Width]
	blended, out := u.blended, u.out[:len(u.taps)]
	for x, a := range upper {
		blended[x] = int32(a)<<8 + (int32(lower[x])-int32(a))*t.weight
	}
	rounding := u.rounding(y)
	for x, t := range u.taps {
		a, b := blended[t.index], blended[t.index+1]
		out[x] = byte((a<<8 + (b-a)*t.weight + rounding[x&1]) >> 16)
	}
	return out
}

// rounding returns what is added to even and odd columns before the fraction
// is cut. Halves go up and down in turn, in libjpeg's pattern, so that they
// leave no bias.
func (u *upsampler) rounding(y int) [2]int32 {
	const up, down = 1 << 15, 1<<15 - 1
	switch {
	case u.V.Num == u.V.Den:
		return [2]int32{down, up}
	case u.H.Num == u.H.Den:
		return [2]int32{down + int32(y&1), down + int32(y&1)}
	}
	return [2]int32{up, down}
}

// A RowMixer makes a row of interleaved pixels from one row of each plane.
type RowMixer func(dst []byte, rows [][]byte, channels int)

// Mix fills dst, which has 8 bits and the picture's width, with the rows from top on.
func Mix(dst *raster.Image, top int, planes []Plane, mix RowMixer) {
	sources, rows := make([]*upsampler, len(planes)), make([][]byte, len(planes))
	for c, p := range planes {
		sources[c] = newUpsampler(p, dst.Width)
	}
	for y := range dst.Height {
		for c, u := range sources {
			rows[c] = u.row(top + y)
		}
		mix(dst.Row(y), rows, dst.Channels)
	}
}

// Interleave is the RowMixer that converts nothing.
func Interleave(dst []byte, rows [][]byte, channels int) {
	for c, row := range rows[:channels] {
		for x, v := range row {
			dst[x*channels+c] = v
		}
	}
}

// A matrix converts Rec. 601 YCbCr to RGB, with 16 fractional bits.
type matrix struct{ black, luma, redCr, greenCb, greenCr, blueCb int32 }

// FullRange is the RowMixer of JPEG's YCbCr. A fourth plane is copied to a fourth channel.
func FullRange(dst []byte, rows [][]byte, channels int) {
	matrix{0, 65536, 91881, 22554, 46802, 116130}.mix(dst, rows, channels)
}

// LimitedRange is that of WebP's, with luma from 16 to 235 and chroma from 16 to 240.
func LimitedRange(dst []byte, rows [][]byte, channels int) {
	matrix{16, 76309, 104597, 25675, 53279, 132201}.mix(dst, rows, channels)
}

func (k matrix) mix(dst []byte, rows [][]byte, channels int) {
	blue, red := rows[1][:len(rows[0])], rows[2][:len(rows[0])]
	for x, v := range rows[0] {
		y, cb, cr := (int32(v)-k.black)*k.luma+1<<15, int32(blue[x])-128, int32(red[x])-128
		pixel := dst[x*channels:][:3]
		pixel[0] = Clamp((y + k.redCr*cr) >> 16)
		pixel[1] = Clamp((y - k.greenCb*cb - k.greenCr*cr) >> 16)
		pixel[2] = Clamp((y + k.blueCb*cb) >> 16)
	}
	if channels == 4 {
		for x, v := range rows[3] {
			dst[4*x+3] = v
		}
	}
}

// Clamp holds v to the range of a sample.
func Clamp(v int32) byte { return byte(min(max(v, 0), 255)) }

// InkToLight returns one RGB sample from the amounts of its ink and of black, all of 0..top.
func InkToLight(ink, black, top uint32) uint32 {
	return ((top-ink)*(top-black) + top/2) / top
}
