package overlay

import (
	"math/bits"

	"github.com/lpcodec/lpcodec/internal/codec/mixing"
	"github.com/lpcodec/lpcodec/internal/dsp/memory"
)

// repeats says which pixels have the same 3×3 window round them in the source. The first
// of them is coded with care for all, and the rest copy it: a glyph is paid for once.
type repeats struct {
	// origin is 1 more than the first pixel with the same window, or 0 if the window is of one colour.
	origin []int32
	// count is, for such a first pixel, how many have its window, up to 255.
	count []uint8
}

type window [3][3]Colour

// findRepeats looks at pixels in rows of the given width, of which up to about busy have a window that is not flat.
func findRepeats(source []Colour, width, busy int) *repeats {
	n := len(source)
	r := &repeats{memory.Alloc[int32](n), memory.Alloc[uint8](n)}
	// Windows wrap around the sides, and repeat the first and the last pixel.
	windowAt := func(i int) (w window) {
		if i > width && i+width+1 < n {
			return window{[3]Colour(source[i-width-1:]), [3]Colour(source[i-1:]), [3]Colour(source[i+width-1:])}
		}
		for k := range 9 {
			w[k/3][k%3] = source[min(max(i+(k/3-1)*width+k%3-1, 0), n-1)]
		}
		return w
	}
	// A window evicts any other that has its place in the table, which costs only a few repeats.
	tableBits := min(bits.Len(uint(busy))+1, 22)
	origins := memory.Alloc[int32](1 << tableBits)
	for i, flatColumns := 0, 0; i < n; i++ {
		// The column on the right is the only one that is new.
		c := source[i]
		if flatColumns++; source[min(max(i+1-width, 0), n-1)] != c || source[min(i+1, n-1)] != c || source[min(i+1+width, n-1)] != c {
			flatColumns = 0
		}
		if flatColumns >= 3 {
			continue
		}
		w, h := windowAt(i), uint64(0)
		if row := [3]Colour{c, c, c}; w == (window{row, row, row}) {
			continue
		}
		for _, row := range &w {
			h = mixing.Hash(mixing.Hash(h, pair(row[0], row[1])), row[2])
		}
		origin := &origins[h>>(64-tableBits)]
		if *origin == 0 || windowAt(int(*origin-1)) != w {
			*origin = int32(i + 1)
		}
		r.origin[i], r.count[*origin-1] = *origin, min(r.count[*origin-1], 254)+1
	}
	return r
}
