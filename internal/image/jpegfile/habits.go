package jpegfile

import (
	"bytes"
	"cmp"
	"context"
	"slices"
)

// Habits are the choices of a scan's encoder that its coefficients do not settle.
// The zero value stands for libjpeg's. Blocks are numbered in the scan's order.
type Habits struct {
	// PadWithZeros says that the last byte of an interval is filled up with zeros instead of ones.
	PadWithZeros bool
	// LongestRun is the most blocks that one end-of-band code covers; 0 for JPEG's limit.
	LongestRun int
	// Breaks lists, in order, the other blocks that start a run though they could have joined one.
	Breaks []int
	// SpareZeros lists, in order, the blocks that spell out sixteen zeros after their
	// last coefficient. A block appears as often as it does so.
	SpareZeros []int
	// Patches mend, in order, the intervals that differ from all this in any other way.
	Patches []Patch
}

// A Patch keeps the start of a rebuilt restart interval and replaces the rest.
type Patch struct {
	Interval, Keep int
	Tail           []byte
}

const maxRun = 1<<15 - 1

// observed is what decoding has seen of the habits in some intervals.
type observed struct {
	longestRun  int
	breaks      []runBreak
	spareZeros  []int
	zeros, ones int // intervals that are padded so
}

// A runBreak is a block that starts a run right after another, of the given length.
type runBreak struct{ block, after int }

func habitsOf(workers []scanDecoder) (h Habits) {
	var all observed
	for i := range workers {
		o := &workers[i].observed
		all.longestRun, all.zeros, all.ones = max(all.longestRun, o.longestRun), all.zeros+o.zeros, all.ones+o.ones
		all.breaks, h.SpareZeros = append(all.breaks, o.breaks...), append(h.SpareZeros, o.spareZeros...)
	}
	slices.SortFunc(all.breaks, func(a, b runBreak) int { return cmp.Compare(a.block, b.block) })
	slices.Sort(h.SpareZeros)
	for _, b := range all.breaks {
		if b.after < all.longestRun {
			h.Breaks = append(h.Breaks, b.block)
		} else if b.after < maxRun {
			h.LongestRun = b.after
		}
	}
	h.PadWithZeros = all.zeros > all.ones
	return h
}

// FindPatches follows Decode. It rebuilds every scan, and adds a patch for each interval that comes out
// wrong. It returns the bytes that those hold.
func (f *File) FindPatches(ctx context.Context) (size int, err error) {
	var rebuilt []byte
	for _, s := range f.Scans {
		intervals, err := f.splitIntervals(s)
		if err != nil {
			return 0, err
		}
		w := newScanWriter(s)
		for i, want := range intervals {
			if rebuilt, err = w.appendInterval(ctx, slices.Grow(rebuilt[:0], len(want)+8), i, len(want)); err != nil {
				return 0, err
			}
			if bytes.Equal(rebuilt, want) {
				continue
			}
			keep := 0
			for keep < min(len(rebuilt), len(want)) && rebuilt[keep] == want[keep] {
				keep++
			}
			s.Habits.Patches, size = append(s.Habits.Patches, Patch{i, keep, want[keep:]}), size+len(want)-keep
		}
	}
	return size, nil
}

// Skeleton returns the file up to End without its entropy-coded data. It parses as the file does.
func (f *File) Skeleton() (skeleton []byte) {
	at := 0
	for _, s := range f.Scans {
		skeleton, at = append(skeleton, f.Data[at:s.Start]...), s.End
	}
	return append(skeleton, f.Data[at:f.End]...)
}

// ErrMisfit reports habits that do not fit their scan, or a file that outgrows its limit.
const ErrMisfit = DamageError("its scans do not rebuild")

// Rebuild appends the file up to End to dst, with each scan's data made from the
// blocks and its habits. It gives up once dst has more than limit bytes.
func (f *File) Rebuild(ctx context.Context, dst []byte, limit int) (_ []byte, err error) {
	at := 0
	for _, s := range f.Scans {
		dst, at = append(dst, f.Data[at:s.Start]...), s.End
		w, patches := newScanWriter(s), s.Habits.Patches
		for i := range s.intervals() {
			start := len(dst)
			if dst, err = w.appendInterval(ctx, dst, i, limit); err != nil {
				return nil, err
			}
			if len(patches) > 0 && patches[0].Interval == i {
				if patches[0].Keep > len(dst)-start {
					return nil, ErrMisfit
				}
				dst, patches = append(dst[:start+patches[0].Keep], patches[0].Tail...), patches[1:]
			}
			if len(dst) > limit {
				return nil, ErrMisfit
			}
		}
	}
	return append(dst, f.Data[at:f.End]...), nil
}
