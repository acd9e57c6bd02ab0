package imagefile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"math/bits"

	"github.com/klauspost/compress/zlib"
	"golang.org/x/image/ccitt"
	"golang.org/x/image/tiff/lzw"
)

// A tiffCodec decompresses strips or tiles, one at a time, and keeps its buffers.
type tiffCodec struct {
	buffered *bufio.Reader
	zlib     io.ReadCloser
	spare    []byte
}

// open returns the decompressed bytes of a piece, of which rows are wanted.
func (c *tiffCodec) open(r *tiffReader, g *tiffGrid, index, rows int) (io.Reader, error) {
	var stored io.Reader = io.NewSectionReader(r.file.data, g.offsets[index], g.counts[index])
	if r.value(tagFillOrder, 1) == 2 && r.compression != compressionJPEG {
		stored = bitReverser{stored}
	}
	if c.buffered == nil {
		c.buffered = bufio.NewReaderSize(nil, 64<<10)
	}
	in := c.buffered
	in.Reset(stored)
	var err error
	switch r.compression {
	case compressionLZW:
		return lzw.NewReader(in, lzw.MSB, 8), nil
	case compressionDeflate, compressionOldDeflate:
		if reusable, ok := c.zlib.(zlib.Resetter); ok {
			err = reusable.Reset(in, nil)
		} else {
			c.zlib, err = zlib.NewReader(in)
		}
		return c.zlib, err
	case compressionPackBits:
		return &packBitsReader{in: in}, nil
	case compressionGroup3, compressionGroup4:
		return r.openFax(in, g, rows)
	case compressionJPEG:
		return r.openJPEG(in, g, rows)
	}
	return in, nil
}

// finish checks the checksum of a deflated piece that has been read whole.
func (c *tiffCodec) finish(whole bool) error {
	if c.zlib == nil || !whole {
		return nil
	}
	if _, err := c.zlib.Read(make([]byte, 1)); errors.Is(err, zlib.ErrChecksum) {
		return err
	}
	return nil
}

func (r *tiffReader) openFax(in io.Reader, g *tiffGrid, rows int) (io.Reader, error) {
	if r.bits != 1 || g.samples != 1 {
		return nil, r.damaged("fax compression of more than one bit a pixel")
	}
	format := ccitt.Group4
	if r.compression == compressionGroup3 {
		if format = ccitt.Group3; r.value(tagT4Options, 0) != 0 {
			return nil, refuse("TIFF with two-dimensional or padded Group 3 fax compression", "tiffcp -c g4 IN out.tif")
		}
	}
	// The fax codes call zero bits white, whatever the page's photometric tag says.
	return ccitt.NewReader(in, ccitt.MSB, format, g.width, rows, &ccitt.Options{Invert: true}), nil
}

func (r *tiffReader) openJPEG(in *bufio.Reader, g *tiffGrid, rows int) (io.Reader, error) {
	j := newJPEGReader(&decoder{kind: "TIFF"}, func(width, height int64) error {
		if width != int64(g.width) || height < int64(rows) || height > int64(g.height)+64 {
			return r.damaged("a JPEG strip or tile has the wrong size")
		}
		return nil
	})
	if e, ok := r.page.find(tagJPEGTables); ok {
		j.in = bufio.NewReader(io.NewSectionReader(r.file.data, e.start, min(e.length(), 1<<16)))
		if err := j.readSegments(); err != nil {
			return nil, err
		}
	}
	j.in = in
	planes, err := j.readPlanes()
	if err != nil {
		return nil, err
	}
	if len(planes) != g.samples || r.bits != 8 {
		return nil, r.damaged("a JPEG strip or tile has the wrong samples")
	}
	mix := interleave
	if r.jpegMakesRGB() {
		mix = fullRange.mix
	}
	return bytes.NewReader(mixPlanes(j.width, j.height, len(planes), planes, mix).Pix), nil
}

// A bitReverser reads bytes whose first bit is the lowest.
type bitReverser struct{ in io.Reader }

func (r bitReverser) Read(p []byte) (int, error) {
	n, err := r.in.Read(p)
	for i, b := range p[:n] {
		p[i] = bits.Reverse8(b)
	}
	return n, err
}

// A packBitsReader expands Apple's run-length code.
type packBitsReader struct {
	in      *bufio.Reader
	run     [128]byte
	pending []byte
}

func (r *packBitsReader) Read(p []byte) (int, error) {
	for len(r.pending) == 0 {
		code, err := r.in.ReadByte()
		if err != nil {
			return 0, err
		}
		if code < 128 {
			r.pending = r.run[:code+1]
			_, err = io.ReadFull(r.in, r.pending)
		} else if code > 128 {
			r.pending = r.run[:257-int(code)]
			r.run[0], err = r.in.ReadByte()
			for i := range r.pending {
				r.pending[i] = r.run[0]
			}
		}
		if err != nil {
			return 0, err
		}
	}
	n := copy(p, r.pending)
	r.pending = r.pending[n:]
	return n, nil
}
