// Package defect finds hot and dead pixels, and reads a picture without them.
//
// A defect is one sample that stands far above or below all its neighbours and
// leaves no trace in them. Light that came through a lens always does, so stars
// and glints stay. So do the dots of small print and halftones, which have more
// ink beside them. Each plane is judged alone, and only by ratios of differences,
// so the samples' units do not matter.
package defect

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/parallel"
)

const (
	reach = 4 // of the window in which a sample is judged
	side  = 2*reach + 1
	// leastSide is that of the smallest picture that holds the rings round a sample.
	leastSide = 5
	// run is the length of row over which roughness is averaged, to pick the
	// samples that are worth judging.
	run = 32
)

type repair struct {
	x          int32
	plane      uint8
	was, value float32
}

// A Repaired is a raster.Source in which defects have their neighbours' median.
type Repaired struct {
	// Least and Greatest are the extreme samples that are left.
	Least, Greatest float32

	src     raster.Source
	repairs [][]repair // by row, from the left
	stuck   []float32  // levels at which many defects were found
}

// ReadRow implements raster.Source.
func (r *Repaired) ReadRow(dst [][]float32, x, y int) {
	r.src.ReadRow(dst, x, y)
	repairs := r.repairs[y]
	first, _ := slices.BinarySearchFunc(repairs, x, func(r repair, x int) int { return int(r.x) - x })
	for _, fix := range repairs[first:] {
		if int(fix.x)-x >= len(dst[0]) {
			break
		}
		dst[fix.plane][int(fix.x)-x] = fix.value
	}
}

// Repair finds the defects in a picture of finite samples.
func Repair(ctx context.Context, src raster.Source, width, height, planes, threads int) (*Repaired, error) {
	r := &Repaired{src: src, repairs: make([][]repair, height)}
	err := r.scanAll(ctx, width, planes, threads)
	if r.stuck = r.stuckLevels(); err == nil && len(r.stuck) > 0 {
		clear(r.repairs)
		err = r.scanAll(ctx, width, planes, threads)
	}
	return r, err
}

// stuckLevels returns the extreme levels that many of the defects share. Other samples at
// them are suspect even in busy areas, where height alone proves nothing.
func (r *Repaired) stuckLevels() (levels []float32) {
	const leastCount, leastShare = 12, 8 // one in so many
	least, greatest, all := r.Least, r.Greatest, slices.Concat(r.repairs...)
	for _, fix := range all {
		least, greatest = min(least, fix.was), max(greatest, fix.was)
	}
	for _, level := range [2]float32{least, greatest} {
		count := 0
		for _, fix := range all {
			if fix.was == level {
				count++
			}
		}
		if count >= max(leastCount, len(all)/leastShare) {
			levels = append(levels, level)
		}
	}
	return levels
}

func (r *Repaired) scanAll(ctx context.Context, width, planes, threads int) error {
	const strip = 256 // rows
	height := len(r.repairs)
	extremes := make([]float32, 2*((height+strip-1)/strip))
	err := parallel.For(ctx, threads, len(extremes)/2, func(_, i int) error {
		extremes[2*i], extremes[2*i+1] = r.scan(width, planes, i*strip, min((i+1)*strip, height))
		return nil
	})
	r.Least, r.Greatest = slices.Min(extremes), slices.Max(extremes)
	return err
}

// A window holds the rows around one row of a plane, with mirrored margins.
type window [side][]float32

// scan lists the repairs in some rows, and returns their extremes once repaired.
func (r *Repaired) scan(width, planes, top, bottom int) (least, greatest float32) {
	padded := (width+run-1)/run*run + 2*reach
	windows, rows := make([]window, planes), make([][]float32, planes)
	for p := range windows {
		for i := range side {
			windows[p][i] = make([]float32, padded)
		}
	}
	roughness := make([]float32, padded-2*reach)
	least, greatest = math.MaxFloat32, -math.MaxFloat32
	for y := top - 2*reach; y < bottom; y++ {
		for p := range windows {
			w := &windows[p]
			oldest := w[0]
			copy(w[:], w[1:])
			w[side-1] = oldest
			rows[p] = w[side-1][reach:][:width]
		}
		r.src.ReadRow(rows, 0, mirror(y+reach, len(r.repairs)))
		for p := range windows {
			row := windows[p][side-1]
			for _, margin := range [2][2]int{{0, reach}, {reach + width, padded}} {
				for x := margin[0]; x < margin[1]; x++ {
					row[x] = rows[p][mirror(x-reach, width)]
				}
			}
		}
		if y < top {
			continue
		}
		for p := range windows {
			from := len(r.repairs[y])
			if min(width, len(r.repairs)) >= leastSide {
				r.repairs[y] = windows[p].find(r.repairs[y], uint8(p), width, roughness, r.stuck)
			}
			// A repair lies between its neighbours, so only the rest can be extreme.
			row, start := windows[p][reach][reach:][:width], 0
			for _, fix := range r.repairs[y][from:] {
				least, greatest = widen(least, greatest, row[start:fix.x])
				start = int(fix.x) + 1
			}
			least, greatest = widen(least, greatest, row[start:])
		}
		slices.SortFunc(r.repairs[y], func(a, b repair) int { return cmp.Compare(a.x, b.x) })
	}
	return least, greatest
}

// mirror reflects about the last sample, so that a defect on the edge is not
// its own neighbour.
func mirror(i, n int) int {
	if i < 0 {
		i = -i
	} else if i >= n {
		i = 2*n - 2 - i
	}
	return extend.Reflect(i, n)
}

func widen(least, greatest float32, samples []float32) (float32, float32) {
	for _, v := range samples {
		if v < least {
			least = v
		}
		if v > greatest {
			greatest = v
		}
	}
	return least, greatest
}

// find appends the repairs in the window's middle row.
func (w *window) find(repairs []repair, plane uint8, width int, roughness, stuck []float32) []repair {
	// Few samples of noise have a Laplacian this many times its mean. That is taken
	// over the calmer half of a run, so that one defect does not hide the next.
	const suspect, half = 4.5, run / 2
	clear(roughness)
	simd.Roughness(roughness, w[reach-1][reach:], w[reach][reach-1:], w[reach+1][reach:])
	var weights [half]float32
	for i := range weights {
		weights[i] = suspect / half
	}
	var marks [run / 8]byte
	for left := 0; left < width; left += run {
		part := roughness[left:][:run]
		simd.Above(marks[:], part, min(simd.Dot(part[:half], weights[:]), simd.Dot(part[half:], weights[:])))
		samples := w[reach][reach+left:][:run]
		for _, level := range stuck {
			for i, v := range samples {
				if v == level {
					marks[i/8] |= 1 << (i % 8)
				}
			}
		}
		for i, m := range marks {
			for ; m != 0; m &= m - 1 {
				x := left + 8*i + bits.TrailingZeros8(m)
				was := samples[x-left]
				if value, defective := w.judge(x+reach, slices.Contains(stuck, was)); defective && x < width {
					repairs = append(repairs, repair{int32(x), plane, was, value})
				}
			}
		}
	}
	return repairs
}
