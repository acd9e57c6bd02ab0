package main

import (
	"bytes"
	"fmt"
	"image"
	"image/jpeg"
	"math"
	"math/rand/v2"
	"os"

	"github.com/lpcodec/lpcodec/internal/codec/lossless"
	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

const tileSide = 512

// collect gathers examples from a tile of each photograph, and from a second
// tile that is altered to look as if it came from another source.
func collect(paths []string, spacing int, rng *rand.Rand) (examples [3][]lossless.Example, err error) {
	var coder lossless.Coder
	keep := func(plane int, e *lossless.Example) { examples[plane] = append(examples[plane], *e) }
	alterations := []func(*raster.Image, *rand.Rand) (*raster.Image, error){throughJPEG, withGrain, overexposed, withSoftChroma, deepened}
	for i, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			return examples, err
		}
		picture, err := imagefile.Read(bytes.NewReader(data), 0)
		if err != nil {
			return examples, fmt.Errorf("%s: %w", path, err)
		}
		m := picture.Raster()
		if m.Channels < 3 || m.Depth != 8 {
			return examples, fmt.Errorf("%s: not an 8-bit colour photograph", path)
		}
		coder.Examples(randomTile(m, rng), 0, spacing, keep)
		altered, err := alterations[i%len(alterations)](randomTile(m, rng), rng)
		if err != nil {
			return examples, err
		}
		coder.Examples(altered, 0, 2*spacing+1, keep)
	}
	return examples, nil
}

func randomTile(m *raster.Image, rng *rand.Rand) *raster.Image {
	width, height := min(m.Width, tileSide), min(m.Height, tileSide)
	return m.Crop(image.Rect(0, 0, width, height).Add(image.Pt(rng.IntN(m.Width-width+1), rng.IntN(m.Height-height+1))))
}

// redrawn returns an RGB picture whose samples are given on the 0..255 scale.
func redrawn(m *raster.Image, depth int, sample func(x, y, c int) float64) *raster.Image {
	out := raster.New(m.Width, m.Height, 3, depth)
	top := float64(int(1)<<depth - 1)
	for y := range m.Height {
		for x := range m.Width {
			for c := range 3 {
				out.SetSample(x, y, c, int(min(max(math.Round(sample(x, y, c)*top/255), 0), top)))
			}
		}
	}
	return out
}

func throughJPEG(m *raster.Image, rng *rand.Rand) (*raster.Image, error) {
	var file bytes.Buffer
	if err := jpeg.Encode(&file, m, &jpeg.Options{Quality: 80 + rng.IntN(19)}); err != nil {
		return nil, err
	}
	picture, err := imagefile.Read(&file, 0)
	if err != nil {
		return nil, err
	}
	return picture.Raster(), nil
}

func withGrain(m *raster.Image, rng *rand.Rand) (*raster.Image, error) {
	luma, chroma, shared := 4*rng.Float64(), 2*rng.Float64(), 0.0
	return redrawn(m, 8, func(x, y, c int) float64 {
		if c == 0 {
			shared = luma * rng.NormFloat64()
		}
		return float64(m.Sample(x, y, c)) + shared + chroma*rng.NormFloat64()
	}), nil
}

// overexposed clips highlights and shadows.
func overexposed(m *raster.Image, rng *rand.Rand) (*raster.Image, error) {
	gain := 1.3 + rng.Float64()
	return redrawn(m, 8, func(x, y, c int) float64 { return gain * (float64(m.Sample(x, y, c)) + rng.Float64() - 30) }), nil
}

// blurred returns the 3×3 binomial mean of f.
func blurred(m *raster.Image, x, y int, f func(x, y int) float64) (sum float64) {
	for dy := -1; dy <= 1; dy++ {
		for dx := -1; dx <= 1; dx++ {
			sum += f(min(max(x+dx, 0), m.Width-1), min(max(y+dy, 0), m.Height-1)) * float64((2-dx*dx)*(2-dy*dy))
		}
	}
	return sum / 16
}

// withSoftChroma imitates video and scanners, which resolve colour less finely than light.
func withSoftChroma(m *raster.Image, _ *rand.Rand) (*raster.Image, error) {
	luma := func(x, y int) float64 {
		return 0.3*float64(m.Sample(x, y, 0)) + 0.59*float64(m.Sample(x, y, 1)) + 0.11*float64(m.Sample(x, y, 2))
	}
	return redrawn(m, 8, func(x, y, c int) float64 {
		return luma(x, y) + blurred(m, x, y, func(x, y int) float64 { return float64(m.Sample(x, y, c)) - luma(x, y) })
	}), nil
}

// deepened imitates a 16-bit file from a raw converter.
func deepened(m *raster.Image, rng *rand.Rand) (*raster.Image, error) {
	return redrawn(m, 16, func(x, y, c int) float64 {
		soft := blurred(m, x, y, func(x, y int) float64 { return float64(m.Sample(x, y, c)) })
		return (soft+float64(m.Sample(x, y, c)))/2 + 0.2*rng.NormFloat64()
	}), nil
}
