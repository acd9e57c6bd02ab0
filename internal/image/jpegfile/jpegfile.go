// Package jpegfile takes Huffman-coded 8-bit JPEG files (ITU-T T.81) apart into
// coefficients, turns those into pixels, and puts the files together again to
// the byte. image/jpeg hides the coefficients, refuses many samplings that
// viewers show, and replicates the chroma of four-component files out of reach.
//
// Recompressed JPEG files decode through this package, so what it makes of a
// file is part of the .lpc format; see docs/format/jpeg.md.
package jpegfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
)

// The markers that are acted on (T.81, table B.1).
const (
	MarkerBaseline    = 0xc0
	MarkerExtended    = 0xc1
	MarkerProgressive = 0xc2
	MarkerHuffman     = 0xc4
	MarkerRestart0    = 0xd0
	MarkerStart       = 0xd8
	MarkerEnd         = 0xd9
	MarkerScan        = 0xda
	MarkerQuantiser   = 0xdb
	MarkerInterval    = 0xdd
	MarkerApp0        = 0xe0
	MarkerLossless    = 0xf7 // JPEG-LS
	MarkerComment     = 0xfe
)

// Magic starts every JPEG file.
const Magic = "\xff\xd8\xff"

// HasMagic reports whether data starts as a JPEG file does.
func HasMagic(data []byte) bool { return bytes.HasPrefix(data, []byte(Magic)) }

// MaxSegmentData is the most that a segment holds after its length.
const MaxSegmentData = 1<<16 - 3

var be = binary.BigEndian

// AppendSegment appends a segment whose data is prefix and then data.
func AppendSegment(b []byte, marker byte, prefix string, data []byte) []byte {
	b = be.AppendUint16(append(b, 0xff, marker), uint16(2+len(prefix)+len(data)))
	return append(append(b, prefix...), data...)
}

// A Segment is one of the application segments or a comment.
type Segment struct {
	Marker byte
	Start  int // of its marker in the file
	Data   []byte
}

// End returns where the segment ends in the file.
func (s Segment) End() int { return s.Start + 4 + len(s.Data) }

// Is reports whether s is application segment n and starts with prefix.
func (s Segment) Is(n int, prefix string) bool {
	return int(s.Marker) == MarkerApp0+n && bytes.HasPrefix(s.Data, []byte(prefix))
}

// A DamageError says how a file breaks the standard.
type DamageError string

func (e DamageError) Error() string { return "damaged JPEG file: " + string(e) }

func damaged(format string, args ...any) error { return DamageError(fmt.Sprintf(format, args...)) }

type truncationError struct{}

func (truncationError) Error() string {
	return "truncated JPEG file: it ends before the picture does" + rescueAdvice
}

// ErrTruncated reports a file that ends too soon.
var ErrTruncated error = truncationError{}

// An UnsupportedError names a kind of JPEG that cannot be read, and a command that converts it.
type UnsupportedError struct{ Variant, Command string }

func (e UnsupportedError) Error() string {
	return fmt.Sprintf("%s is not supported; convert it first, for example with `%s`", e.Variant, e.Command)
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
