package testimage

import (
	"image"
	"image/color"
	"image/draw"
	"math/rand/v2"
	"strings"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// Page returns an 8-bit screenshot with the given channels: anti-aliased text in three inks on flat
// paper, and a photograph in the given part. Any alpha is opaque, but for a hole at the top left.
func Page(width, height, channels int, photograph image.Rectangle) *raster.Image {
	const size, leading, margin = 13, 18, 20
	page := image.NewRGBA(image.Rect(0, 0, width, height))
	draw.Draw(page, page.Rect, image.NewUniform(color.RGBA{250, 247, 240, 255}), image.Point{}, draw.Src)
	outlines, err := opentype.Parse(goregular.TTF)
	if err != nil {
		panic(err)
	}
	face, err := opentype.NewFace(outlines, &opentype.FaceOptions{Size: size, DPI: 72, Hinting: font.HintingFull})
	if err != nil {
		panic(err)
	}
	words, rng := strings.Fields("every linear phase bank mirrors a picture at its borders, and Quick frames judge 2048 noisy pixels"), rand.New(rand.NewPCG(5, 6))
	inks := [...]color.RGBA{{30, 30, 30, 255}, {30, 30, 30, 255}, {20, 80, 200, 255}, {170, 30, 60, 255}}
	for y := leading; y < height; y += leading {
		pen := font.Drawer{Dst: page, Face: face, Dot: fixed.P(margin, y)}
		for pen.Dot.X < fixed.I(width-4*margin) {
			pen.Src = image.NewUniform(inks[rng.IntN(len(inks))])
			pen.DrawString(words[rng.IntN(len(words))] + " ")
		}
	}
	if !photograph.Empty() {
		draw.Draw(page, photograph, Photo(photograph.Dx(), photograph.Dy(), 3, 8), image.Point{}, draw.Src)
	}
	m := raster.New(width, height, channels, 8)
	for i := range width * height {
		x, y, pixel := i%width, i/width, m.Pix[i*channels:][:channels]
		if copy(pixel, page.Pix[4*i:][:m.Planes()]); m.HasAlpha() && x+y > 2*margin {
			pixel[channels-1] = 255
		}
	}
	return m
}
