package codec

import (
	"math/bits"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// reduce sets the channels of dst from first on to the rounded means of src
// over squares of the given side, a power of two. The squares are smaller at
// the right and bottom edges. Colour is weighted by alpha, so that what is
// hidden stays hidden.
func reduce(dst, src *raster.Image, scale, first int) {
	if scale == 1 && first == 0 {
		for y := range dst.Height {
			copy(dst.Row(y), src.Row(y))
		}
		return
	}
	sums := newBoxSums(dst.Width, scale, first)
	for y := range dst.Height {
		rows := sums.load(src, y)
		for x := range dst.Width {
			box, pixels := &sums.boxes[x], uint64(rows*min(scale, src.Width-x*scale))
			for c := first; c < src.Channels; c++ {
				sum, weight := box.plain[c], pixels
				if alpha := box.plain[src.Channels-1]; src.HasAlpha() && c < src.Planes() && alpha > 0 {
					sum, weight = box.weighted[c], alpha
				}
				dst.SetSample(x, y, c, int((sum+weight/2)/weight))
			}
		}
	}
}

// boxSums adds up the samples in one row of squares.
type boxSums struct {
	scale, first int
	boxes        []boxSum
}

// A boxSum has a total for each channel, and for colour also one times alpha.
type boxSum struct{ plain, weighted [4]uint64 }

func newBoxSums(width, scale, first int) *boxSums {
	return &boxSums{scale, first, make([]boxSum, width)}
}

// load sums row y of squares, and returns how many rows of m it has.
func (s *boxSums) load(m *raster.Image, y int) (rows int) {
	clear(s.boxes)
	rows = min(s.scale, m.Height-y*s.scale)
	shift, size, width := bits.TrailingZeros(uint(s.scale)), m.PixelSize(), m.Depth/8
	sample := func(row []byte, i int) uint64 {
		if width == 2 {
			return uint64(row[i])<<8 | uint64(row[i+1])
		}
		return uint64(row[i])
	}
	for i := range rows {
		row := m.Row(y*s.scale + i)
		for c := s.first; c < m.Channels; c++ {
			weigh := m.HasAlpha() && c < m.Planes()
			for x := range m.Width {
				box, v := &s.boxes[x>>shift], sample(row, x*size+c*width)
				box.plain[c] += v
				if weigh {
					box.weighted[c] += v * sample(row, (x+1)*size-width)
				}
			}
		}
	}
	return rows
}
