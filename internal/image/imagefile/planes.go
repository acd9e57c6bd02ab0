package imagefile

import "github.com/lpcodec/lpcodec/internal/image/raster"

// A plane is one 8-bit component of a picture, perhaps at a lower resolution.
type plane struct {
	pix           []byte
	stride        int
	width, height int
	h, v          ratio // its resolution against the picture's
}

type ratio struct{ num, den int }

// A tap says that a full-resolution sample lies weight/256 of the way from
// the plane's sample at index to the next.
type tap struct{ index, weight int32 }

// tapAt locates sample i among n coarser ones. Each of those is centred on
// the samples it covers, as in JPEG and WebP.
func tapAt(i, n int, r ratio) tap {
	position := max(0, ((2*i+1)*r.num-r.den)*128/r.den)
	if position>>8 >= n-1 {
		return tap{int32(n - 1), 0}
	}
	return tap{int32(position >> 8), int32(position & 255)}
}

// An upsampler interpolates a plane bilinearly, which for a factor of two is
// the triangle filter of libjpeg and libwebp.
type upsampler struct {
	plane
	taps    []tap
	blended []int32
	out     []byte
}

func newUpsampler(p plane, width int) *upsampler {
	u := &upsampler{plane: p}
	if p.h.num != p.h.den || p.v.num != p.v.den {
		u.taps, u.blended, u.out = make([]tap, width), make([]int32, p.width+1), make([]byte, width)
		for x := range u.taps {
			u.taps[x] = tapAt(x, p.width, p.h)
		}
	}
	return u
}

// row returns row y at full resolution. It is valid until the next call.
func (u *upsampler) row(y int) []byte {
	if u.taps == nil {
		return u.pix[y*u.stride:][:u.width]
	}
	t := tapAt(y, u.height, u.v)
	upper := u.pix[int(t.index)*u.stride:][:u.width]
	lower := u.pix[min(int(t.index)+1, u.height-1)*u.stride:][:u.width]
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
	case u.v.num == u.v.den:
		return [2]int32{down, up}
	case u.h.num == u.h.den:
		return [2]int32{down + int32(y&1), down + int32(y&1)}
	}
	return [2]int32{up, down}
}

// A rowMixer makes a row of interleaved pixels from one row of each plane.
type rowMixer func(dst []byte, rows [][]byte, channels int)

// mixPlanes builds an 8-bit picture from planes, on all cores.
func mixPlanes(width, height, channels int, planes []plane, mix rowMixer) *raster.Image {
	m := raster.New(width, height, channels, 8)
	inBands(height, 128, func(top, bottom int) {
		sources, rows := make([]*upsampler, len(planes)), make([][]byte, len(planes))
		for c, p := range planes {
			sources[c] = newUpsampler(p, width)
		}
		for y := top; y < bottom; y++ {
			for c, u := range sources {
				rows[c] = u.row(y)
			}
			mix(m.Row(y), rows, channels)
		}
	})
	return m
}

func interleave(dst []byte, rows [][]byte, channels int) {
	for c, row := range rows[:channels] {
		for x, v := range row {
			dst[x*channels+c] = v
		}
	}
}

// A yccMatrix converts Rec. 601 YCbCr to RGB, with 16 fractional bits.
type yccMatrix struct{ black, luma, redCr, greenCb, greenCr, blueCb int32 }

var (
	fullRange    = yccMatrix{0, 65536, 91881, 22554, 46802, 116130}   // JPEG and TIFF
	limitedRange = yccMatrix{16, 76309, 104597, 25675, 53279, 132201} // WebP: luma 16..235, chroma 16..240
)

// mix is a rowMixer. A fourth plane is copied to a fourth channel.
func (k yccMatrix) mix(dst []byte, rows [][]byte, channels int) {
	blue, red := rows[1][:len(rows[0])], rows[2][:len(rows[0])]
	for x, v := range rows[0] {
		y, cb, cr := (int32(v)-k.black)*k.luma+1<<15, int32(blue[x])-128, int32(red[x])-128
		pixel := dst[x*channels:][:3]
		pixel[0] = clamp8((y + k.redCr*cr) >> 16)
		pixel[1] = clamp8((y - k.greenCb*cb - k.greenCr*cr) >> 16)
		pixel[2] = clamp8((y + k.blueCb*cb) >> 16)
	}
	if channels == 4 {
		for x, v := range rows[3] {
			dst[4*x+3] = v
		}
	}
}
