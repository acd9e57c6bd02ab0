package noise

import "github.com/lpcodec/lpcodec/internal/dsp/frame"

// Bilevel tells whether the cell at a pixel and those around it hold just two levels,
// far apart on the scale. Print and dither do, and noise never leaves so few, however
// like them its spectrum may be.
func Bilevel(luma frame.Plane, x, y int) bool {
	const leastGap = FullScale / 8
	first := luma.Row(y)[x]
	second := first
	for row := max(y-CellSide, 0); row < min(y+2*CellSide, luma.Height); row++ {
		for _, v := range luma.Row(row)[max(x-CellSide, 0):min(x+2*CellSide, luma.Width)] {
			if v == first || v == second {
				continue
			}
			if second != first {
				return false
			}
			second = v
		}
	}
	return max(first-second, second-first) > leastGap
}
