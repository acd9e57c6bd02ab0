package lossless

import "github.com/lpcodec/lpcodec/internal/dsp/memory"

// A wavefront visits pixel (x, y) at step x+2y, in lane y. The pixels of a step
// do not depend on each other, and each neighbour of theirs lies in one
// contiguous run of an earlier step, so all modelling is done on vectors.
type wavefront struct {
	width, height int // width is at least 2, unless the tile is one pixel
	step          int
	lo, hi        int // the step's lanes are lo to hi-1
	from, to      int // those, widened to whole vectors
}

func newWavefront(width, height int) wavefront {
	if width == 1 { // every other step would be empty; as a row, the samples are in the same order
		width, height = height, 1
	}
	return wavefront{width: width, height: height}
}

func (w *wavefront) steps() int { return w.width + 2*(w.height-1) }

func (w *wavefront) lanes(step int) (lo, hi int) {
	return max(0, step-w.width+2) / 2, min(w.height, step/2+1)
}

func (w *wavefront) moveTo(step int) {
	w.step = step
	w.lo, w.hi = w.lanes(step)
	w.from, w.to = w.lo&^7, (w.hi+7)&^7
}

// An offset is the position of a neighbour.
type offset struct{ x, y int }

var (
	centre    = offset{0, 0}
	west      = offset{-1, 0}
	north     = offset{0, -1}
	east      = offset{1, 0}
	south     = offset{0, 1}
	northWest = offset{-1, -1}
	northEast = offset{1, -1}
)

const (
	margin      = 4  // lanes on either side of a step that repeat its outermost value
	recentSteps = 16 // more than any neighbour reaches back
	overhang    = 16 // for vectors that reach past a step's lanes
)

// A sheet holds a value for each pixel, step by step.
type sheet struct {
	values  []float32
	origins []int // by step, the index that lane 0 would have
}

// reset sizes the sheet to keep all steps, or only the recent ones.
func (s *sheet) reset(w *wavefront, keepAll bool) {
	longest := min(w.height, (w.width+1)/2) + 2*margin
	s.origins = s.origins[:0]
	start, end := overhang, 0
	for step := range w.steps() {
		if !keepAll {
			start = overhang + step%recentSteps*longest
		}
		lo, hi := w.lanes(step)
		s.origins = append(s.origins, start+margin-lo)
		start += hi - lo + 2*margin
		end = max(end, start)
	}
	if cap(s.values) < end+overhang {
		s.values = memory.Alloc[float32](end + overhang)
	}
	s.values = s.values[:end+overhang]
	clear(s.values[:overhang+1+2*margin]) // what the first pixel sees
}

// at returns the values at an offset from the pixels of the current step, for
// lanes from to to-1. Outside the tile they are those of the nearest step and lane.
func (s *sheet) at(w *wavefront, o offset) []float32 {
	step := min(max(w.step+o.x+2*o.y, 0), len(s.origins)-1)
	return s.values[s.origins[step]+w.from+o.y:][:w.to-w.from]
}

// store keeps the current step from a row that starts at lane from.
func (s *sheet) store(w *wavefront, row []float32) {
	row = row[w.lo-w.from : w.hi-w.from]
	dst := s.values[s.origins[w.step]+w.lo-margin:][:len(row)+2*margin]
	copy(dst[margin:], row)
	for i := range margin {
		dst[i], dst[len(dst)-1-i] = row[0], row[len(row)-1]
	}
}
