package raster

import (
	"image"
	"image/color"
	"image/draw"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// From returns m's pixels, moved so that its bounds start at zero. The result
// shares m's memory where the layout allows, and may then have an alpha channel
// that is opaque throughout. Gray stays gray, 8-bit types stay at 8 bits, and
// the colour under transparent pixels is kept if m has it.
func From(m image.Image) *Image {
	b := m.Bounds()
	if b.Empty() {
		return &Image{Channels: 1, Depth: 8}
	}
	view := func(pix []byte, stride, channels, depth int) *Image {
		return &Image{pix, stride, b.Dx(), b.Dy(), channels, depth}
	}
	switch m := m.(type) {
	case *Image:
		return m
	case *Samples:
		return m.Image()
	case *image.Gray:
		return view(m.Pix, m.Stride, 1, 8)
	case *image.Gray16:
		return view(m.Pix, m.Stride, 1, 16)
	case *image.NRGBA:
		return view(m.Pix, m.Stride, 4, 8)
	case *image.NRGBA64:
		return view(m.Pix, m.Stride, 4, 16)
	case *image.RGBA:
		return view(m.Pix, m.Stride, 4, 8).unpremultiplied()
	case *image.RGBA64:
		return view(m.Pix, m.Stride, 4, 16).unpremultiplied()
	case *image.Paletted:
		return fromPaletted(m)
	case *image.YCbCr, *image.CMYK:
		return fromOpaque(m)
	}
	return fromColours(m)
}

// unpremultiplied treats m's colour as premultiplied and returns it straight.
func (m *Image) unpremultiplied() *Image {
	if m.Opaque() {
		return m
	}
	out := New(m.Width, m.Height, 4, m.Depth)
	for y := range m.Height {
		for x := range m.Width {
			a := m.Sample(x, y, 3)
			for c := range 3 {
				out.SetSample(x, y, c, unpremultiply(m.Sample(x, y, c), a, m.Depth))
			}
			out.SetSample(x, y, 3, a)
		}
	}
	return out
}

// unpremultiply returns the least straight value that image/color, which
// multiplies at 16 bits and rounds down, turns back into v.
func unpremultiply(v, alpha, depth int) int {
	if alpha == 0 {
		return 0
	}
	product, a := uint32(min(v, alpha))*0xffff, uint32(alpha)
	if depth == 8 {
		product, a = uint32(min(v, alpha))*256*255, a*257
	}
	return int((product + a - 1) / a)
}

// straight returns c as 16-bit RGBA without premultiplication.
func straight(c color.Color) [4]int {
	switch c := c.(type) {
	case color.NRGBA:
		return [4]int{257 * int(c.R), 257 * int(c.G), 257 * int(c.B), 257 * int(c.A)}
	case color.NRGBA64:
		return [4]int{int(c.R), int(c.G), int(c.B), int(c.A)}
	case color.NYCbCrA:
		r, g, b, _ := c.YCbCr.RGBA()
		return [4]int{int(r), int(g), int(b), 257 * int(c.A)}
	}
	r, g, b, alpha := c.RGBA()
	a := int(alpha)
	return [4]int{unpremultiply(int(r), a, 16), unpremultiply(int(g), a, 16), unpremultiply(int(b), a, 16), a}
}

// set stores 16-bit RGBA in whichever channels m has.
func (m *Image) set(x, y int, rgba [4]int) {
	for c := range m.Planes() {
		m.SetSample(x, y, c, rgba[c]>>(16-m.Depth))
	}
	if m.HasAlpha() {
		m.SetSample(x, y, m.Channels-1, rgba[3]>>(16-m.Depth))
	}
}

// fromPaletted uses the fewest channels and bits that hold the palette.
// Indices beyond the palette are black.
func fromPaletted(m *image.Paletted) *Image {
	var colours [256][4]int
	planes, alpha, depth := 1, 0, 8
	for i := range colours {
		c := [4]int{3: 0xffff}
		if i < len(m.Palette) {
			c = straight(m.Palette[i])
			// Dividing by alpha gives 8-bit colours spurious low bits.
			if _, narrow := m.Palette[i].(color.RGBA); !narrow && c[0]%257+c[1]%257+c[2]%257+c[3]%257 != 0 {
				depth = 16
			}
		}
		if c[0] != c[1] || c[0] != c[2] {
			planes = 3
		}
		if c[3] != 0xffff {
			alpha = 1
		}
		colours[i] = c
	}
	table := New(1, len(colours), planes+alpha, depth)
	for i, c := range colours {
		table.set(0, i, c)
	}
	out := New(m.Rect.Dx(), m.Rect.Dy(), table.Channels, depth)
	size := out.PixelSize()
	for y := range out.Height {
		row := out.Row(y)
		for x, index := range m.Pix[y*m.Stride:][:out.Width] {
			copy(row[x*size:], table.Pix[int(index)*size:][:size])
		}
	}
	return out
}

// fromOpaque converts the opaque 8-bit types that image/draw has fast paths for.
func fromOpaque(m image.Image) *Image {
	b := m.Bounds()
	out := New(b.Dx(), b.Dy(), 3, 8)
	row := image.NewRGBA(image.Rect(0, 0, b.Dx(), 1))
	for y := range out.Height {
		draw.Draw(row, row.Rect, m, b.Min.Add(image.Pt(0, y)), draw.Src)
		simd.PackRGB(out.Row(y), row.Pix)
	}
	return out
}

// fromColours converts any image, a pixel at a time.
func fromColours(m image.Image) *Image {
	channels, depth := 4, 16
	switch model := m.ColorModel(); model {
	case color.GrayModel:
		channels, depth = 1, 8
	case color.Gray16Model:
		channels = 1
	case color.AlphaModel:
		channels, depth = 2, 8
	case color.Alpha16Model:
		channels = 2
	case color.YCbCrModel, color.CMYKModel:
		channels, depth = 3, 8
	case color.RGBAModel, color.NRGBAModel, color.NYCbCrAModel:
		depth = 8
	}
	b := m.Bounds()
	out := New(b.Dx(), b.Dy(), channels, depth)
	for y := range out.Height {
		for x := range out.Width {
			out.set(x, y, straight(m.At(b.Min.X+x, b.Min.Y+y)))
		}
	}
	return out
}

// Standard returns m as the standard library type that image/png would choose:
// Gray, RGBA if there is no alpha channel, NRGBA if there is, or their 16-bit
// forms. Images of 1 and 4 channels share their memory with the result.
func (m *Image) Standard() image.Image {
	if m.Channels == 1 || m.Channels == 4 {
		return m.standardView(m.Channels)
	}
	wide := New(m.Width, m.Height, 4, m.Depth)
	for y := range m.Height {
		m.widenRow(wide.Row(y), m.Row(y))
	}
	return wide.standardView(m.Channels)
}

// NewStandard is like New, with a function to call once the picture is filled
// in. That turns it into what Standard would return, in the same memory.
func NewStandard(width, height, channels, depth int) (m *Image, finish func() image.Image) {
	if channels == 1 || channels == 4 {
		m = New(width, height, channels, depth)
		return m, m.Standard
	}
	// Each narrow row sits at the end of the wide row that it will become.
	wide := New(width, height, 4, depth)
	m = &Image{wide.Pix[wide.Stride/4*(4-channels):], wide.Stride, width, height, channels, depth}
	return m, func() image.Image {
		for y := range height {
			m.widenRow(wide.Row(y), m.Row(y))
		}
		return wide.standardView(channels)
	}
}

// widenRow turns a row of m, of 2 or 3 channels, into RGBA. The row may be the
// end of dst.
func (m *Image) widenRow(dst, src []byte) {
	switch {
	case m.Channels == 3 && m.Depth == 8:
		simd.UnpackRGB(dst, src)
	case m.Channels == 3:
		for x := range m.Width {
			s := src[6*x:][:6]
			*(*[8]byte)(dst[8*x:]) = [8]byte{s[0], s[1], s[2], s[3], s[4], s[5], 255, 255}
		}
	case m.Depth == 8:
		for x := range m.Width {
			s := src[2*x:][:2]
			*(*[4]byte)(dst[4*x:]) = [4]byte{s[0], s[0], s[0], s[1]}
		}
	default:
		for x := range m.Width {
			s := src[4*x:][:4]
			*(*[8]byte)(dst[8*x:]) = [8]byte{s[0], s[1], s[0], s[1], s[0], s[1], s[2], s[3]}
		}
	}
}

// standardView wraps m, which has 1 or 4 channels and was made from a picture
// with the given number.
func (m *Image) standardView(channels int) image.Image {
	pix, stride, rect := m.Pix, m.Stride, m.Bounds()
	switch deep := m.Depth == 16; {
	case channels == 1 && deep:
		return &image.Gray16{Pix: pix, Stride: stride, Rect: rect}
	case channels == 1:
		return &image.Gray{Pix: pix, Stride: stride, Rect: rect}
	case channels == 3 && deep:
		return &image.RGBA64{Pix: pix, Stride: stride, Rect: rect}
	case channels == 3:
		return &image.RGBA{Pix: pix, Stride: stride, Rect: rect}
	case deep:
		return &image.NRGBA64{Pix: pix, Stride: stride, Rect: rect}
	}
	return &image.NRGBA{Pix: pix, Stride: stride, Rect: rect}
}
