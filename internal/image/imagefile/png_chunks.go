package imagefile

import (
	"bytes"
	"hash/crc32"
	"io"

	"github.com/lpcodec/lpcodec/internal/image/metadata"
)

const pngSignature = "\x89PNG\r\n\x1a\n"

// A chunkReader walks the chunks of a PNG file and checks their CRCs.
type chunkReader struct {
	*decoder
	name string // of the current chunk
	left int    // its unread data bytes
	crc  uint32
	open bool // its CRC is still to be read
}

// next finishes the current chunk and reads the header of the following one.
func (c *chunkReader) next() error {
	if err := c.finish(); err != nil {
		return err
	}
	var header [8]byte
	if _, err := io.ReadFull(c.in, header[:]); err != nil {
		return io.ErrUnexpectedEOF
	}
	length := be.Uint32(header[:])
	if length >= 1<<31 {
		return c.damaged("a chunk has an impossible length")
	}
	c.name, c.left, c.crc, c.open = string(header[4:]), int(length), crc32.ChecksumIEEE(header[4:]), true
	return nil
}

// Read reads the current chunk's data.
func (c *chunkReader) Read(p []byte) (int, error) {
	if c.left == 0 {
		return 0, io.EOF
	}
	n, err := c.in.Read(p[:min(len(p), c.left)])
	c.left -= n
	c.crc = crc32.Update(c.crc, crc32.IEEETable, p[:n])
	if err == io.EOF {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

// intact skips what is left of the current chunk and reports whether its CRC is right.
func (c *chunkReader) intact() (bool, error) {
	c.open = false
	if _, err := io.Copy(io.Discard, c); err != nil {
		return false, err
	}
	var sum [4]byte
	if _, err := io.ReadFull(c.in, sum[:]); err != nil {
		return false, io.ErrUnexpectedEOF
	}
	return be.Uint32(sum[:]) == c.crc, nil
}

// affectsPixels reports whether the picture would be wrong without the current chunk.
func (c *chunkReader) affectsPixels() bool { return c.name[0]&0x20 == 0 || c.name == "tRNS" }

// finish moves past the current chunk. Damage counts only where it affects the pixels.
func (c *chunkReader) finish() error {
	if !c.open {
		return nil
	}
	ok, err := c.intact()
	if err == nil && !ok && c.affectsPixels() {
		return c.damaged("the checksum of its %q chunk is wrong", c.name)
	}
	return err
}

// data returns all of the current chunk. A damaged chunk of metadata gives nil and a warning.
func (c *chunkReader) data() ([]byte, error) {
	const framing = 1024 // room for the keyword in front of metadata
	if c.left > MaxMetadata+framing {
		return nil, metadataTooLarge(c.name + " chunk")
	}
	data, err := io.ReadAll(c)
	if err != nil {
		return nil, err
	}
	if c.affectsPixels() {
		return data, c.finish()
	}
	ok, err := c.intact()
	if err == nil && !ok {
		c.warn("the %s chunk is damaged and is dropped", c.name)
		return nil, nil
	}
	return data, err
}

// An idatReader joins the data of consecutive IDAT chunks.
type idatReader struct{ *chunkReader }

func (r idatReader) Read(p []byte) (int, error) {
	for r.name == "IDAT" && r.left == 0 {
		if err := r.next(); err != nil {
			return 0, err
		}
	}
	if r.name != "IDAT" {
		return 0, io.EOF
	}
	return r.chunkReader.Read(p)
}

// appendChunk appends a chunk whose data is the concatenation of parts.
func appendChunk(b []byte, name string, parts ...[]byte) []byte {
	start := len(b)
	b = append(append(b, 0, 0, 0, 0), name...)
	for _, part := range parts {
		b = append(b, part...)
	}
	be.PutUint32(b[start:], uint32(len(b)-start-8))
	return be.AppendUint32(b, crc32.ChecksumIEEE(b[start+4:]))
}

// meansSRGB reports whether colour chunks say no more than a viewer assumes without them.
func meansSRGB(chunks []byte) bool {
	plain, declared := true, false
	near := func(data []byte, want ...int64) {
		for i, w := range want {
			off := int64(be.Uint32(data[4*i:])) - w
			plain = plain && -100 <= off && off <= 100
		}
	}
	for name, data := range metadata.ColourChunks(chunks) {
		switch name {
		case "cICP": // overrides all others
			return bytes.Equal(data, []byte{1, 13, 0, 1})
		case "sRGB":
			declared = true
		case "gAMA":
			near(data, 45455)
		case "cHRM":
			near(data, 31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000)
		}
	}
	return plain || declared
}
