// Package overlay codes the text, lines and flat colour of a picture pixel by pixel, as
// a layer over the lossy coding. Photographs and gradients show through its clear pixels.
//
// A pixel is nearly always confirmed as a guess: flat, or a copy of an earlier place that
// looks alike (guess.go, match.go). If not, a network ranks a few candidate colours
// (rank.go, inputs.go), and what is none of them is spelled out (literal.go). Nothing is
// quantised: the encoder chooses pixels that are cheap to code (choose.go).
//
// docs/format/overlay.md is the specification.
package overlay

import (
	"context"
	"errors"
	"image"

	"github.com/lpcodec/lpcodec/internal/codec/mixing"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// MaxPixels is the most that a layer can have, and MaxSide its greatest width.
const (
	MaxPixels = 12 << 20
	MaxSide   = 1 << 16
)

// ErrCorrupt is Decode's error for data that no encoder writes.
var ErrCorrupt = errors.New("its overlay does not decode")

// Coded is a layer as a file stores it.
type Coded struct {
	Data []byte
	// Busy is how many pixels are not flat. They take nearly all the time.
	Busy int
}

// A Layer is decoded pixels.
type Layer struct {
	width  int
	pixels []Colour
}

// Decode decodes the top rows of a layer of the given size.
func Decode(ctx context.Context, c Coded, size image.Point, rows int) (*Layer, error) {
	s := mixing.NewDecoding(c.Data)
	m := newModel(s, trained(), size, codeHeader(s, header{}))
	err := m.code(ctx, rows*size.X, c.Busy)
	if err == nil && (s.Invalid || s.Overran() || m.busy > c.Busy || rows == size.Y && !s.Sound()) {
		err = ErrCorrupt
	}
	return &Layer{size.X, m.pixels[m.start:]}, err
}

// A header holds the choices for a whole layer.
type header struct {
	cellBits int
	// clear is the layer's one clear pixel. Its colour is typical of what shows through, and serves only as a context.
	clear Colour
}

func codeHeader(s *mixing.Stream, h header) header {
	return header{s.Uniform(h.cellBits, maxCellBits+1), Colour(s.Uniform(int(h.clear&^clearFlag), int(clearFlag))) | clearFlag}
}

func (l *Layer) row(r image.Rectangle, y int) []Colour { return l.pixels[y*l.width:][r.Min.X:r.Max.X] }

// Clear returns the bounds of the clear pixels in r.
func (l *Layer) Clear(r image.Rectangle) (bounds image.Rectangle) {
	for y := r.Min.Y; y < r.Max.Y; y++ {
		row := l.row(r, y)
		first, end := 0, len(row)
		for first < end && !row[first].isClear() {
			first++
		}
		for first < end && !row[end-1].isClear() {
			end--
		}
		bounds = bounds.Union(image.Rect(r.Min.X+first, y, r.Min.X+end, y+1))
	}
	return bounds
}

// Draw writes the part r of the layer over the colour of dst, which has its size and 8 bits a sample.
func (l *Layer) Draw(dst *raster.Image, r image.Rectangle) {
	step, gray := dst.Channels, dst.Planes() == 1
	for y := range dst.Height {
		row := dst.Row(y)
		for x, c := range l.row(r, r.Min.Y+y) {
			switch {
			case c.isClear():
			case gray:
				row[x*step] = uint8(c >> 8)
			default:
				*(*[3]byte)(row[x*step:]) = [3]byte{uint8(c), uint8(c >> 8), uint8(c >> 16)}
			}
		}
	}
}
