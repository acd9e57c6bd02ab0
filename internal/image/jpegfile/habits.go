package jpegfile

import (
	"bytes"
	"cmp"
	"context"
	"io"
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
	for _, s := range f.Scans {
		intervals, err := f.splitIntervals(s)
		if err != nil {
			return 0, err
		}
		w := newScanWriter(s)
		for i, want := range intervals {
			keep, same := 0, true
			err := w.writeInterval(ctx, i, func(piece []byte) bool {
				n := commonPrefix(piece, want[keep:])
				keep, same = keep+n, n == len(piece)
				return same
			})
			if err != nil {
				return 0, err
			} else if same && keep == len(want) {
				continue
			}
			s.Habits.Patches, size = append(s.Habits.Patches, Patch{i, keep, want[keep:]}), size+len(want)-keep
		}
	}
	return size, nil
}

func commonPrefix(a, b []byte) (n int) {
	if bytes.HasPrefix(b, a) {
		return len(a)
	}
	for n < len(b) && a[n] == b[n] {
		n++
	}
	return n
}

// Skeleton returns the file up to End without its entropy-coded data. It parses as the file does.
func (f *File) Skeleton() (skeleton []byte) {
	at := 0
	for _, s := range f.Scans {
		skeleton, at = append(skeleton, f.Data[at:s.Start]...), s.End
	}
	return append(skeleton, f.Data[at:f.End]...)
}

// ErrMisfit reports habits that do not fit their scan.
const ErrMisfit = DamageError("its scans do not rebuild")

// Rebuild writes the file up to End, with each scan's data made from the blocks and its habits.
func (f *File) Rebuild(ctx context.Context, out io.Writer) (err error) {
	write := func(piece []byte) bool {
		if err == nil {
			_, err = out.Write(piece)
		}
		return err == nil
	}
	at := 0
	for _, s := range f.Scans {
		write(f.Data[at:s.Start])
		w, patches := newScanWriter(s), s.Habits.Patches
		for i := 0; i < s.intervals() && err == nil; i++ {
			var fault error
			if len(patches) > 0 && patches[0].Interval == i {
				fault, patches = w.writePatched(ctx, patches[0], write), patches[1:]
			} else {
				fault = w.writeInterval(ctx, i, write)
			}
			err = cmp.Or(err, fault)
		}
		at = s.End
	}
	write(f.Data[at:f.End])
	return err
}

// writePatched is writeInterval for one that has a patch.
func (w *scanWriter) writePatched(ctx context.Context, p Patch, emit func(piece []byte) (more bool)) error {
	left := p.Keep
	err := w.writeInterval(ctx, p.Interval, func(piece []byte) bool {
		piece = piece[:min(len(piece), left)]
		left -= len(piece)
		return emit(piece) && left > 0
	})
	if err == nil && left > 0 {
		return ErrMisfit
	}
	emit(p.Tail)
	return err
}
