package imagefile

import (
	"bufio"
	"bytes"
	"errors"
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

// The most bytes that one byte of each code can stand for.
const (
	maxDeflateRatio  = 1032
	maxLZWRatio      = 4096
	maxPackBitsRatio = 64
	maxZstdRatio     = 1 << 16
)

// checkLength refuses an input that has fewer than least bytes left, before the
// pixels that it promises are allocated. From a pipe it reads that many ahead.
func (d *decoder) checkLength(least int64) error {
	if least <= int64(d.in.Buffered()) {
		return nil
	}
	if file, ok := d.source.(io.Seeker); ok {
		if position, err := file.Seek(0, io.SeekCurrent); err == nil && position > 0 {
			end, endErr := file.Seek(0, io.SeekEnd)
			if _, err := file.Seek(position, io.SeekStart); err != nil || endErr != nil {
				return errors.Join(endErr, err)
			}
			if end-position+int64(d.in.Buffered()) < least {
				return d.truncated()
			}
			return nil
		}
	}
	// An eighth is enough to make a lie cost the liar, and adds little to the picture's memory.
	ahead, err := io.ReadAll(io.LimitReader(d.in, least/8))
	if err == nil && int64(len(ahead)) < least/8 {
		return d.truncated()
	}
	d.in = bufio.NewReaderSize(io.MultiReader(bytes.NewReader(ahead), d.in), d.in.Size())
	return err
}
