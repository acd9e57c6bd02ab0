// Package lossless codes tiles of 8- and 16-bit samples exactly, for lossless
// files and for the alpha of lossy ones. docs/format/lossless.md is the specification.
//
// Photographs are predicted (photo.go), graphics are copied from candidates
// (graphics.go), and the encoder picks between them for each tile (choose.go).
package lossless

import (
	"errors"
	"fmt"

	"github.com/lpcodec/lpcodec/internal/codec/mixing"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// MaxSide is the greatest width and height of a tile.
const MaxSide = 1024

// ErrCorrupt is wrapped by every error of DecodeTile.
var ErrCorrupt = errors.New("corrupt lossless tile")

// A mode is the first byte of a tile.
type mode byte

const (
	modeFull     mode = iota // every sample has the highest value
	modeConstant             // one pixel follows
	modeStored               // all samples follow
	modeSplit                // colour and alpha follow as tiles of their own
	modePhoto                // the rest are range-coded
	modeGraphics
	modePalette
	modeSpelled
	modeScattered
)

// tile ends an encoding, and returns it as a tile in this mode.
func (how mode) tile(s *mixing.Stream) []byte { return append([]byte{byte(how)}, s.Finish()...) }

// A Coder encodes and decodes tiles, and keeps its buffers between them. The
// zero value is ready. It is not safe for concurrent use.
type Coder struct {
	samples   []uint16
	predictor predictor
	adjuster  adjuster
	graphics  graphicsModel
}

// EncodeTile codes channels first to first+channels-1 of m, which has 1 to
// MaxSide pixels a side. Effort is 1 to 9; 0 means the default.
func (c *Coder) EncodeTile(m *raster.Image, first, channels, effort int) []byte {
	if min(m.Width, m.Height) < 1 || max(m.Width, m.Height) > MaxSide {
		panic("lossless: tile size out of range")
	}
	return c.encodeBest(m, first, channels, effort)
}

// DecodeTile writes channels first to first+channels-1 of m and no others.
// The size, depth and channel count must be those of the encoding.
func (c *Coder) DecodeTile(m *raster.Image, first, channels int, data []byte) error {
	if len(data) == 0 || min(m.Width, m.Height) < 1 || max(m.Width, m.Height) > MaxSide {
		return fmt.Errorf("%w: %d bytes for %d×%d pixels", ErrCorrupt, len(data), m.Width, m.Height)
	}
	switch how := mode(data[0]); {
	case how <= modeStored:
		return decodePlain(m, first, channels, how, data[1:])
	case how == modeSplit && channels%2 == 0:
		return c.decodeSplit(m, first, channels, data[1:])
	case how == modePhoto && channels%2 == 1, how > modePhoto && how <= modeScattered:
		s, t := mixing.NewDecoding(data[1:]), c.blank(m, channels)
		if c.code(s, t, recipe{mode: how}); !s.Sound() {
			return fmt.Errorf("%w: its data does not decode to its end", ErrCorrupt)
		}
		t.store(m, first)
		return nil
	}
	return fmt.Errorf("%w: no mode %d for %d channels", ErrCorrupt, data[0], channels)
}

// A recipe is the encoder's choices for a range-coded tile. A decoder knows only the mode.
type recipe struct {
	mode    mode
	levels  levelMap
	palette []colour
	effort  int
}

// code is the syntax of the range-coded modes. An encoding leaves the samples as it found them.
func (c *Coder) code(s *mixing.Stream, t *tile, r recipe) {
	t = t.shape()
	if r.mode == modePalette || r.mode == modeSpelled {
		c.codeGraphics(s, t, codePalette(s, t, r.palette), r.mode == modeSpelled)
		return
	}
	if r.mode == modeScattered {
		c.codeScattered(s, t, codePalette(s, t, r.palette))
		return
	}
	levels := r.levels.code(s, t)
	if !s.Decoding {
		levels.apply(t)
	}
	if r.mode == modePhoto {
		c.codePhoto(s, t, r.effort)
	} else {
		c.codeGraphics(s, t, nil, false)
	}
	if !s.Decoding || s.Sound() {
		levels.undo(t)
	}
}
