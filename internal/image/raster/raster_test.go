package raster

import (
	"bytes"
	"image"
	"image/color"
	"image/color/palette"
	"image/draw"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

func randomImage(channels, depth int) *Image {
	m := New(21, 5, channels, depth)
	_, _ = rand.NewChaCha8([32]byte{byte(channels)}).Read(m.Pix)
	return m
}

func eachLayout(f func(m *Image)) {
	for channels := 1; channels <= 4; channels++ {
		f(randomImage(channels, 8))
		f(randomImage(channels, 16))
	}
}

func TestRowsAreExactAndLeaveTheRestAlone(t *testing.T) {
	eachLayout(func(m *Image) {
		out := New(m.Width, m.Height, m.Channels, m.Depth)
		for i := range out.Pix {
			out.Pix[i] = 1
		}
		rows := [][]float32{make([]float32, 18), make([]float32, 18), make([]float32, 18)}[:m.Planes()]
		m.ReadRow(rows, 2, 3)
		out.WriteRow(rows, 2, 3)
		for x := range m.Width {
			for c := range m.Channels {
				want := (1<<m.Depth - 1) / 255
				if x >= 2 && x < 20 && c < m.Planes() {
					if v := rows[c][x-2]; math.Abs(float64(v)*float64(want)-float64(m.Sample(x, 3, c))) > 0.01 {
						t.Fatalf("%d×%d bits: read %v for %d", m.Channels, m.Depth, v, m.Sample(x, 3, c))
					}
					want = m.Sample(x, 3, c)
				}
				if got := out.Sample(x, 3, c); got != want {
					t.Fatalf("%d×%d bits: pixel %d channel %d is %d, want %d", m.Channels, m.Depth, x, c, got, want)
				}
			}
		}
	})
}

func TestRound16(t *testing.T) {
	for v := range 1 << 16 {
		if got := round16(float32(v) / 257); int(got) != v {
			t.Fatalf("%d came back as %d", v, got)
		}
	}
	if round16(float32(math.NaN())) != 0 || round16(-4) != 0 || round16(1e20) != 0xffff {
		t.Error("values out of range are not clamped")
	}
}

// opaqueType hides an image's concrete type.
type opaqueType struct{ image.Image }

func standardImages() []image.Image {
	r := image.Rect(-3, 5, 18, 10)
	var all []image.Image
	for _, m := range []draw.Image{
		image.NewGray(r), image.NewGray16(r), image.NewAlpha(r), image.NewAlpha16(r), image.NewCMYK(r),
		image.NewRGBA(r), image.NewRGBA64(r), image.NewNRGBA(r), image.NewNRGBA64(r),
		image.NewPaletted(r, append(color.Palette{color.RGBA{R: 9, A: 77}}, palette.WebSafe...)),
		image.NewPaletted(r, color.Palette{color.Gray16{Y: 0x1234}, color.White}),
	} {
		draw.Draw(m, r, randomImage(4, 16), image.Point{}, draw.Src)
		all = append(all, m)
	}
	ycc := image.NewNYCbCrA(r.Add(image.Pt(4, 0)), image.YCbCrSubsampleRatio420)
	for i, plane := range [][]byte{ycc.Y, ycc.Cb, ycc.Cr, ycc.A} {
		copy(plane, randomImage(4, 16).Pix[i:])
	}
	return append(all, ycc, &ycc.YCbCr)
}

func TestFromShowsTheSamePicture(t *testing.T) {
	part := image.Rect(3, 6, 17, 9)
	for _, whole := range standardImages() {
		sub := whole.(interface {
			SubImage(image.Rectangle) image.Image
		}).SubImage(part)
		for _, src := range []image.Image{sub, opaqueType{sub}} {
			m := From(src)
			tolerance := 256 * (16 - m.Depth) / 8 // only the low byte may differ
			for y := range part.Dy() {
				for x := range part.Dx() {
					got, want := color.RGBA64Model.Convert(m.At(x, y)).(color.RGBA64), color.RGBA64Model.Convert(sub.At(x+3, y+6)).(color.RGBA64)
					differences := []int{int(got.R) - int(want.R), int(got.G) - int(want.G), int(got.B) - int(want.B), int(got.A) - int(want.A)}
					if max(slices.Max(differences), -slices.Min(differences)) > tolerance {
						t.Fatalf("%T as %T at %d,%d: got %v, want %v", sub, src, x, y, got, want)
					}
				}
			}
		}
	}
}

func TestEveryPremultipliedColourSurvives(t *testing.T) {
	src := image.NewRGBA(image.Rect(0, 0, 256, 256))
	for a := range 256 {
		for v := range a + 1 {
			src.SetRGBA(v, a, color.RGBA{R: uint8(v), A: uint8(a)})
		}
	}
	back := image.NewRGBA(src.Rect)
	draw.Draw(back, back.Rect, From(src).Standard(), image.Point{}, draw.Src)
	if !bytes.Equal(back.Pix, src.Pix) {
		t.Error("premultiplying again gives other pixels")
	}
}

func TestStandard(t *testing.T) {
	eachLayout(func(m *Image) {
		std := m.Standard()
		for x := range m.Width {
			if std.At(x, 4) != m.At(x, 4) {
				t.Fatalf("%T: got %v, want %v", std, std.At(x, 4), m.At(x, 4))
			}
		}
		inPlace, finish := NewStandard(m.Width, m.Height, m.Channels, m.Depth)
		for y := range m.Height {
			copy(inPlace.Row(y), m.Row(y))
		}
		if !reflect.DeepEqual(finish(), std) {
			t.Errorf("%d×%d bits: NewStandard differs from Standard", m.Channels, m.Depth)
		}
	})
}

func TestOpaqueSeesTheLowByte(t *testing.T) {
	m := New(1, 1, 2, 16)
	for alpha, want := range map[int]bool{0xffff: true, 0xfffe: false, 0xfeff: false} {
		if m.SetSample(0, 0, 1, alpha); m.Opaque() != want {
			t.Errorf("alpha %#x: Opaque is %v", alpha, !want)
		}
	}
}
