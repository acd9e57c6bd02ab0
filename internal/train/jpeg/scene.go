package main

import (
	"image"
	"image/color"
	"math"
	"math/rand/v2"

	"golang.org/x/image/draw"
	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"

	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/train/corpus"
)

func uniform(rng *rand.Rand, low, high float64) float64 { return low + (high-low)*rng.Float64() }

func logUniform(rng *rand.Rand, low, high float64) float64 {
	return math.Exp(uniform(rng, math.Log(low), math.Log(high)))
}

// randomScene returns the luma and chroma of a part of a picture, at any scale and
// exposure, and whether it has been made to look as if it came straight from a camera.
func randomScene(rng *rand.Rand, photographs []*image.RGBA) (_ *[3]frame.Plane, fromCamera bool) {
	side := 200 + rng.IntN(120)
	source := photographs[rng.IntN(len(photographs))]
	switch kind := rng.IntN(100); {
	case kind < 3:
		source = corpus.Leaves(rng, photographs, side)
	case kind < 5:
		source = corpus.Pattern(rng, photographs, side)
	case kind < 10:
		source = page(rng, source, side)
	}
	// At a sensor's full size, a picture is much softer than these reduced photographs.
	zoom := 1.0
	if kind := rng.IntN(100); kind < 45 {
		zoom = logUniform(rng, 1.1, 4)
	} else if kind < 57 {
		zoom = logUniform(rng, 0.5, 0.9)
	}
	patch := corpus.RandomPatch(rng, []*image.RGBA{source}, min(int(float64(side)/zoom), source.Rect.Dx(), source.Rect.Dy()))
	if patch.Size != side {
		scaled := image.NewRGBA(image.Rect(0, 0, side, side))
		draw.CatmullRom.Scale(scaled, scaled.Rect, source, image.Rect(patch.X, patch.Y, patch.X+patch.Size, patch.Y+patch.Size), draw.Src, nil)
		patch = corpus.Patch{Picture: scaled, Size: side}
	}
	planes := new([3]frame.Plane)
	patch.Read(planes, rng.IntN(8))
	if rng.IntN(3) == 0 {
		expose(planes, logUniform(rng, 0.4, 1.7), uniform(rng, -25, 25))
	}
	kind, noise := rng.IntN(100), 0.0
	if kind < 35 {
		noise = throughSensor(rng, planes)
	}
	saturation := []float32{1, 1, 1, 1, 1, 0.6, 1.3, 0.3}[rng.IntN(8)]
	if rng.IntN(40) == 0 {
		saturation = 0
	}
	toYCbCr(planes, saturation)
	if kind >= 35 && kind < 60 {
		noise = addGrain(rng, planes)
	}
	if noise > 0 {
		process(rng, planes, noise)
	}
	return planes, noise > 0
}

func toYCbCr(planes *[3]frame.Plane, saturation float32) {
	for i, r := range planes[0].Pix {
		g, b := planes[1].Pix[i], planes[2].Pix[i]
		y := 0.299*r + 0.587*g + 0.114*b
		planes[0].Pix[i], planes[1].Pix[i], planes[2].Pix[i] = y, 128+saturation*(b-y)/1.772, 128+saturation*(r-y)/1.402
	}
}

func expose(planes *[3]frame.Plane, gain, offset float64) {
	for _, p := range planes {
		for i, v := range p.Pix {
			p.Pix[i] = float32(min(max(float64(v)*gain+offset, 0), 255))
		}
	}
}

// page draws panels and lines of text, on white or over a photograph.
func page(rng *rand.Rand, photograph *image.RGBA, side int) *image.RGBA {
	m := image.NewRGBA(image.Rect(0, 0, side, side))
	draw.Draw(m, m.Rect, []image.Image{image.White, image.White, photograph}[rng.IntN(3)], image.Point{}, draw.Src)
	paint := func() image.Image {
		return image.NewUniform(color.RGBA{uint8(rng.Uint32()), uint8(rng.Uint32()), uint8(rng.Uint32()), 255})
	}
	for range rng.IntN(5) {
		draw.Draw(m, image.Rect(rng.IntN(side), rng.IntN(side), rng.IntN(side), rng.IntN(side)), paint(), image.Point{}, draw.Src)
	}
	pen := font.Drawer{Dst: m, Src: []image.Image{image.Black, paint()}[rng.IntN(2)], Face: basicfont.Face7x13}
	for y := 10; y < side; y += 14 + rng.IntN(4)*rng.IntN(12) {
		const letters = "    eeettaaooiinnsshrdlcumwfgypbTA1.,"
		line := make([]byte, rng.IntN(side/7))
		for i := range line {
			line[i] = letters[rng.IntN(len(letters))]
		}
		pen.Dot = fixed.P(rng.IntN(20), y)
		pen.DrawBytes(line)
	}
	return m
}
