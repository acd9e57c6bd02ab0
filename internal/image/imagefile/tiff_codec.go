package imagefile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"math/bits"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/image/tiff/lzw"

	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
)

// A tiffCodec decompresses strips or tiles, one at a time, and keeps its buffers.
type tiffCodec struct {
	buffered *bufio.Reader
	zlib     io.ReadCloser
	zstd     *zstd.Decoder
	spare    []byte
}

// open returns the decompressed bytes of a piece, of which rows are wanted.
func (c *tiffCodec) open(r *tiffReader, g *tiffGrid, index, rows int) (io.Reader, error) {
	var stored io.Reader = io.NewSectionReader(r.file.Data, g.offsets[index], g.counts[index])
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
	case compressionZstd:
		return c.openZstd(in)
	case compressionHuffmanRLE, compressionGroup3, compressionGroup4:
		return r.openFax(in, g)
	case compressionJPEG:
		return r.openJPEG(in, g, rows)
	}
	return in, nil
}

// finish checks the checksum of a piece that has been read whole, if it has one.
func (c *tiffCodec) finish(piece io.Reader, whole bool) error {
	if c.zlib == nil && c.zstd == nil || !whole {
		return nil
	}
	if _, err := piece.Read(make([]byte, 1)); errors.Is(err, zlib.ErrChecksum) || errors.Is(err, zstd.ErrCRCMismatch) {
		return err
	}
	return nil
}

// maxZstdWindow is what the highest level asks for, and the most that the zstd command accepts by default.
const maxZstdWindow = 128 << 20

func (c *tiffCodec) openZstd(in io.Reader) (_ io.Reader, err error) {
	if c.zstd != nil {
		return c.zstd, c.zstd.Reset(in)
	}
	// Without concurrency it starts no goroutines, and so needs no closing.
	c.zstd, err = zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true), zstd.WithDecoderMaxMemory(maxZstdWindow))
	return c.zstd, err
}

func (r *tiffReader) openFax(in io.Reader, g *tiffGrid) (io.Reader, error) {
	if r.bits != 1 || g.samples != 1 {
		return nil, r.damaged("fax compression of more than one bit a pixel")
	}
	const twoDimensional = 1
	data, err := io.ReadAll(in)
	return newFaxReader(data, g.width, r.compression, r.value(tagT4Options, 0)&twoDimensional != 0), err
}

func (r *tiffReader) openJPEG(in io.Reader, g *tiffGrid, rows int) (io.Reader, error) {
	var data []byte
	if e, ok := r.page.Find(tagJPEGTables); ok {
		tables, err := r.file.Bytes(e.Start, min(e.Length(), 1<<16))
		if err != nil {
			return nil, err
		}
		data = bytes.TrimSuffix(bytes.TrimRight(tables, "\x00"), []byte{0xff, jpegfile.MarkerEnd})
	}
	piece, err := io.ReadAll(in)
	if err != nil {
		return nil, err
	}
	f, err := jpegfile.Parse(append(data, piece...))
	switch {
	case err != nil:
		return nil, jpegError(err)
	case f.Width != g.width || f.Height < rows || f.Height > g.height+64:
		return nil, r.damaged("a JPEG strip or tile has the wrong size")
	case len(f.Components) != g.samples || r.bits != 8:
		return nil, r.damaged("a JPEG strip or tile has the wrong samples")
	}
	f.Colour = jpegfile.Plain // the page's own tags say what the samples are
	m, err := decodeJPEG(f, g.samples)
	if err != nil {
		return nil, err
	}
	if f.ShortMCUs > 0 {
		return nil, r.damaged("a JPEG strip or tile is cut short")
	}
	return bytes.NewReader(m.Pix), nil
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
