package bitstream

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"strings"

	"github.com/lpcodec/lpcodec/internal/wire"
)

// A Reader gives the parts of one file, each tested against its checksum.
type Reader struct {
	Header

	sections   []Entry
	chunks     int
	headerSize int64
	offsets    []int64 // from the header's end to each section and chunk, and to the file's end

	loaded  bool
	loadErr error
	body    io.ReaderAt // what follows the header
	present int64       // how much of the body there is
}

// Read reads a whole file from src, and not a byte more.
func Read(src io.Reader) (*File, error) {
	r, err := NewReader(src)
	if err != nil {
		return nil, err
	}
	if err := r.Load(src); err != nil {
		return nil, err
	}
	f := &File{Header: r.Header}
	for i := range len(r.sections) + r.chunks {
		data, err := r.block(i)
		switch {
		case err != nil:
			return nil, err
		case i < len(r.sections):
			f.Sections = append(f.Sections, Section{r.sections[i].Name, data})
		default:
			f.Chunks = append(f.Chunks, data)
		}
	}
	return f, nil
}

// NewReader reads the header from src, and not a byte more.
func NewReader(src io.Reader) (*Reader, error) {
	head, err := readSignature(src)
	if err != nil {
		return nil, err
	}
	// The header's length, a byte at a time.
	start := len(head)
	for more := true; more && len(head) < start+4; more = head[len(head)-1] >= 0x80 {
		if head, err = appendFrom(head, src, 1); err != nil {
			return nil, orTruncated(err)
		}
	}
	length := wire.Reader{Rest: head[start:], Canonical: true}
	size := length.Number()
	if length.Failed || size > maxHeaderSize {
		return nil, Damagedf("the header's length is impossible")
	}
	start = len(head)
	if head, err = appendFrom(head, src, int64(size)+checksumSize); err != nil {
		return nil, orTruncated(err)
	}
	if !checksumHolds(head) {
		return nil, Damagedf("wrong checksum on the header")
	}
	d, err := parseFields(head[start : start+size])
	if err != nil {
		return nil, err
	}

	r := &Reader{Header: d.Header, sections: d.sections, chunks: len(d.chunkSizes), headerSize: int64(len(head)), offsets: []int64{0}}
	place := func(size int) { r.offsets = append(r.offsets, r.bodySize()+storedSize(size)) }
	for _, s := range d.sections {
		place(s.Size)
	}
	for _, size := range d.chunkSizes {
		place(size)
	}
	return r, nil
}

func readSignature(src io.Reader) ([]byte, error) {
	head, err := appendFrom(nil, src, int64(len(Magic))+1)
	switch err = orTruncated(err); {
	case err != nil && !errors.Is(err, ErrTruncated):
		return nil, err
	case len(head) == 0:
		return nil, ErrEmpty
	case !strings.HasPrefix(Magic, string(head[:min(len(head), len(Magic))])):
		return nil, ErrForeign
	case err != nil:
		return nil, err
	}
	switch version := head[len(Magic)]; {
	case version == 0 || version > maxVersion:
		return nil, ErrForeign
	case version != Version:
		return nil, UnsupportedError(fmt.Sprintf("the file has format version %d and needs a newer lpcodec; this one reads version %d", version, Version))
	}
	return head, nil
}

// appendFrom reads n more bytes. It allocates as they arrive, because n comes
// from the file and may be a lie.
func appendFrom(b []byte, src io.Reader, n int64) ([]byte, error) {
	for n > 0 {
		step := int(min(n, int64(max(len(b), 256<<10))))
		b = slices.Grow(b, step)
		got, err := io.ReadFull(src, b[len(b):len(b)+step])
		b, n = b[:len(b)+got], n-int64(got)
		if err != nil {
			return b, err
		}
	}
	return b, nil
}

func checksumHolds(block []byte) bool {
	end := len(block) - checksumSize
	return crc32.ChecksumIEEE(block[:end]) == binary.LittleEndian.Uint32(block[end:])
}

func (r *Reader) bodySize() int64 { return r.offsets[len(r.offsets)-1] }

// Size returns the length of the whole file according to its header.
func (r *Reader) Size() int64 { return r.headerSize + r.bodySize() }

// Sections lists the sections in the order of the file.
func (r *Reader) Sections() []Entry { return slices.Clone(r.sections) }

// Chunks returns the number of chunks.
func (r *Reader) Chunks() int { return r.chunks }

// CheckFeatures refuses a file that needs a feature other than the known ones.
func (r *Reader) CheckFeatures(known ...string) error {
	for _, s := range r.sections {
		if s.Required() && !slices.Contains(known, s.Name) {
			return UnsupportedError(fmt.Sprintf("the file uses the feature %q and needs a newer lpcodec", s.Name))
		}
	}
	return nil
}

// Load makes the sections and chunks available from src, which stands at the end
// of the header, and leaves it at the end of the file. A source with random access is then read only where asked;
// any other is read into memory. After ErrTruncated, the parts before the cut
// can still be had. Further calls repeat the first one's result.
func (r *Reader) Load(src io.Reader) error {
	if !r.loaded {
		r.loaded, r.loadErr = true, r.load(src)
	}
	return r.loadErr
}

func (r *Reader) load(src io.Reader) error {
	if ok, err := r.loadInPlace(src); err != nil {
		return err
	} else if !ok {
		body, err := appendFrom(nil, src, r.bodySize())
		r.body, r.present = bytes.NewReader(body), int64(len(body))
		return orTruncated(err)
	}
	if r.present < r.bodySize() {
		return ErrTruncated
	}
	return nil
}

// loadInPlace reports whether the source has random access.
func (r *Reader) loadInPlace(source io.Reader) (bool, error) {
	src, ok := source.(interface {
		io.ReaderAt
		io.Seeker
	})
	if !ok {
		return false, nil
	}
	// A pipe is an *os.File too, and fails here; a device may stay at zero.
	start, err := src.Seek(0, io.SeekCurrent)
	if err != nil || start < r.headerSize {
		return false, nil
	}
	end, err := src.Seek(0, io.SeekEnd)
	if err != nil {
		return false, nil
	}
	r.present = min(max(end-start, 0), r.bodySize())
	r.body = io.NewSectionReader(src, start, r.present)
	_, err = src.Seek(start+r.present, io.SeekStart)
	return true, err
}

// Section returns the data of the named section, or nil if there is none. It
// follows Load and is safe for concurrent use.
func (r *Reader) Section(name string) ([]byte, error) {
	for i, s := range r.sections {
		if s.Name == name {
			return r.block(i)
		}
	}
	return nil, nil
}

// Chunk returns chunk i. It follows Load and is safe for concurrent use.
func (r *Reader) Chunk(i int) ([]byte, error) { return r.block(len(r.sections) + i) }

func (r *Reader) block(i int) ([]byte, error) {
	start, end := r.offsets[i], r.offsets[i+1]
	if start == end {
		return []byte{}, nil
	}
	if !r.loaded {
		return nil, errors.New("bitstream: the Reader has not been loaded")
	}
	if end > r.present {
		return nil, ErrTruncated
	}
	b := make([]byte, end-start)
	if n, err := r.body.ReadAt(b, start); n < len(b) {
		return nil, orTruncated(err)
	}
	if checksumHolds(b) {
		size := len(b) - checksumSize
		return b[:size:size], nil
	}
	if i < len(r.sections) {
		return nil, Damagedf("wrong checksum on section %q", r.sections[i].Name)
	}
	return nil, Damagedf("wrong checksum on chunk %d, at byte %d", i-len(r.sections), r.headerSize+start)
}
