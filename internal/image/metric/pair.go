package metric

import (
	"context"
	"fmt"

	"github.com/lpcodec/lpcodec/internal/dsp/memory"
	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// A view reads any kind of picture as opaque rows.
type view struct {
	colour                raster.Source
	alpha                 *raster.Image // nil if opaque
	width, height, planes int
}

// newView takes measurements on the scale of a window, if it is given one.
func newView(p *imagefile.Picture, window *raster.Window) view {
	f := p.Float
	if window != nil {
		f = imagefile.FloatsIn(p.Measurements(), *window)
	} else if s := p.Samples; s != nil && (f == nil || s.Premultiplied || s.Inverted || s.Window != raster.Window{White: s.Type.White()}) {
		f = imagefile.FloatsIn(p.Measurements(), s.Window)
	}
	if f != nil {
		v := view{f, nil, f.Width, f.Height, len(f.Planes)}
		if s := p.Samples; s != nil && s.Alpha > 0 {
			v.alpha = s.Image()
		}
		return v
	}
	m := p.Image
	v := view{m, nil, m.Width, m.Height, m.Planes()}
	if !m.Opaque() {
		v.alpha = m
	}
	return v
}

// read lays row y over a gray background. dst may have more planes than v.
func (v view) read(dst [][]float32, y int, background float32) {
	v.colour.ReadRow(dst[:v.planes], 0, y)
	if m := v.alpha; m != nil {
		for x := range v.width {
			cover := float32(m.Sample(x, y, m.Channels-1)) / float32(int(1)<<m.Depth-1)
			for _, row := range dst[:v.planes] {
				row[x] = cover*row[x] + (1-cover)*background
			}
		}
	}
	for _, row := range dst[v.planes:] {
		copy(row, dst[0])
	}
}

// A pair is two pictures of one size.
type pair struct {
	a, b                  view
	width, height, planes int
	backgrounds           []float32
}

func newPair(first, second *imagefile.Picture) (*pair, error) {
	var window *raster.Window
	if first.Samples != nil && second.Samples != nil {
		window = &first.Samples.Window
	}
	a, b := newView(first, window), newView(second, window)
	if a.width != b.width || a.height != b.height {
		return nil, fmt.Errorf("the sizes differ: %dx%d and %dx%d", a.width, a.height, b.width, b.height)
	}
	p := &pair{a, b, a.width, a.height, max(a.planes, b.planes), []float32{0}}
	if a.alpha != nil || b.alpha != nil {
		p.backgrounds = append(p.backgrounds, peak)
	}
	return p, nil
}

// eachRow calls visit, concurrently, with every row of both pictures.
func (p *pair) eachRow(ctx context.Context, background float32, threads int, visit func(y int, a, b [][]float32)) error {
	return eachBand(ctx, threads, p.height, func(top, bottom int) {
		rows := make([][]float32, 2*p.planes)
		for i := range rows {
			rows[i] = make([]float32, p.width)
		}
		a, b := rows[:p.planes], rows[p.planes:]
		for y := top; y < bottom; y++ {
			p.a.read(a, y, background)
			p.b.read(b, y, background)
			visit(y, a, b)
		}
	})
}

// A plane is a gray picture.
type plane struct {
	samples       []float32
	width, height int
}

func newPlane(width, height int) plane {
	return plane{memory.Alloc[float32](width * height), width, height}
}

func (p plane) row(y int) []float32 { return p.samples[y*p.width:][:p.width] }

// halve averages squares of four samples. An odd side repeats its last sample.
func (p plane) halve() plane {
	half := newPlane((p.width+1)/2, (p.height+1)/2)
	for y := range half.height {
		above, below, dst := p.row(2*y), p.row(min(2*y+1, p.height-1)), half.row(y)
		for x := range dst {
			right := min(2*x+1, p.width-1)
			dst[x] = (above[2*x] + above[right] + below[2*x] + below[right]) / 4
		}
	}
	return half
}
