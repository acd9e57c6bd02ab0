package jpegfile

import (
	"image"
	"slices"
	"unsafe"

	"github.com/lpcodec/lpcodec/internal/dsp/memory"
	"github.com/lpcodec/lpcodec/internal/image/ycc"
)

// A Block holds quantised coefficients, at 8·(vertical frequency) + horizontal.
type Block [64]int16

// Zigzag lists the positions of a block's coefficients in coding order.
var Zigzag = [64]byte{
	0, 1, 8, 16, 9, 2, 3, 10, 17, 24, 32, 25, 18, 11, 4, 5, 12, 19, 26, 33, 40, 48, 41, 34, 27, 20, 13, 6, 7, 14, 21, 28,
	35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23, 30, 37, 44, 51, 58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63,
}

// End returns the zigzag index of the last AC coefficient that is not zero, or 0.
func (b *Block) End() int {
	k := 63
	for k > 0 && b[Zigzag[k]&63] == 0 {
		k--
	}
	return k
}

// A Colour says what a frame's components are.
type Colour int

// The colour spaces. Gray and RGB are Plain.
const (
	Plain Colour = iota
	YCbCr
	CMYK
	YCCK
)

// A Frame is the picture of a file, or a rectangle of its MCUs.
type Frame struct {
	Width, Height int
	Colour        Colour
	MCU           image.Point // its size in pixels
	Components    []Component
}

// A Component is one plane of a Frame. It may have room for blocks, samples, both or neither.
type Component struct {
	H, V                   int // blocks in an MCU
	Width, Height          int // in samples
	BlocksWide, BlocksHigh int // of whole MCUs
	Steps                  [64]int32

	blocks      []Block
	blockStride int
	samples     []byte
	stride      int
}

// NewFrame returns a frame whose components have the given numbers of blocks in an MCU.
func NewFrame(width, height int, sampling ...image.Point) Frame {
	f := Frame{}
	for _, s := range sampling {
		f.MCU = image.Pt(max(f.MCU.X, 8*s.X), max(f.MCU.Y, 8*s.Y))
		f.Components = append(f.Components, Component{H: s.X, V: s.Y})
	}
	f.resize(width, height)
	return f
}

func (f *Frame) resize(width, height int) {
	f.Width, f.Height = width, height
	mcus := f.MCUs()
	for i := range f.Components {
		c := &f.Components[i]
		c.Width, c.Height = ceilDiv(width*8*c.H, f.MCU.X), ceilDiv(height*8*c.V, f.MCU.Y)
		c.BlocksWide, c.BlocksHigh = mcus.X*c.H, mcus.Y*c.V
	}
}

// Size returns the width and the height.
func (f *Frame) Size() image.Point { return image.Pt(f.Width, f.Height) }

// MCUs returns their number across and down.
func (f *Frame) MCUs() image.Point {
	return image.Pt(ceilDiv(f.Width, f.MCU.X), ceilDiv(f.Height, f.MCU.Y))
}

// Channels returns those of the frame's pixels: 1 for gray, or 3.
func (f *Frame) Channels() int {
	if len(f.Components) == 1 {
		return 1
	}
	return 3
}

// Blocks returns the number of blocks in all components.
func (f *Frame) Blocks() (n int) {
	for i := range f.Components {
		n += f.Components[i].BlocksWide * f.Components[i].BlocksHigh
	}
	return n
}

// Part returns the pixels r of f, sharing its memory. r starts at the corner of
// an MCU, and ends at one or at the frame's edge.
func (f *Frame) Part(r image.Rectangle) *Frame {
	part := *f
	part.Components = slices.Clone(f.Components)
	part.resize(r.Dx(), r.Dy())
	for i := range part.Components {
		c := &part.Components[i]
		x, y := r.Min.X/f.MCU.X*c.H, r.Min.Y/f.MCU.Y*c.V
		if c.blocks != nil {
			c.blocks = c.blocks[y*c.blockStride+x:]
		}
		if c.samples != nil {
			c.samples = c.samples[8*(y*c.stride+x):]
		}
	}
	return &part
}

// NewBlocks returns n blocks of zeros.
func NewBlocks(n int) []Block {
	return unsafe.Slice((*Block)(memory.Alloc[int16](64*n)), n)
}

// UseBlocks gives the components their coefficients, out of at least f.Blocks() of them. nil takes them away.
func (f *Frame) UseBlocks(blocks []Block) {
	for i := range f.Components {
		c := &f.Components[i]
		c.blocks, c.blockStride = nil, c.BlocksWide
		if n := c.BlocksWide * c.BlocksHigh; blocks != nil {
			c.blocks, blocks = blocks[:n], blocks[n:]
		}
	}
}

// Row returns a row of blocks.
func (c *Component) Row(y int) []Block { return c.blocks[y*c.blockStride:][:c.BlocksWide] }

// AllocateSamples makes room for what Transform gives.
func (f *Frame) AllocateSamples() {
	for i := range f.Components {
		c := &f.Components[i]
		c.stride = 8 * c.BlocksWide
		c.samples = memory.Alloc[byte](c.stride * 8 * c.BlocksHigh)
	}
}

// Planes returns the samples.
func (f *Frame) Planes() (planes []ycc.Plane) {
	for i := range f.Components {
		c := &f.Components[i]
		h, v := ycc.Ratio{Num: 8 * c.H, Den: f.MCU.X}, ycc.Ratio{Num: 8 * c.V, Den: f.MCU.Y}
		// libjpeg does not interpolate a plane that is halved to two columns or fewer.
		narrow := c.Width <= 2 && 2*h.Num == h.Den
		planes = append(planes, ycc.Plane{Pix: c.samples, Stride: c.stride, Width: c.Width, Height: c.Height, H: h, V: v, Repeat: narrow})
	}
	return planes
}
