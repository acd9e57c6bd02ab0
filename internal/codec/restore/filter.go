package restore

import (
	"image"
	"math"

	"github.com/lpcodec/lpcodec/internal/nn/fixed"
)

// A Filter restores pictures in place, from the top down. Each goroutine needs its own.
type Filter struct {
	hidden, gains []fixed.Row
	// pending has been analysed. It overlaps the next row, so it is corrected only once that has been read.
	pending, next Row
	hasPending    bool

	picture   *Picture
	positions image.Rectangle // those that are still to be analysed
	strengths Strengths
}

// batch is how many positions go through the network together.
const batch = 32

// Apply restores p, using the positions in and on the edge of the given
// rectangle, whose windows must lie within p. Samples inside the rectangle come
// out as they would from any larger one.
func (f *Filter) Apply(p *Picture, positions image.Rectangle, s Strengths) {
	f.Begin(p, positions, s)
	f.Advance(math.MaxInt)
}

// Begin starts what Apply does.
func (f *Filter) Begin(p *Picture, positions image.Rectangle, s Strengths) {
	if f.hidden == nil {
		f.hidden, f.gains = make([]fixed.Row, batch), make([]fixed.Row, batch)
	}
	f.picture, f.positions, f.strengths, f.hasPending = p, positions, s, false
}

// Advance does as much as it can with the rows above limit, and returns the row above which all is done.
func (f *Filter) Advance(limit int) int {
	for left := &f.positions; left.Dx() >= 0 && left.Dy() >= 0; left.Min.Y += Stride {
		if left.Min.Y+Stride > limit {
			return min(limit, left.Min.Y-2*Stride)
		}
		f.next.Analyse(f.picture, left.Min.Y, left.Min.X, left.Max.X)
		f.correct()
		f.pending, f.next, f.hasPending = f.next, f.pending, true
	}
	f.correct()
	return limit
}

// correct adds the pending row's corrections to the picture.
func (f *Filter) correct() {
	if !f.hasPending {
		return
	}
	f.hasPending = false
	const gainUnit = 1.0 / (256 * FullStrength)
	layers, w, r, planes := f.picture.Network(), Window(), &f.pending, f.picture.Planes
	stride := planes[0].Stride
	top := (r.Y - Stride) * stride
	for first := 0; first < len(r.Sites); first += batch {
		end := min(first+batch, len(r.Sites))
		sites, hidden := r.Sites[first:end], f.hidden[:end-first]
		layers[LumaLayer].Apply(r.Join[first:], r.Luma[first:end])
		layers[JoinLayer].Apply(hidden, r.Join[first:end])
		if s := f.strengths[0]; s != 0 {
			layers[LumaGains].Apply(f.gains, hidden)
			w.Synthesise(planes[0].Data[top:], nil, stride, sites, r.Coefficients[0][first:], f.gains, gainUnit*float32(s))
		}
		if s := f.strengths[1]; s != 0 && len(planes) > 1 {
			layers[ChromaGains].Apply(f.gains, hidden)
			w.Synthesise(planes[1].Data[top:], planes[2].Data[top:], stride, sites, r.Coefficients[1][first:], f.gains, gainUnit*float32(s))
		}
	}
}
