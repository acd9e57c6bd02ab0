// Package bitstream reads and writes the .lpc container: a header, named
// sections and chunks of coded tiles, each under its own checksum. It does not
// look inside a chunk. docs/format/container.md defines the bytes.
//
// [File.Write] and [Read] take a whole file at once. A [Reader] gives single parts,
// such as the tiles of a crop, and what is left of a file that is cut short.
//
// A codec of your own should name itself in a feature section (see
// [Entry.Required]), so that other decoders refuse its files by that name.
package bitstream

import (
	"fmt"
	"image"
	"math/bits"

	"github.com/lpcodec/lpcodec/internal/wire"
)

const (
	// Magic starts every file, and Version follows it in one byte.
	Magic   = "LPC"
	Version = 1
	// maxVersion keeps text that starts with Magic from passing for a newer file.
	maxVersion = 8

	// MaxDimension is the greatest width and height.
	MaxDimension = 1 << 24
	// MinTileSize and MaxTileSize bound the side of a tile, a power of two.
	MinTileSize, MaxTileSize = 64, 1024
	// MaxSectionSize bounds a section, before and after decompression.
	MaxSectionSize = 16 << 20

	maxHeaderSize = 1 << 20
	maxChunkSize  = 1 << 30
	maxSections   = 32
	maxNameLength = 32
	checksumSize  = 4
)

// The fields of the layout byte.
const (
	channelsMask = 3 // channels - 1
	deepFlag     = 1 << 2
	tileShift    = 3 // three bits: log2(tile size / MinTileSize)
	losslessFlag = 1 << 6
	sectionsFlag = 1 << 7
)

// Header describes the picture and how it is coded.
type Header struct {
	Width, Height int
	Channels      int // 1 gray, 2 gray and alpha, 3 RGB, 4 RGB and alpha
	Depth         int // 8 or 16
	TileSize      int // a power of two from MinTileSize to MaxTileSize
	Lossless      bool
	Params        []byte // the settings of whatever codes the chunks
}

// Bounds returns the picture's rectangle.
func (h *Header) Bounds() image.Rectangle { return image.Rect(0, 0, h.Width, h.Height) }

// Grid returns the number of tiles across and down.
func (h *Header) Grid() (columns, rows int) {
	return (h.Width-1)/h.TileSize + 1, (h.Height-1)/h.TileSize + 1
}

// Tile returns the pixels of tile i. Tiles are numbered in raster order.
func (h *Header) Tile(i int) image.Rectangle {
	columns, _ := h.Grid()
	x, y := i%columns*h.TileSize, i/columns*h.TileSize
	return image.Rect(x, y, x+h.TileSize, y+h.TileSize).Intersect(h.Bounds())
}

// TilesIn lists the tiles that overlap r, a non-empty part of the picture.
func (h *Header) TilesIn(r image.Rectangle) []int {
	columns, _ := h.Grid()
	var tiles []int
	for y := r.Min.Y / h.TileSize; y*h.TileSize < r.Max.Y; y++ {
		for x := r.Min.X / h.TileSize; x*h.TileSize < r.Max.X; x++ {
			tiles = append(tiles, y*columns+x)
		}
	}
	return tiles
}

// An Entry is a section as the header lists it.
type Entry struct {
	Name string
	Size int
}

// Required reports whether the section is a feature: one that changes the
// meaning of the file, so that a decoder that does not know it must stop.
// Features have names that start with a capital letter.
func (e Entry) Required() bool { return e.Name != "" && 'A' <= e.Name[0] && e.Name[0] <= 'Z' }

// A directory is all that the header's checksum covers.
type directory struct {
	Header
	sections   []Entry
	chunkSizes []int
}

// check tests the limits that writer and reader share.
func (d *directory) check() error {
	switch {
	case d.Width < 1 || d.Height < 1:
		return fmt.Errorf("a picture of %d×%d pixels is empty", d.Width, d.Height)
	case d.Width > MaxDimension || d.Height > MaxDimension:
		return fmt.Errorf("a side of %d×%d pixels is over %d", d.Width, d.Height, MaxDimension)
	case d.Channels < 1 || d.Channels > 4 || d.Depth != 8 && d.Depth != 16:
		return fmt.Errorf("%d channels of %d bits cannot be stored", d.Channels, d.Depth)
	case d.TileSize < MinTileSize || d.TileSize > MaxTileSize || d.TileSize&(d.TileSize-1) != 0:
		return fmt.Errorf("%d is no tile size", d.TileSize)
	case len(d.sections) > maxSections:
		return fmt.Errorf("%d sections are over %d", len(d.sections), maxSections)
	}
	for i, s := range d.sections {
		if !validName(s.Name) || s.Size > MaxSectionSize {
			return fmt.Errorf("section %q of %d bytes is not allowed", s.Name, s.Size)
		}
		for _, earlier := range d.sections[:i] {
			if earlier.Name == s.Name {
				return fmt.Errorf("section %q appears twice", s.Name)
			}
		}
	}
	for _, size := range d.chunkSizes {
		if size > maxChunkSize {
			return fmt.Errorf("a chunk of %d bytes is over %d", size, maxChunkSize)
		}
	}
	return nil
}

func validName(name string) bool {
	for _, c := range []byte(name) {
		if c <= ' ' || c > '~' {
			return false
		}
	}
	return name != "" && len(name) <= maxNameLength
}

// fields returns the header between its length and its checksum.
func (d *directory) fields() []byte {
	layout := d.Channels - 1 | bits.TrailingZeros(uint(d.TileSize/MinTileSize))<<tileShift
	if d.Depth == 16 {
		layout |= deepFlag
	}
	if d.Lossless {
		layout |= losslessFlag
	}
	if len(d.sections) > 0 {
		layout |= sectionsFlag
	}
	b := wire.AppendNumber(wire.AppendNumber([]byte{byte(layout)}, d.Width), d.Height)
	if len(d.sections) > 0 {
		b = wire.AppendNumber(b, len(d.sections))
	}
	for _, s := range d.sections {
		b = wire.AppendString(b, []byte(s.Name))
		b = wire.AppendNumber(b, s.Size)
	}
	b = wire.AppendString(b, d.Params)
	for _, size := range d.chunkSizes {
		b = wire.AppendNumber(b, size)
	}
	return b
}

// parseFields is the inverse of fields.
func parseFields(b []byte) (directory, error) {
	if len(b) == 0 {
		return directory{}, Damagedf("the header is empty")
	}
	layout, p := int(b[0]), wire.Reader{Rest: b[1:], Canonical: true}
	d := directory{Header: Header{
		Channels: layout&channelsMask + 1,
		Depth:    8,
		TileSize: MinTileSize << (layout >> tileShift & 7),
		Lossless: layout&losslessFlag != 0,
	}}
	if layout&deepFlag != 0 {
		d.Depth = 16
	}
	d.Width, d.Height = p.Number(), p.Number()
	if layout&sectionsFlag != 0 {
		// One section too many is enough for check to refuse the header.
		for range min(p.Number(), maxSections+1) {
			d.sections = append(d.sections, Entry{string(p.String()), p.Number()})
		}
	}
	d.Params = p.String()
	for len(p.Rest) > 0 {
		d.chunkSizes = append(d.chunkSizes, p.Number())
	}
	if p.Failed {
		return d, Damagedf("the header's fields are malformed")
	}
	if err := d.check(); err != nil {
		return d, Damagedf("%v", err)
	}
	return d, nil
}
