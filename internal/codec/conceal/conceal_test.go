package conceal

import (
	"bytes"
	"image"
	"math"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

// concealed returns a copy of m in which the hole was set to junk and filled in again.
func concealed(t *testing.T, m *raster.Image, hole image.Rectangle, junk int, j Job) *raster.Image {
	t.Helper()
	out := *m
	out.Pix = slices.Clone(m.Pix)
	for i := range hole.Dx() * hole.Dy() * m.Channels {
		out.SetSample(hole.Min.X+i/m.Channels%hole.Dx(), hole.Min.Y+i/m.Channels/hole.Dx(), i%m.Channels, junk)
	}
	columns, rows := []int{hole.Max.X, hole.Min.X, 40, -5}, []int{hole.Min.Y, hole.Max.Y, 1000}
	j.Holes, j.End = NewHoles(m.Bounds().Size(), columns, rows, func(p image.Point) bool { return p.In(hole) }), m.Channels
	if err := Fill(t.Context(), &out, j); err != nil {
		t.Fatal(err)
	}
	return &out
}

func ramp(width, height, depth int, at func(x, y float64) float64) *raster.Image {
	m := raster.New(width, height, 1, depth)
	for i := range width * height {
		m.SetSample(i%width, i/width, 0, round(float32(at(float64(i%width), float64(i/width))), unitOf(m)))
	}
	return m
}

func TestFillContinuesAGradient(t *testing.T) {
	for _, depth := range []int{8, 16} {
		m, hole := ramp(100, 90, depth, func(x, y float64) float64 { return 20 + x + y }), image.Rect(21, 13, 70, 77)
		if psnr := testimage.PSNR(m.Crop(hole), concealed(t, m, hole, 0, Job{}).Crop(hole)); psnr < 35 {
			t.Errorf("%d bits: %.1f dB", depth, psnr)
		}
	}
}

func TestFillReadsNoHoleAndWritesNothingElse(t *testing.T) {
	m, hole := testimage.Photo(70, 50, 4, 8), image.Rect(30, 0, 70, 20)
	a, b := concealed(t, m, hole, 0, Job{Threads: 1}), concealed(t, m, hole, 255, Job{Threads: 2})
	if !bytes.Equal(a.Pix, b.Pix) {
		t.Error("the result depends on what was in the hole")
	}
	for _, r := range []image.Rectangle{image.Rect(0, 0, 30, 50), image.Rect(0, 20, 70, 50)} {
		if !math.IsInf(testimage.PSNR(m.Crop(r), a.Crop(r)), 1) {
			t.Errorf("%v has changed", r)
		}
	}
}

func TestNothingKnownIsOpaqueGray(t *testing.T) {
	for _, size := range []image.Point{{1, 1}, {50, 9}} {
		m := raster.New(size.X, size.Y, 2, 8)
		if got := concealed(t, m, m.Bounds(), 0, Job{}).Pix; !bytes.Equal(got, bytes.Repeat([]byte{128, 255}, size.X*size.Y)) {
			t.Errorf("%v: %v", size, got)
		}
	}
}

func TestGuideInterpolatesAParabola(t *testing.T) {
	at := func(x, y float64) float64 { return x*x/10 + y }
	for shift := range 3 {
		side := float64(int(1) << shift)
		small := ramp(10, 10, 16, func(x, y float64) float64 { return at((x+0.5)*side-0.5, (y+0.5)*side-0.5) })
		row, from := make([]float32, 5<<shift), 2<<shift
		(&Guide{small, shift}).Row(row, 0, from, from+1)
		for i, got := range row {
			if want := at(float64(from+i), float64(from+1)); math.Abs(float64(got)-want) > 0.01 {
				t.Errorf("shift %d, pixel %d: %v, want %v", shift, from+i, got, want)
			}
		}
	}
}

func TestGuideIsBentToMeetTheEdge(t *testing.T) {
	flat := func(v float64) *raster.Image { return ramp(80, 80, 8, func(_, _ float64) float64 { return v }) }
	got := concealed(t, flat(100), image.Rect(8, 8, 72, 72), 0, Job{Guide: &Guide{Small: flat(140)}})
	if edge, middle := got.Sample(8, 40, 0), got.Sample(40, 40, 0); edge > 115 || middle < 139 {
		t.Errorf("%d at the edge and %d in the middle, between 100 outside and a guide of 140", edge, middle)
	}
}
