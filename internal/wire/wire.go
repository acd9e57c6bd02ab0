// Package wire reads and writes the numbers and strings of the file formats; see
// "Conventions" in docs/format/container.md.
package wire

import "encoding/binary"

// AppendNumber appends n in LEB128.
func AppendNumber(b []byte, n int) []byte { return binary.AppendUvarint(b, uint64(n)) }

// AppendString appends the length of s and then s.
func AppendString(b, s []byte) []byte { return append(AppendNumber(b, len(s)), s...) }

// A Reader takes fields off the front of Rest. After its first failure Rest is
// empty and all values are zero, so a parser needs to look at Failed only once.
type Reader struct {
	Rest   []byte
	Failed bool
	// Canonical refuses a number that is not in its shortest form.
	Canonical bool
}

// Fail marks the data as malformed.
func (r *Reader) Fail() { r.Rest, r.Failed = nil, true }

// Number reads a LEB128 number below 2³¹.
func (r *Reader) Number() int {
	v, n := binary.Uvarint(r.Rest)
	if n <= 0 || v >= 1<<31 || r.Canonical && n > 1 && r.Rest[n-1] == 0 {
		r.Fail()
		return 0
	}
	r.Rest = r.Rest[n:]
	return int(v)
}

// Bytes reads n bytes. The result has no spare capacity.
func (r *Reader) Bytes(n int) []byte {
	if n > len(r.Rest) {
		r.Fail()
		return nil
	}
	b := r.Rest[:n:n]
	r.Rest = r.Rest[n:]
	return b
}

// Byte reads one byte.
func (r *Reader) Byte() byte {
	if b := r.Bytes(1); b != nil {
		return b[0]
	}
	return 0
}

// String reads a length and that many bytes.
func (r *Reader) String() []byte { return r.Bytes(r.Number()) }
