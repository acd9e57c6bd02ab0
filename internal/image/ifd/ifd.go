// Package ifd reads and writes TIFF's directories of tagged values, which are also the syntax of Exif.
package ifd

import (
	"encoding/binary"
	"errors"
	"io"
	"slices"
)

var be = binary.BigEndian

// The value types that we refer to.
const (
	Byte           = 1
	Short          = 3
	Long           = 4
	Rational       = 5
	Undefined      = 7
	SignedRational = 10
	LastPlain      = 12 // higher types are offsets or belong to BigTIFF
)

// TypeSize returns the bytes in a value of a type, or 0 for an unknown type.
func TypeSize(t uint16) int {
	sizes := [...]int{0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8}
	if int(t) >= len(sizes) {
		return 0
	}
	return sizes[t]
}

// ErrDirectory reports a directory that cannot be read.
var ErrDirectory = errors.New("a directory points outside the file")

// A File is a TIFF file or an Exif block.
type File struct {
	Data  io.ReaderAt
	Size  int64
	Order binary.ByteOrder
	Word  int // the size of an offset: 4, or 8 in BigTIFF
	First int64
}

// An Entry locates the values of one tag.
type Entry struct {
	Tag, Kind    uint16
	Count, Start int64
}

// Length returns the size of the values in bytes.
func (e Entry) Length() int64 { return e.Count * int64(TypeSize(e.Kind)) }

// A Directory is a list of tags.
type Directory struct {
	Entries      []Entry
	Next, NextAt int64 // the offset of the next directory, and where that offset is stored
}

// Find returns the entry of a tag, if there is one.
func (d Directory) Find(tag uint16) (Entry, bool) {
	for _, e := range d.Entries {
		if e.Tag == tag {
			return e, true
		}
	}
	return Entry{}, false
}

// HasMagic reports whether head starts a TIFF or BigTIFF file.
func HasMagic(head []byte) bool {
	return len(head) >= 4 && slices.Contains([]string{"II*\x00", "MM\x00*", "II+\x00", "MM\x00+"}, string(head[:4]))
}

// Open reads the header.
func Open(data io.ReaderAt, size int64) (*File, error) {
	f := &File{Data: data, Size: size, Order: binary.LittleEndian, Word: 4}
	head, err := f.Bytes(0, min(size, 16))
	if err != nil {
		return nil, err
	}
	if !HasMagic(head) {
		return nil, ErrDirectory
	}
	if head[0] == 'M' {
		f.Order = be
	}
	if f.Order.Uint16(head[2:]) == '+' {
		f.Word = 8
	}
	if len(head) < 2*f.Word {
		return nil, io.ErrUnexpectedEOF
	}
	f.First = f.number(head[f.Word : 2*f.Word])
	return f, nil
}

// number decodes an unsigned value of 1, 2, 4 or 8 bytes. Absurd 64-bit values
// are capped, so that sums and products with small numbers cannot overflow.
func (f *File) number(b []byte) int64 {
	switch len(b) {
	case 1:
		return int64(b[0])
	case 2:
		return int64(f.Order.Uint16(b))
	case 4:
		return int64(f.Order.Uint32(b))
	}
	return int64(min(f.Order.Uint64(b), 1<<48))
}

// Bytes reads a range, after checking it against the file so that no header can cause a large allocation.
func (f *File) Bytes(offset, length int64) ([]byte, error) {
	if offset+length > f.Size || int64(int(length)) != length {
		return nil, io.ErrUnexpectedEOF
	}
	b := make([]byte, length)
	if n, err := f.Data.ReadAt(b, offset); n < len(b) {
		return nil, err
	}
	return b, nil
}

// Directory reads the directory at an offset.
func (f *File) Directory(offset int64) (d Directory, err error) {
	countSize, entrySize := int64(2), int64(4+2*f.Word)
	if f.Word == 8 {
		countSize = 8
	}
	b, err := f.Bytes(offset, countSize)
	if err != nil {
		return d, err
	}
	count := f.number(b)
	if offset < 8 || count > 65535 {
		return d, ErrDirectory
	}
	offset += countSize
	if b, err = f.Bytes(offset, count*entrySize); err != nil {
		return d, err
	}
	for ; len(b) > 0; b, offset = b[entrySize:], offset+entrySize {
		e := Entry{f.Order.Uint16(b), f.Order.Uint16(b[2:]), f.number(b[4 : 4+f.Word]), offset + int64(4+f.Word)}
		if e.Length() > int64(f.Word) {
			e.Start = f.number(b[4+f.Word : entrySize])
		}
		if e.Length() > 0 {
			d.Entries = append(d.Entries, e)
		}
	}
	if b, err := f.Bytes(offset, int64(f.Word)); err == nil { // some writers leave the last link out
		d.Next, d.NextAt = f.number(b), offset
	}
	return d, nil
}

