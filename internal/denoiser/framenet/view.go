package framenet

import (
	"image"

	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
)

// A View is a way of laying part of a picture on the frames' lattices. The
// network's errors differ between views, so their mean is better than any one.
type View struct{ across, down axis }

// An axis maps places in a view to offsets in a plane. Those outside [first, last)
// are a mirrored margin.
type axis struct {
	offsets     []int
	first, last int
	stride      int
}

// NewView returns a view of an area of planes of the given width, with margins
// before it. Bit 0 of turn flips across, bit 1 flips down, and bit 2 transposes.
func NewView(area image.Rectangle, width, turn int, margin image.Point) View {
	across := newAxis(area.Min.X, area.Dx(), margin.X, 1, turn&1 != 0)
	down := newAxis(area.Min.Y, area.Dy(), margin.Y, width, turn&2 != 0)
	if turn&4 != 0 {
		return View{down, across}
	}
	return View{across, down}
}

func newAxis(start, length, margin, stride int, flip bool) axis {
	a := axis{make([]int, (length+margin+Align-1)/Align*Align), margin, margin + length, stride}
	for i := range a.offsets {
		at := extend.Reflect(i-margin, length)
		if flip {
			at = length - 1 - at
		}
		a.offsets[i] = (start + at) * stride
	}
	return a
}

// shows returns the places, outside the margins, that show a part of the plane.
func (a axis) shows(part image.Rectangle) (first, end int) {
	low, high := part.Min.X, part.Max.X
	if a.stride != 1 {
		low, high = part.Min.Y*a.stride, part.Max.Y*a.stride
	}
	first = a.last
	for i := a.first; i < a.last; i++ {
		if a.offsets[i] >= low && a.offsets[i] < high {
			first, end = min(first, i), i+1
		}
	}
	return first, end
}

// Plane sets dst to the view of src.
func (v View) Plane(dst *frame.Plane, src frame.Plane) {
	dst.Resize(len(v.across.offsets), len(v.down.offsets))
	for y, start := range v.down.offsets {
		row := dst.Row(y)
		for x, offset := range v.across.offsets {
			row[x] = src.Pix[start+offset]
		}
	}
}

// Picture sets dst to the view of src.
func (v View) Picture(dst, src *Picture) {
	if dst.Planes == nil {
		dst.Planes = make([]frame.Plane, len(src.Planes))
	}
	for p, plane := range src.Planes {
		v.Plane(&dst.Planes[p], plane)
	}
	v.Plane(&dst.Aperiodic, src.Aperiodic)
	dst.Inside.Min.X, dst.Inside.Max.X = v.across.shows(src.Inside)
	dst.Inside.Min.Y, dst.Inside.Max.Y = v.down.shows(src.Inside)
	dst.Scale, dst.Noise.Given = src.Scale, src.Noise.Given
	dst.Noise.Resize(dst.Aperiodic.Width/noise.CellSide, dst.Aperiodic.Height/noise.CellSide)
	for y := range dst.Noise.Height {
		for x := range dst.Noise.Width {
			centre := v.down.offsets[y*noise.CellSide+noise.CellSide/2] + v.across.offsets[x*noise.CellSide+noise.CellSide/2]
			*dst.Noise.Cell(x, y) = *src.Noise.At(centre%src.Aperiodic.Width, centre/src.Aperiodic.Width)
		}
	}
}

// AddBack adds a multiple of a plane in the view to the area that it shows.
func (v View) AddBack(dst, seen frame.Plane, weight float32) {
	for y := v.down.first; y < v.down.last; y++ {
		row, start := seen.Row(y), v.down.offsets[y]
		for x := v.across.first; x < v.across.last; x++ {
			dst.Pix[start+v.across.offsets[x]] += weight * row[x]
		}
	}
}
