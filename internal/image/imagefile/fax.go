package imagefile

import (
	"errors"
	"io"
)

// A faxReader expands the codes of ITU-T T.4 and T.6 into packed rows, in which
// 1 is what the codes call black. x/image/ccitt lacks two-dimensional and
// padded Group 3 and plain run lengths, and refuses rows that libtiff reads.
type faxReader struct {
	data           []byte
	bit            int // the next one to read
	width          int
	compression    int64
	twoDimensional bool // Group 3 may code a row against the one above

	// A row is the positions at which its colour changes, starting from white.
	above, changes []int
	row, pending   []byte
}

var errFaxCode = errors.New("its fax codes make no row")

func newFaxReader(data []byte, width int, compression int64, twoDimensional bool) *faxReader {
	runTablesOnce.Do(makeRunTables)
	return &faxReader{data: data, width: width, compression: compression, twoDimensional: twoDimensional, row: make([]byte, ceilDiv(width, 8))}
}

func (r *faxReader) Read(p []byte) (int, error) {
	if len(r.pending) == 0 {
		err := r.readRow()
		if r.bit > 8*len(r.data) || err != nil && r.bit+longestRunCode > 8*len(r.data) {
			return 0, io.ErrUnexpectedEOF
		} else if err != nil {
			return 0, err
		}
		r.paint()
	}
	n := copy(p, r.pending)
	r.pending = r.pending[n:]
	return n, nil
}

// peek returns the next n bits, up to 16, with zeros beyond the end.
func (r *faxReader) peek(n int) int {
	var window [4]byte
	copy(window[:], r.data[min(r.bit/8, len(r.data)):])
	return int(be.Uint32(window[:]) << (r.bit % 8) >> (32 - n))
}

// accept moves past a code of n bits if it comes next.
func (r *faxReader) accept(code, n int) bool {
	if r.peek(n) != code {
		return false
	}
	r.bit += n
	return true
}

func (r *faxReader) readRow() error {
	r.above, r.changes = r.changes, r.above[:0]
	switch r.compression {
	case compressionGroup4:
		return r.readRelativeRow()
	case compressionHuffmanRLE:
		r.bit = (r.bit + 7) &^ 7
	default:
		// An end of line is eleven zeros or more, and a one.
		if r.accept(0, 11) {
			for r.bit <= 8*len(r.data) && r.accept(0, 1) {
			}
			r.bit++
		}
		if r.twoDimensional && !r.accept(1, 1) {
			r.bit++
			return r.readRelativeRow()
		}
	}
	for at := 0; at < r.width; {
		var err error
		if at, err = r.readRun(at); err != nil {
			return err
		}
	}
	return nil
}

// readRun reads a run of the present colour that starts at a position, and returns its end.
func (r *faxReader) readRun(at int) (int, error) {
	for {
		code := runTables[len(r.changes)%2][r.peek(longestRunCode)]
		if r.bit, at = r.bit+int(code.length), at+int(code.run); code.length == 0 || at > r.width {
			return 0, errFaxCode
		} else if code.run < 64 {
			r.changes = append(r.changes, at)
			return at, nil
		}
	}
}

// verticalCodes are those for a change from three pixels left of the one above to three right of it.
var verticalCodes = [7]struct{ code, length int }{{2, 7}, {2, 6}, {2, 3}, {1, 1}, {3, 3}, {3, 6}, {3, 7}}

// readRelativeRow follows T.4, section 4.2.1.3, whose a0 is at, and whose b1 and b2 are changes in the row above.
func (r *faxReader) readRelativeRow() (err error) {
	changeAbove := func(i int) int {
		if i < len(r.above) {
			return r.above[i]
		}
		return r.width
	}
	for at, next := -1, 0; at < r.width && err == nil; {
		for next < len(r.above) && r.above[next] <= at {
			next++
		}
		b1 := next + (next^len(r.changes))&1 // the first that is to the other colour
		switch {
		case r.accept(1, 4): // pass
			at = changeAbove(b1 + 1)
		case r.accept(1, 3): // horizontal
			if at, err = r.readRun(max(at, 0)); err == nil {
				at, err = r.readRun(at)
			}
		default:
			at, err = r.readVertical(at, changeAbove(b1))
		}
	}
	return err
}

func (r *faxReader) readVertical(at, b1 int) (int, error) {
	for i, v := range verticalCodes {
		if change := b1 + i - 3; r.accept(v.code, v.length) {
			if change < max(at, 0) || change > r.width {
				break
			}
			r.changes = append(r.changes, change)
			return change, nil
		}
	}
	return 0, errFaxCode
}

func (r *faxReader) paint() {
	clear(r.row)
	for i := 0; i < len(r.changes); i += 2 {
		end := r.width
		if i+1 < len(r.changes) {
			end = r.changes[i+1]
		}
		for x := r.changes[i]; x < end; x++ {
			r.row[x/8] |= 0x80 >> (x % 8)
		}
	}
	r.pending = r.row
}
