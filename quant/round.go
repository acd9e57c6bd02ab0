package quant

import (
	"math/bits"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

const (
	// roundBias is what Round adds before it truncates; 0.5 would give the nearest level.
	roundBias = 0.42
	// A level with none shortly before it costs many bits, so it must be larger, and so must the last.
	lonelyFloor = 1.6
	roundLast   = 1.55
)

// Round returns levels of quantiser 0 for the coefficients z, which are in steps. It
// is the fast alternative to Trellis, and rounds with a dead zone that widens where
// the block is empty. The result is valid until the next call.
func (q *Quantiser) Round(b Block, z []float32) []Level {
	q.levels = q.levels[:0]
	var latest [MaxSide + 2]int // one more than the diagonal of each column's latest level
	for d, marked := range q.marked[:q.mark(b, z[:b.Width*b.Height], 2*(1-roundBias))] {
		for ; marked != 0; marked &= marked - 1 {
			u := bits.TrailingZeros64(marked)
			x := z[(d-u)*b.Width+u]
			size := min(simd.Abs(x), largest)
			k := int32(size/2 + roundBias)
			if k == 0 || size < lonelyFloor && max(latest[u], latest[u+1], latest[u+2]) < d-1 {
				continue
			}
			if latest[u+1] = d + 1; x < 0 {
				k = -k
			}
			q.levels = append(q.levels, Level{U: uint8(u), V: uint8(d - u), Value: 2 * k})
		}
	}
	// A faint last level costs all the zeros before it.
	for n := len(q.levels); n > 0; n-- {
		if last := q.levels[n-1]; simd.Abs(z[int(last.V)*b.Width+int(last.U)]) > roundLast {
			break
		}
		q.levels = q.levels[:n-1]
	}
	return q.levels
}
