// Package lossy is the lossy codec for the colour planes of a picture.
//
// A picture is cut into tiles that are coded on their own, and a tile into 64×64
// superblocks, each of which is halved again and again into blocks. A block goes
// through the lapped transform (package lapped), directional prediction and
// rotation (intra), prediction from earlier planes (borrow.go), quantisation
// (quant) and entropy coding (entropy).
//
// tile.go and block.go hold the syntax and the reconstruction, which the encoder
// and the decoder share. docs/format-lossy.md defines both to the bit.
package lossy

import (
	"errors"
	"fmt"
	"image"

	"github.com/lpcodec/lpcodec/internal/lapped"
)

// ErrCorrupt is wrapped by every error that blames the coded data.
var ErrCorrupt = errors.New("invalid lossy data")

func corruptf(format string, n int) error {
	return fmt.Errorf("%w: "+format, ErrCorrupt, n)
}

const superblock = lapped.MaxSize

// Layout gives the size of a picture and of its tiles.
type Layout struct {
	Width, Height int
	Planes        int // 1 or 3
	TileSize      int // a power of two, at least 64
}

// A Stream is a coded picture.
type Stream struct {
	Params []byte
	Tiles  [][]byte // in raster order
}

func (l Layout) grid() (columns, rows int) {
	return (l.Width + l.TileSize - 1) / l.TileSize, (l.Height + l.TileSize - 1) / l.TileSize
}

// padded returns the area that is coded: the picture, grown to whole blocks.
func (l Layout) padded() image.Rectangle {
	const mask = lapped.MinSize - 1
	return image.Rect(0, 0, (l.Width+mask)&^mask, (l.Height+mask)&^mask)
}

// tile returns the part of the padded picture that tile i codes.
func (l Layout) tile(i int) image.Rectangle {
	columns, _ := l.grid()
	return image.Rect(0, 0, l.TileSize, l.TileSize).Add(image.Pt(i%columns, i/columns).Mul(l.TileSize)).Intersect(l.padded())
}
