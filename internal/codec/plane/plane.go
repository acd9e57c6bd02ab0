// Package plane holds what the lossy codings share: the layout of tiles, the
// parameters and the quality scale, the colour transform, and the way of planes
// from a Source and to a Sink.
package plane

import (
	"context"
	"errors"
	"fmt"
	"image"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// A Coding is one way to code the colour planes of a picture in tiles.
type Coding interface {
	// NewEncoder returns an Encoder for the picture in src.
	NewEncoder(src raster.Source, l Layout, s Settings) Encoder
	// Decode writes the requested pixels to dst, in the picture's coordinates.
	Decode(ctx context.Context, dst raster.Sink, l Layout, params []byte, r Request) error
}

// An Encoder codes one picture, at as many qualities as rate control asks for.
// The result does not depend on the number of threads.
type Encoder interface {
	Encode(ctx context.Context, quality float64) (*Stream, error)
}

// ErrCorrupt is wrapped by every error that blames the coded data.
var ErrCorrupt = errors.New("invalid lossy data")

// Corruptf returns an error that wraps ErrCorrupt and names one number.
func Corruptf(format string, n int) error { return fmt.Errorf("%w: "+format, ErrCorrupt, n) }

// Layout gives the size of a picture and of its tiles.
type Layout struct {
	Width, Height int
	Planes        int // 1 or 3
	TileSize      int // a power of two, at least 64
}

// Bounds returns the picture's rectangle.
func (l Layout) Bounds() image.Rectangle { return image.Rect(0, 0, l.Width, l.Height) }

// Grid returns the number of tiles across and down.
func (l Layout) Grid() (columns, rows int) {
	return (l.Width-1)/l.TileSize + 1, (l.Height-1)/l.TileSize + 1
}

// Square returns the place of tile i, which may reach beyond the picture.
func (l Layout) Square(i int) image.Rectangle {
	columns, _ := l.Grid()
	return image.Rect(0, 0, l.TileSize, l.TileSize).Add(image.Pt(i%columns, i/columns).Mul(l.TileSize))
}

// AlignOut grows r to multiples of n.
func AlignOut(r image.Rectangle, n int) image.Rectangle {
	return image.Rectangle{Min: r.Min.Div(n).Mul(n), Max: r.Max.Add(image.Pt(n-1, n-1)).Div(n).Mul(n)}
}

// A Stream is a coded picture.
type Stream struct {
	Params []byte
	Tiles  [][]byte // in raster order
}

// Settings are the encoder's choices other than quality.
type Settings struct {
	// Visual spends bits where the eye needs them instead of minimising squared error.
	Visual  bool
	Effort  int // 1 to 9; 0 is 5
	Threads int
	// Progress, if set, is called after each tile, from any goroutine.
	Progress func()
	// Omit, if set, marks the tiles that nobody will see. The default transform leaves them empty.
	Omit []bool
}

// A Request says what to decode and where the tiles come from.
type Request struct {
	// Region is the part to decode. With a Scale, its edges lie on multiples of it or on the picture's.
	Region image.Rectangle
	// Scale is 2, 4 or 8 to average squares of that side. The Sink then gets reduced coordinates.
	Scale   int
	Threads int
	// Progress, if set, is called after each tile, from any goroutine.
	Progress func()
	// Tile returns a tile's bytes. It is called only for the tiles that Region needs.
	Tile func(i int) ([]byte, error)
	// Lost, if set, is told from any goroutine of each tile that Tile cannot
	// give or that does not decode, and decoding goes on. Such a tile comes out
	// gray, and it disturbs the pixels that its filters reach.
	Lost func(i int)
	// Sparse says that an empty tile was omitted, and comes out as a lost one does.
	Sparse bool
	// Fill, if set, gives the pixels of lost tiles in place of gray.
	Fill raster.Source
}
