package bitstream

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/lpcodec/lpcodec/internal/wire"
)

// A Section is data that belongs to the whole picture. See Entry.Required for
// what its name means. A feature flag is a required section with no data.
type Section struct {
	Name string
	Data []byte
}

// File is a whole .lpc file, ready to be written.
type File struct {
	Header
	Sections []Section
	Chunks   [][]byte
}

func (f *File) directory() *directory {
	d := &directory{Header: f.Header, chunkSizes: make([]int, len(f.Chunks))}
	for _, s := range f.Sections {
		d.sections = append(d.sections, Entry{s.Name, len(s.Data)})
	}
	for i, chunk := range f.Chunks {
		d.chunkSizes[i] = len(chunk)
	}
	return d
}

// encode returns the start of the file, up to the header's checksum.
func (d *directory) encode() []byte {
	return wire.AppendString(append([]byte(Magic), Version), d.fields())
}

// storedSize is what a block of data takes with its checksum. An empty block
// has none.
func storedSize(size int) int64 {
	if size == 0 {
		return 0
	}
	return int64(size) + checksumSize
}

// blocks returns the file's checksummed parts in order.
func (f *File) blocks() [][]byte {
	blocks := [][]byte{f.directory().encode()}
	for _, s := range f.Sections {
		blocks = append(blocks, s.Data)
	}
	return append(blocks, f.Chunks...)
}

// Size returns the number of bytes that Write writes.
func (f *File) Size() (size int64) {
	for _, b := range f.blocks() {
		size += storedSize(len(b))
	}
	return size
}

// Check returns a LimitError if the format cannot hold the file.
func (f *File) Check() error {
	d := f.directory()
	if err := d.check(); err != nil {
		return LimitError(err.Error())
	}
	if size := len(d.fields()); size > maxHeaderSize {
		return LimitError(fmt.Sprintf("a header of %d bytes is over %d", size, maxHeaderSize))
	}
	return nil
}

// Write writes the file, or nothing if Check fails.
func (f *File) Write(w io.Writer) error {
	if err := f.Check(); err != nil {
		return err
	}
	out := bufio.NewWriterSize(w, int(min(f.Size(), 128<<10)))
	for _, b := range f.blocks() {
		if len(b) > 0 {
			// A bufio.Writer keeps its first error for Flush.
			_, _ = out.Write(b)
			_, _ = out.Write(binary.LittleEndian.AppendUint32(nil, crc32.ChecksumIEEE(b)))
		}
	}
	return out.Flush()
}
