package corpus

import (
	"image"
	"image/color"
	"math"
	"math/rand/v2"

	"golang.org/x/image/draw"
	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/goitalic"
	"golang.org/x/image/font/gofont/gomono"
	"golang.org/x/image/font/gofont/gomonoitalic"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/gofont/gosmallcaps"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

// Page draws lines of random words, at times with boxes and rules as on a screen.
func Page(rng *rand.Rand, size int) *image.RGBA {
	// Drawing larger and reducing gives the softer letters of a scan.
	zoom := 1 + float64(rng.IntN(2))*rng.Float64()
	side := int(float64(size) * zoom)
	canvas := image.NewRGBA(image.Rect(0, 0, side, side))
	tinted := func(level, tint float64) *image.Uniform {
		part := func() uint8 { return uint8(min(max(level+tint*rng.NormFloat64(), 0), 255)) }
		return image.NewUniform(color.RGBA{part(), part(), part(), 255})
	}
	tint := float64(rng.IntN(2)) * 30 * rng.Float64()
	paper, ink := 280-90*rng.Float64(), 90*rng.Float64()-20
	if rng.IntN(4) == 0 {
		paper, ink = ink, paper
	}
	draw.Draw(canvas, canvas.Rect, tinted(paper, tint), image.Point{}, draw.Src)
	for range rng.IntN(2) * rng.IntN(20) {
		extent := func() int { return int(math.Pow(float64(side), rng.Float64())) }
		box := image.Rect(0, 0, extent(), extent()).Add(image.Pt(rng.IntN(side), rng.IntN(side)))
		draw.Draw(canvas, box, tinted(paper+(ink-paper)*rng.Float64(), 2*tint), image.Point{}, draw.Src)
	}
	height := zoom * 8 * math.Pow(3.5, rng.Float64()*rng.Float64())
	pen := font.Drawer{Dst: canvas, Src: tinted(ink, tint), Face: randomFace(rng, height)}
	leading, ragged := height*(1+0.6*rng.Float64()), rng.IntN(2) == 0
	for y := height * rng.Float64(); y < float64(side)+height; y += leading {
		end := side
		if ragged {
			end = rng.IntN(3 * side / 2)
		}
		for pen.Dot = fixed.P(-rng.IntN(8), int(y)); pen.Dot.X.Floor() < min(end, side); {
			pen.DrawString(randomWord(rng))
		}
	}
	return resize(canvas, size, size)
}

func randomFace(rng *rand.Rand, height float64) font.Face {
	fonts := [][]byte{goregular.TTF, goitalic.TTF, gobold.TTF, gomono.TTF, gomonoitalic.TTF, gosmallcaps.TTF}
	parsed, err := opentype.Parse(fonts[rng.IntN(len(fonts))])
	if err != nil {
		panic(err) // the fonts are compiled in
	}
	face, err := opentype.NewFace(parsed, &opentype.FaceOptions{Size: height, DPI: 72, Hinting: font.Hinting(2 * rng.IntN(2))})
	if err != nil {
		panic(err)
	}
	return face
}

func randomWord(rng *rand.Rand) string {
	const letters = "eeeeetttaaaoooiiinnnssshhrrddllcumwfgypbvkjxqzAETSHM0123456789.,.,-:"
	word := make([]byte, 1+rng.IntN(8))
	for i := range word {
		word[i] = letters[rng.IntN(len(letters))]
	}
	return string(word) + " "
}

// Stars draws a night sky, with a faint piece of a photograph for its nebulae.
func Stars(rng *rand.Rand, photographs []*image.RGBA, size int) *image.RGBA {
	canvas := image.NewRGBA(image.Rect(0, 0, size, size))
	piece := RandomPatch(rng, photographs, 16+rng.IntN(64))
	draw.CatmullRom.Scale(canvas, canvas.Rect, piece.Picture, image.Rect(piece.X, piece.Y, piece.X+piece.Size, piece.Y+piece.Size), draw.Src, nil)
	glow, pedestal := 0.4*rng.Float64()*rng.Float64(), 40*rng.Float64()
	for i, v := range canvas.Pix {
		if i%4 < 3 {
			canvas.Pix[i] = uint8(pedestal + glow*float64(v))
		}
	}
	width := 0.55 * math.Pow(3, rng.Float64())
	reach := int(4*width) + 1
	for range int(float64(size*size) * 0.0003 * math.Pow(30, rng.Float64())) {
		cx, cy := rng.Float64()*float64(size), rng.Float64()*float64(size)
		peak, warmth := min(15/(1-rng.Float64()), 1500), 0.15*rng.NormFloat64()
		for y := max(int(cy)-reach, 0); y < min(int(cy)+reach+1, size); y++ {
			for x := max(int(cx)-reach, 0); x < min(int(cx)+reach+1, size); x++ {
				dx, dy := (float64(x)-cx)/width, (float64(y)-cy)/width
				light, pixel := peak*math.Exp(-(dx*dx+dy*dy)/2), canvas.Pix[canvas.PixOffset(x, y):]
				for c := range 3 {
					pixel[c] = uint8(min(float64(pixel[c])+light*(1+warmth*float64(1-c)), 255))
				}
			}
		}
	}
	return canvas
}
