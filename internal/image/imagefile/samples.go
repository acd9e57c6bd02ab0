package imagefile

import (
	"context"
	"encoding/binary"
	"image/color"
	"runtime/debug"
	"slices"

	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/parallel"
)

var (
	be = binary.BigEndian
	le = binary.LittleEndian
)

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func hasAlpha(channels int) bool { return channels%2 == 0 }

func colourChannels(channels int) int { return channels - 1 + channels%2 }

// sampleAt returns the i-th sample of a row of 8- or 16-bit samples.
func sampleAt(row []byte, i, depth int) uint32 {
	if depth == 8 {
		return uint32(row[i])
	}
	return uint32(be.Uint16(row[2*i:]))
}

func setSample(row []byte, i, depth int, v uint32) {
	if depth == 8 {
		row[i] = byte(v)
	} else {
		be.PutUint16(row[2*i:], uint16(v))
	}
}

// packedAt returns the i-th sample of a row packed at 1, 2, 4 or 8 bits, high bits first.
func packedAt(row []byte, i, bits int) byte {
	at := i * bits
	return row[at>>3] >> (8 - bits - at&7) & byte(1<<bits-1)
}

// depthFor returns the depth that shows samples of 0..top without a visible
// rounding: 8 bits only where they scale to it exactly.
func depthFor(top uint32) int {
	if 255%top == 0 {
		return 8
	}
	return 16
}

// rescale maps a sample of 0..top to the full range of depth.
func rescale(v, top uint32, depth int) uint32 {
	return uint32((uint64(v)*(1<<depth-1) + uint64(top/2)) / uint64(top))
}

// inBands splits height rows into bands and runs job on them on all cores.
func inBands(height, rows int, job func(top, bottom int)) {
	// The job cannot fail and nothing cancels it, so there is no error to report.
	_ = parallel.For(context.Background(), 0, ceilDiv(height, rows), func(_, i int) error {
		job(i*rows, min(height, (i+1)*rows))
		return nil
	})
}

// A layout is the shape of a pixel: 1 to 4 channels of 8 or 16 bits.
type layout struct{ channels, depth int }

func layoutOf(m *raster.Image) layout { return layout{m.Channels, m.Depth} }

func (l layout) rowBytes(width int) int { return width * l.channels * l.depth / 8 }

// rowAs returns row y of m in layout l, using buf if the layouts differ. It
// can drop alpha and depth, repeat gray and reduce colour to Rec. 601 luma.
func rowAs(m *raster.Image, y int, l layout, buf []byte) []byte {
	src := m.Row(y)
	if l == layoutOf(m) {
		return src
	}
	put := func(i int, v uint32) {
		if l.depth < m.Depth {
			v = (v + 128) / 257
		}
		setSample(buf, i, l.depth, v)
	}
	from, to := colourChannels(m.Channels), colourChannels(l.channels)
	for x := range m.Width {
		i, o := x*m.Channels, x*l.channels
		if from > to {
			r, g, b := sampleAt(src, i, m.Depth), sampleAt(src, i+1, m.Depth), sampleAt(src, i+2, m.Depth)
			put(o, (19595*r+38470*g+7471*b+1<<15)>>16)
		} else {
			for c := range to {
				put(o+c, sampleAt(src, i+min(c, from-1), m.Depth))
			}
		}
		if hasAlpha(l.channels) {
			put(o+to, sampleAt(src, i+from, m.Depth))
		}
	}
	return buf[:l.rowBytes(m.Width)]
}

// narrow reduces m in place to fewer channels, as rowAs does.
func narrow(m *raster.Image, channels int) {
	l := layout{channels, m.Depth}
	stride := l.rowBytes(m.Width)
	buf := make([]byte, stride)
	for y := range m.Height {
		copy(m.Pix[y*stride:], rowAs(m, y, l, buf))
	}
	m.Pix, m.Stride, m.Channels = m.Pix[:stride*m.Height], stride, channels
}

// mapPixels edits the samples of each pixel of m and keeps the first channels of them.
func mapPixels(m *raster.Image, channels int, edit func(samples []uint32)) {
	samples := make([]uint32, m.Channels)
	for i := range m.Width * m.Height {
		for c := range samples {
			samples[c] = sampleAt(m.Pix, i*m.Channels+c, m.Depth)
		}
		edit(samples)
		for c, v := range samples[:channels] {
			setSample(m.Pix, i*channels+c, m.Depth, v)
		}
	}
	m.Channels = channels
	m.Stride = m.Width * m.PixelSize()
	m.Pix = m.Pix[:m.Stride*m.Height]
}

// everyPixel reports whether ok holds for the bytes of each pixel of m.
func everyPixel(m *raster.Image, ok func(pixel []byte) bool) bool {
	n := m.PixelSize()
	for y := range m.Height {
		for row := m.Row(y); len(row) > 0; row = row[n:] {
			if !ok(row[:n]) {
				return false
			}
		}
	}
	return true
}

// A palette maps indices to straight RGBA colours.
type palette [][4]byte

// channels returns the fewest channels that hold all the colours.
func (p palette) channels() int {
	colour, alpha := 1, 0
	for _, c := range p {
		if c[0] != c[1] || c[1] != c[2] {
			colour = 3
		}
		if c[3] != 255 {
			alpha = 1
		}
	}
	return colour + alpha
}

// expand writes the colours of a row of packed indices to dst. An index past
// the palette's end is opaque black, as viewers show it.
func (p palette) expand(dst []byte, channels int, indices []byte, bits int) {
	for x := range len(dst) / channels {
		c := [4]byte{3: 255}
		if i := int(packedAt(indices, x, bits)); i < len(p) {
			c = p[i]
		}
		if channels == 2 {
			c[1] = c[3]
		}
		for k := range channels {
			dst[x*channels+k] = c[k]
		}
	}
}

// swapBytes reverses the byte order of each size-byte value in b.
func swapBytes(b []byte, size int) {
	for ; size > 1 && len(b) >= size; b = b[size:] {
		slices.Reverse(b[:size])
	}
}

// releaseIfLarge is called when a buffer of the given size has become garbage.
// Left to its own pace, the collector would let the heap double first.
func releaseIfLarge(size int) {
	if size >= 16<<20 {
		debug.FreeOSMemory()
	}
}

// flattened returns m, which has alpha, laid on an opaque background. It is gray if both are.
func flattened(m *raster.Image, background color.Color) *raster.Image {
	r, g, b, _ := background.RGBA()
	planes := m.Planes()
	if r != g || g != b {
		planes = 3
	}
	top := uint32(1)<<m.Depth - 1
	behind := [3]uint32{r >> (16 - m.Depth), g >> (16 - m.Depth), b >> (16 - m.Depth)}
	flat := raster.New(m.Width, m.Height, planes, m.Depth)
	inBands(m.Height, 64, func(first, end int) {
		for y := first; y < end; y++ {
			src, dst := m.Row(y), flat.Row(y)
			for x := range m.Width {
				alpha := sampleAt(src, (x+1)*m.Channels-1, m.Depth)
				for c := range planes {
					v := sampleAt(src, x*m.Channels+c%m.Planes(), m.Depth)
					setSample(dst, x*planes+c, m.Depth, (v*alpha+behind[c]*(top-alpha)+top/2)/top)
				}
			}
		}
	})
	return flat
}
