package imagefile

import (
	"encoding/binary"
	"errors"
	"io"
	"slices"
)

// This file reads and writes TIFF's directories of tagged values, which are also the syntax of Exif.

// The value types that we refer to.
const (
	typeByte      = 1
	typeShort     = 3
	typeLong      = 4
	typeRational  = 5
	typeUndefined = 7
	typeLastPlain = 12 // higher types are offsets or belong to BigTIFF
)

// typeSize returns the bytes in a value of a type, or 0 for an unknown type.
func typeSize(t uint16) int {
	sizes := [...]int{0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8}
	if int(t) >= len(sizes) {
		return 0
	}
	return sizes[t]
}

var errDirectory = errors.New("a directory points outside the file")

// An ifdFile is a TIFF file or an Exif block.
type ifdFile struct {
	data  io.ReaderAt
	size  int64
	order binary.ByteOrder
	word  int // the size of an offset: 4, or 8 in BigTIFF
	first int64
}

// An ifdEntry locates the values of one tag.
type ifdEntry struct {
	tag, kind    uint16
	count, start int64
}

func (e ifdEntry) length() int64 { return e.count * int64(typeSize(e.kind)) }

type directory struct {
	entries      []ifdEntry
	next, nextAt int64 // the offset of the next directory, and where that offset is stored
}

func (d directory) find(tag uint16) (ifdEntry, bool) {
	for _, e := range d.entries {
		if e.tag == tag {
			return e, true
		}
	}
	return ifdEntry{}, false
}

func isTIFF(head []byte) bool {
	return hasAt(head, 0, "II*\x00") || hasAt(head, 0, "MM\x00*") || hasAt(head, 0, "II+\x00") || hasAt(head, 0, "MM\x00+")
}

func openIFDFile(data io.ReaderAt, size int64) (*ifdFile, error) {
	f := &ifdFile{data: data, size: size, order: le, word: 4}
	head, err := f.bytes(0, min(size, 16))
	if err != nil {
		return nil, err
	}
	if !isTIFF(head) {
		return nil, errDirectory
	}
	if head[0] == 'M' {
		f.order = be
	}
	if f.order.Uint16(head[2:]) == '+' {
		f.word = 8
	}
	if len(head) < 2*f.word {
		return nil, io.ErrUnexpectedEOF
	}
	f.first = f.number(head[f.word : 2*f.word])
	return f, nil
}

// number decodes an unsigned value of 1, 2, 4 or 8 bytes. Absurd 64-bit values
// are capped, so that sums and products with small numbers cannot overflow.
func (f *ifdFile) number(b []byte) int64 {
	switch len(b) {
	case 1:
		return int64(b[0])
	case 2:
		return int64(f.order.Uint16(b))
	case 4:
		return int64(f.order.Uint32(b))
	}
	return int64(min(f.order.Uint64(b), 1<<48))
}

// bytes reads a range, after checking it against the file so that no header can cause a large allocation.
func (f *ifdFile) bytes(offset, length int64) ([]byte, error) {
	if offset+length > f.size || int64(int(length)) != length {
		return nil, io.ErrUnexpectedEOF
	}
	b := make([]byte, length)
	if n, err := f.data.ReadAt(b, offset); n < len(b) {
		return nil, err
	}
	return b, nil
}

func (f *ifdFile) directory(offset int64) (d directory, err error) {
	countSize, entrySize := int64(2), int64(4+2*f.word)
	if f.word == 8 {
		countSize = 8
	}
	b, err := f.bytes(offset, countSize)
	if err != nil {
		return d, err
	}
	count := f.number(b)
	if offset < 8 || count > 65535 {
		return d, errDirectory
	}
	offset += countSize
	if b, err = f.bytes(offset, count*entrySize); err != nil {
		return d, err
	}
	for ; len(b) > 0; b, offset = b[entrySize:], offset+entrySize {
		e := ifdEntry{f.order.Uint16(b), f.order.Uint16(b[2:]), f.number(b[4 : 4+f.word]), offset + int64(4+f.word)}
		if e.length() > int64(f.word) {
			e.start = f.number(b[4+f.word : entrySize])
		}
		if e.length() > 0 {
			d.entries = append(d.entries, e)
		}
	}
	if b, err := f.bytes(offset, int64(f.word)); err == nil { // some writers leave the last link out
		d.next, d.nextAt = f.number(b), offset
	}
	return d, nil
}

// numbers returns at most limit values of an integer tag, or nil if it is absent.
func (f *ifdFile) numbers(d directory, tag uint16, limit int) ([]int64, error) {
	e, ok := d.find(tag)
	if !ok {
		return nil, nil
	}
	size := typeSize(e.kind)
	b, err := f.bytes(e.start, min(e.count, int64(limit))*int64(size))
	values := make([]int64, len(b)/size)
	for i := range values {
		values[i] = f.number(b[i*size:][:size])
	}
	return values, err
}

// value returns the first value of an integer tag, or otherwise.
func (f *ifdFile) value(d directory, tag uint16, otherwise int64) int64 {
	if values, _ := f.numbers(d, tag, 1); len(values) == 1 {
		return values[0]
	}
	return otherwise
}

// A field is a tag to be written, with big-endian values or a directory of its own.
type field struct {
	tag, kind uint16
	data      []byte
	children  []field
}

func numberField(tag, kind uint16, values ...int) field {
	f := field{tag: tag, kind: kind}
	for _, v := range values {
		if kind == typeShort {
			f.data = be.AppendUint16(f.data, uint16(v))
		} else {
			f.data = be.AppendUint32(f.data, uint32(v))
		}
	}
	return f
}

const bigEndianTIFFHeader = "MM\x00*\x00\x00\x00\x08"

// appendDirectory appends a directory and its values to the start of a big-endian file.
func appendDirectory(b []byte, fields []field) []byte {
	slices.SortStableFunc(fields, func(x, y field) int { return int(x.tag) - int(y.tag) })
	b = be.AppendUint16(b, uint16(len(fields)))
	table := len(b)
	b = append(b, make([]byte, 12*len(fields)+4)...)
	for i, f := range fields {
		entry := b[table+12*i:]
		be.PutUint16(entry, f.tag)
		be.PutUint16(entry[2:], f.kind)
		be.PutUint32(entry[4:], uint32(max(1, len(f.data)/typeSize(f.kind))))
		be.PutUint32(entry[8:], uint32(len(b)))
		switch {
		case f.children != nil:
			b = appendDirectory(b, f.children)
		case len(f.data) <= 4:
			clear(entry[8:12])
			copy(entry[8:], f.data)
		default:
			b = append(append(b, f.data...), make([]byte, len(f.data)%2)...)
		}
	}
	return b
}
