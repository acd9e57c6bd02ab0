package lossless

import (
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/codec/mixing"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// A levelMap lists, for each plane, the values that occur, so that samples can
// be coded as ranks. A 16-bit file made from 8 or 12 bits then costs what those
// would. It is empty if samples are coded as they are, and has one list if all
// planes share it.
type levelMap [][]uint16

func (m levelMap) of(plane int) []uint16 { return m[min(plane, len(m)-1)] }

// chooseLevels returns the map that saves the most, by an estimate.
func chooseLevels(t *tile) levelMap {
	counts, union := make([][]int32, len(t.planes)), make([]int32, t.top[0]+1)
	var each levelMap
	for plane, samples := range t.planes {
		counts[plane] = make([]int32, len(union))
		for _, v := range samples {
			counts[plane][v]++
		}
		for v, n := range counts[plane] {
			union[v] += n
		}
		each = append(each, occurring(counts[plane]))
	}
	// Ranks bend the relations between samples and between planes, so each step must clearly pay.
	samples := float64(len(t.planes) * t.width * t.height)
	var best levelMap
	var bestSaving float64
	for _, m := range []levelMap{{occurring(union)}, each} {
		s := mixing.NewEncoding()
		m.code(s, t.shape())
		saving := -8 * float64(s.Encoder.Len())
		for plane := range t.planes {
			saving += bitsSaved(m.of(plane), counts[plane])
		}
		if saving > bestSaving+samples/8 {
			best, bestSaving = m, saving
		}
	}
	return best
}

// shape returns a tile of the same form that can be changed freely, and shares the samples.
func (t *tile) shape() *tile { return &tile{t.width, t.height, t.planes, slices.Clone(t.top)} }

func occurring(counts []int32) (levels []uint16) {
	for v, n := range counts {
		if n > 0 {
			levels = append(levels, uint16(v))
		}
	}
	return levels
}

// bitsSaved estimates what it saves not to pay for the gaps around each level.
func bitsSaved(levels []uint16, counts []int32) (saved float64) {
	for i := 1; i+1 < len(levels); i++ {
		below, above := int(levels[i]-levels[i-1]), int(levels[i+1]-levels[i])
		// One wide gap is the edge of a cluster of values, not a sign of coarse steps.
		// The logarithm is cut to 1/16 bit, so that its last digits cannot change a file.
		gap := float64(min(below+above, 3*min(below, above))) / 2
		saved += float64(int64(counts[levels[i]]) * int64(16*math.Log2(gap)+0.5))
	}
	return saved / 16
}

// code codes the map as gaps, and sets the tile's tops to the highest ranks.
func (m levelMap) code(s *mixing.Stream, t *tile) levelMap {
	lists := [...]int{0, 1, len(t.planes)}[s.Uniform(min(len(m), 2), 3)]
	if s.Decoding {
		m = make(levelMap, lists)
	}
	var sizes entropy.IntModel
	var repeats [2]entropy.BitModel
	for list := range m {
		if n := s.Uniform(len(m[list])-1, t.top[0]+1) + 1; s.Decoding {
			m[list] = make([]uint16, n)
		}
		level, gap, repeated := -1, 1, false
		for i, v := range m[list] {
			if repeated = s.AdaptiveBit(int(v)-level == gap, &repeats[simd.OneIf(repeated)]); !repeated {
				gap = s.AdaptiveInt(int(v)-level-1, &sizes) + 1
			}
			if level += gap; level > t.top[0] {
				s.Invalid = true
				return nil
			}
			m[list][i] = uint16(level)
		}
	}
	m.setTops(t)
	return m
}

func (m levelMap) setTops(t *tile) {
	for plane := 0; plane < len(t.top) && len(m) > 0; plane++ {
		t.top[plane] = len(m.of(plane)) - 1
	}
}

// apply replaces samples by their ranks.
func (m levelMap) apply(t *tile) {
	for plane := 0; plane < len(t.planes) && len(m) > 0; plane++ {
		ranks := make([]uint16, int(slices.Max(m.of(plane)))+1)
		for rank, v := range m.of(plane) {
			ranks[v] = uint16(rank)
		}
		lookUp(t.planes[plane], ranks)
	}
	m.setTops(t)
}

// undo replaces ranks by their samples.
func (m levelMap) undo(t *tile) {
	for plane := 0; plane < len(t.planes) && len(m) > 0; plane++ {
		lookUp(t.planes[plane], m.of(plane))
	}
}

func lookUp(samples, table []uint16) {
	for i, v := range samples {
		samples[i] = table[v]
	}
}
