package codec

import (
	"io"

	"github.com/lpcodec/lpcodec/bitstream"
)

// A File is a coded picture, ready to be written: one container, or one for each packet.
type File struct {
	bitstream.Header
	Containers []*bitstream.File
}

func newFile(containers ...*bitstream.File) *File { return &File{containers[0].Header, containers} }

// Size returns the number of bytes that Write writes.
func (f *File) Size() (size int64) {
	for _, c := range f.Containers {
		size += c.Size()
	}
	return size
}

// Write writes the file, or nothing if the format cannot hold it.
func (f *File) Write(w io.Writer) error {
	for _, c := range f.Containers {
		if err := c.Check(); err != nil {
			return err
		}
	}
	for _, c := range f.Containers {
		if err := c.Write(w); err != nil {
			return err
		}
	}
	return nil
}
