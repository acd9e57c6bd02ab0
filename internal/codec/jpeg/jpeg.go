// Package jpeg recompresses JPEG files without loss. Their coefficients are coded
// under package model, and all else is kept so that the file can be rebuilt to
// the byte. docs/format/jpeg.md defines the result.
package jpeg

import (
	"encoding/binary"
	"image"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/wire"
)

// Feature names the section that marks a file as a recompressed JPEG.
const Feature = "JPEG"

const (
	// MaxSize bounds the JPEG file, which is held in memory.
	MaxSize = 1<<30 - 1

	maxSkeleton = 64 << 20
	maxHabits   = 16 << 20
	// habitsPerByte bounds the habits by the size of their file. At worst, a bit of a scan takes a byte of them.
	habitsPerByte = 16
	// tileSize costs about 0.2% against one tile for a whole photograph.
	tileSize = 1024
)

// A summary is the content of the feature's section.
type summary struct {
	// stored says that the file is kept as bytes, in one chunk, and not as coefficients.
	stored bool
	// short says that a scan ends early, which its coefficients would not tell.
	short       bool
	orientation raster.Orientation
	size        int
	checksum    uint32
}

const (
	storedFlag = 1 << 3
	shortFlag  = 1 << 4
)

func (s summary) bytes() []byte {
	flags := byte(s.orientation - raster.Upright)
	if s.stored {
		flags |= storedFlag
	}
	if s.short {
		flags |= shortFlag
	}
	return binary.LittleEndian.AppendUint32(wire.AppendNumber([]byte{flags}, s.size), s.checksum)
}

func parseSummary(data []byte) (summary, error) {
	r := wire.Reader{Rest: data, Canonical: true}
	flags := r.Byte()
	s := summary{stored: flags&storedFlag != 0, short: flags&shortFlag != 0, orientation: raster.Upright + raster.Orientation(flags&7), size: r.Number()}
	if len(r.Rest) != 4 || flags >= 2*shortFlag || s.size > MaxSize {
		return s, bitstream.Damagedf("its JPEG section is malformed")
	}
	s.checksum = binary.LittleEndian.Uint32(r.Rest)
	return s, nil
}

// tilesOf cuts a frame, as it is stored, into tiles of whole MCUs, in raster order.
func tilesOf(f *jpegfile.Frame, side int) (tiles []image.Rectangle) {
	wide, high := side/f.MCU.X*f.MCU.X, side/f.MCU.Y*f.MCU.Y
	for y := 0; y < f.Height; y += high {
		for x := 0; x < f.Width; x += wide {
			tiles = append(tiles, image.Rect(x, y, min(x+wide, f.Width), min(y+high, f.Height)))
		}
	}
	return tiles
}

// embeddedBudget returns how many blocks the pictures embedded in each part of a file may have together.
func embeddedBudget(mainBlocks int) int { return mainBlocks + 1<<16 }
