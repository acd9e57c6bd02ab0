package imagefile

import (
	"bytes"
	"io"
)

// randomAccess returns the whole input, of which nothing has been consumed
// yet. A file is read on demand; only a pipe has to be held in memory.
func (d *decoder) randomAccess() (*io.SectionReader, error) {
	if file, ok := d.source.(interface {
		io.ReaderAt
		io.Seeker
	}); ok {
		if position, err := file.Seek(0, io.SeekCurrent); err == nil {
			start := position - int64(d.in.Buffered())
			if end, err := file.Seek(0, io.SeekEnd); err == nil && start >= 0 && end >= position {
				return io.NewSectionReader(file, start, end-start), nil
			}
		}
	}
	data, err := io.ReadAll(d.in)
	d.scratch = true
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), err
}