// Numbers returns at most limit values of an integer tag, or nil if it is absent.
func (f *File) Numbers(d Directory, tag uint16, limit int) ([]int64, error) {
	e, ok := d.Find(tag)
	if !ok {
		return nil, nil
	}
	size := TypeSize(e.Kind)
	b, err := f.Bytes(e.Start, min(e.Count, int64(limit))*int64(size))
	values := make([]int64, len(b)/size)
	for i := range values {
		values[i] = f.number(b[i*size:][:size])
	}
	return values, err
}

// Value returns the first value of an integer tag, or otherwise.
func (f *File) Value(d Directory, tag uint16, otherwise int64) int64 {
	if values, _ := f.Numbers(d, tag, 1); len(values) == 1 {
		return values[0]
	}
	return otherwise
}

// Rationals returns n values of a tag of fractions, or nil if it has no such values.
func (f *File) Rationals(d Directory, tag uint16, n int) []float64 {
	e, ok := d.Find(tag)
	if !ok || e.Kind != Rational || e.Count < int64(n) {
		return nil
	}
	b, err := f.Bytes(e.Start, 8*int64(n))
	if err != nil {
		return nil
	}
	values := make([]float64, n)
	for i := range values {
		numerator, denominator := f.Order.Uint32(b[8*i:]), f.Order.Uint32(b[8*i+4:])
		if denominator == 0 {
			return nil
		}
		values[i] = float64(numerator) / float64(denominator)
	}
	return values
}

// Copy returns an entry of a plain type as a Field.
func (f *File) Copy(e Entry) (Field, error) {
	data, err := f.Bytes(e.Start, e.Length())
	size := TypeSize(e.Kind)
	if e.Kind == Rational || e.Kind == SignedRational { // two halves
		size = 4
	}
	if f.Order != be {
		for value := range slices.Chunk(data, size) {
			slices.Reverse(value)
		}
	}
	return Field{Tag: e.Tag, Kind: e.Kind, Data: data}, err
}

// A Field is a tag to be written, with big-endian values or a directory of its own.
type Field struct {
	Tag, Kind uint16
	Data      []byte
	Children  []Field
}

// Numbers returns a field of Short or Long values.
func Numbers(tag, kind uint16, values ...int) Field {
	f := Field{Tag: tag, Kind: kind}
	for _, v := range values {
		if kind == Short {
			f.Data = be.AppendUint16(f.Data, uint16(v))
		} else {
			f.Data = be.AppendUint32(f.Data, uint32(v))
		}
	}
	return f
}

// Header starts a big-endian file whose first directory follows.
const Header = "MM\x00*\x00\x00\x00\x08"

// AppendDirectory appends a directory and its values to the start of a big-endian file.
func AppendDirectory(b []byte, fields []Field) []byte {
	slices.SortStableFunc(fields, func(x, y Field) int { return int(x.Tag) - int(y.Tag) })
	b = be.AppendUint16(b, uint16(len(fields)))
	table := len(b)
	b = append(b, make([]byte, 12*len(fields)+4)...)
	for i, f := range fields {
		entry := b[table+12*i:]
		be.PutUint16(entry, f.Tag)
		be.PutUint16(entry[2:], f.Kind)
		be.PutUint32(entry[4:], uint32(max(1, len(f.Data)/TypeSize(f.Kind))))
		be.PutUint32(entry[8:], uint32(len(b)))
		switch {
		case f.Children != nil:
			b = AppendDirectory(b, f.Children)
		case len(f.Data) <= 4:
			clear(entry[8:12])
			copy(entry[8:], f.Data)
		default:
			b = append(append(b, f.Data...), make([]byte, len(f.Data)%2)...)
		}
	}
	return b
}
