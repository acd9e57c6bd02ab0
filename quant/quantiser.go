package quant

import (
	"encoding/binary"
	"math/bits"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// A Quantiser turns coefficients into levels. The zero value is ready. It holds
// scratch memory, so each goroutine needs its own.
type Quantiser struct {
	// Prune lets Trellis skip faint, scattered coefficients far out in a block. That saves time for a very little size.
	Prune bool

	levels    []Level
	steps     []trellisStep
	small     [MaxSide][2][2]float32
	nonEmpty  [2 * MaxSide]bool
	lastState State

	// marks has a bit for each coefficient in row order, and marked one for each U on each diagonal.
	marks  [MaxSide * MaxSide / 8]byte
	marked [2 * MaxSide]uint64
}

// largest keeps every magnitude, and the one above it, within MaxMagnitude.
const largest = 2 * (MaxMagnitude - 8)

// mark finds the coefficients over floor, and returns how many diagonals it takes to hold them.
func (q *Quantiser) mark(b Block, z []float32, floor float32) (diagonals int) {
	clear(q.marked[:b.Diagonals()])
	marks := q.marks[:(len(z)+63)/64*8]
	clear(marks[len(marks)-8:])
	whole := len(z) &^ 7
	simd.Above(marks, z[:whole], floor)
	for i, x := range z[whole:] {
		if simd.Abs(x) > floor {
			marks[whole/8] |= 1 << i
		}
	}
	width := uint32(b.Width)
	for at := 0; at < len(marks); at += 8 {
		for word := binary.LittleEndian.Uint64(marks[at:]); word != 0; word &= word - 1 {
			i := uint32(8*at + bits.TrailingZeros64(word))
			u, d := i%width, i%width+i/width
			q.marked[d] |= 1 << u
			diagonals = max(diagonals, int(d)+1)
		}
	}
	return diagonals
}
