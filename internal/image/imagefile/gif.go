package imagefile

import (
	"bytes"
	"compress/lzw"
	"image"
	"io"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// The introducers of GIF's blocks, and the labels of its extensions.
const (
	gifExtension   = 0x21
	gifFrame       = 0x2c
	gifControl     = 0xf9
	gifComment     = 0xfe
	gifApplication = 0xff
)

// A gifReader decodes the first frame. image/gif would blacken the colour
// under transparent pixels, and passes over profiles and further frames.
type gifReader struct {
	*decoder
	screen      image.Rectangle
	palette     palette
	transparent int // an index, or -1
}

func (d *decoder) readGIF() error {
	var header [13]byte
	if _, err := io.ReadFull(d.in, header[:]); err != nil {
		return err
	}
	r := gifReader{decoder: d, screen: image.Rect(0, 0, int(le.Uint16(header[6:])), int(le.Uint16(header[8:]))), transparent: -1}
	err := r.readPalette(header[10])
	for err == nil {
		var block byte
		switch block, err = d.in.ReadByte(); {
		case err == nil && block == gifExtension:
			err = r.readExtension()
		case d.Image != nil: // whatever follows, the picture is whole
			if block == gifFrame {
				d.warnFirstOnly("frame")
			}
			return nil
		case err == nil && block == gifFrame:
			err = r.readFrame()
		case err == nil && block != 0:
			err = d.damaged("it has no frame")
		}
	}
	return err
}

// readPalette reads a colour table if the flags announce one.
func (r *gifReader) readPalette(flags byte) error {
	if flags&0x80 == 0 {
		return nil
	}
	table := make([]byte, 6<<(flags&7))
	_, err := io.ReadFull(r.in, table)
	for r.palette = nil; len(table) > 0; table = table[3:] {
		r.palette = append(r.palette, [4]byte{table[0], table[1], table[2], 255})
	}
	return err
}

// readSubBlocks hands each piece of a block, with its length byte, to use.
func (r *gifReader) readSubBlocks(use func(piece []byte) error) (err error) {
	var buf [256]byte
	for {
		if buf[0], err = r.in.ReadByte(); err != nil || buf[0] == 0 {
			return err
		}
		piece := buf[:1+int(buf[0])]
		if _, err := io.ReadFull(r.in, piece[1:]); err != nil {
			return err
		}
		if err := use(piece); err != nil {
			return err
		}
	}
}

func (r *gifReader) readExtension() error {
	label, err := r.in.ReadByte()
	if err != nil {
		return err
	}
	head, _ := r.in.Peek(12)
	isICC := label == gifApplication && hasAt(head, 0, "\x0bICCRGBG1012")
	isXMP := label == gifApplication && hasAt(head, 0, "\x0bXMP DataXMP")
	if label == gifControl && len(head) > 4 && head[1]&1 != 0 {
		r.transparent = int(head[4])
	}
	const xmpTrailer = 257 // XMP is not cut into pieces: a ramp of lengths after it ends the block
	var data []byte
	err = r.readSubBlocks(func(piece []byte) error {
		if isICC || label == gifComment {
			data = append(data, piece[1:]...)
		} else if isXMP {
			data = append(data, piece...)
		}
		if len(data) > MaxMetadata+2*xmpTrailer {
			return metadataTooLarge("application extension")
		}
		return nil
	})
	switch {
	case err != nil:
		return err
	case label == gifComment:
		return r.addText(raster.Text{Keyword: raster.CommentKeyword, Value: string(data)})
	case isICC:
		return setMetadata(&r.Metadata.ICC, data[11:], "ICC profile")
	case isXMP:
		packet, _, _ := bytes.Cut(data[12:], []byte{0x01, 0xff, 0xfe})
		return setMetadata(&r.Metadata.XMP, packet, "XMP packet")
	}
	return nil
}

func (r *gifReader) readFrame() error {
	var h [9]byte
	if _, err := io.ReadFull(r.in, h[:]); err != nil {
		return err
	}
	origin := image.Pt(int(le.Uint16(h[0:])), int(le.Uint16(h[2:])))
	width, height := int(le.Uint16(h[4:])), int(le.Uint16(h[6:]))
	// Browsers enlarge a screen that is too small for the first frame.
	canvas := image.Rect(0, 0, max(r.screen.Dx(), origin.X+width), max(r.screen.Dy(), origin.Y+height))
	if err := r.admit(int64(canvas.Dx()), int64(canvas.Dy())); err != nil {
		return err
	}
	if err := r.readPalette(h[8]); err != nil {
		return err
	}
	codeSize, err := r.in.ReadByte()
	if err != nil {
		return err
	}
	if width == 0 || height == 0 || r.palette == nil {
		return r.damaged("its first frame is empty or has no palette")
	}
	var codes bytes.Buffer
	if err := r.readSubBlocks(func(piece []byte) error { _, err := codes.Write(piece[1:]); return err }); err != nil {
		return err
	}
	if codes.Len() < width*height/maxLZWRatio {
		return r.truncated()
	}
	indices := make([]byte, width*height)
	if _, err := io.ReadFull(lzw.NewReader(&codes, lzw.LSB, int(codeSize)), indices); err != nil {
		return r.libraryError(err)
	}
	r.Image = onCanvas(r.paint(indices, width, height, h[8]&0x40 != 0), origin, canvas)
	return nil
}

func (r *gifReader) paint(indices []byte, width, height int, interlaced bool) *raster.Image {
	if r.transparent >= 0 && bytes.IndexByte(indices, byte(r.transparent)) >= 0 {
		for len(r.palette) <= r.transparent {
			r.palette = append(r.palette, [4]byte{3: 255})
		}
		r.palette[r.transparent][3] = 0
	}
	m := raster.New(width, height, r.palette.channels(), 8)
	passes := []interlacePass{{dy: 1}}
	if interlaced {
		passes = []interlacePass{{y: 0, dy: 8}, {y: 4, dy: 8}, {y: 2, dy: 4}, {y: 1, dy: 2}}
	}
	for _, pass := range passes {
		for y := pass.y; y < height; y, indices = y+pass.dy, indices[width:] {
			r.palette.expand(m.Row(y), m.Channels, indices, 8)
		}
	}
	return m
}
