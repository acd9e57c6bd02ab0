package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/lpcodec/lpcodec/bitstream"
)

// peek lets look read the start of r, and returns a reader for all of it again.
// A file stays a file, as its readers go faster with random access.
func peek[T []byte | *bitstream.Reader](r io.Reader, look func(io.Reader) (T, error)) (T, io.Reader, error) {
	var seen bytes.Buffer
	found, err := look(io.TeeReader(r, &seen))
	if file, ok := r.(io.Seeker); ok {
		if at, seekErr := file.Seek(0, io.SeekCurrent); seekErr == nil && at >= int64(seen.Len()) {
			if _, seekErr = file.Seek(-int64(seen.Len()), io.SeekCurrent); seekErr == nil {
				return found, r, err
			}
		}
	}
	return found, io.MultiReader(&seen, r), err
}

// readAtMost reads all of r, unless that is over limit bytes.
func readAtMost(r io.Reader, limit int64) ([]byte, error) {
	var data bytes.Buffer
	tooLong := fmt.Errorf("the file is over the limit of %d MiB", limit>>20)
	if f, ok := r.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Size() > limit {
			return nil, tooLong
		} else if err == nil {
			data.Grow(int(info.Size()) + bytes.MinRead)
		}
	}
	if n, err := data.ReadFrom(io.LimitReader(r, limit+1)); err != nil || n <= limit {
		return data.Bytes(), err
	}
	return nil, tooLong
}

// hasFeature reports whether a header lists a section. A nil one lists none.
func hasFeature(header *bitstream.Reader, name string) bool {
	return header != nil && slices.ContainsFunc(header.Sections(), func(s bitstream.Entry) bool { return s.Name == name })
}
