// Package corpus gives trainers their clean pictures: photographs at several
// scales, and generated pictures with the fine detail that photographs lack.
package corpus

import (
	"fmt"
	"hash/crc32"
	"image"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/image/draw"

	"github.com/lpcodec/lpcodec/internal/dsp/frame"
)

// leastSide is the size below which a reduced copy is not worth keeping.
const leastSide = 160

// Load reads the PNG files of a folder, each at the given scales (1 is as stored).
func Load(dir string, scales ...float64) ([]*image.RGBA, error) {
	return LoadSome(dir, func(string) bool { return true }, scales...)
}

// HeldOut tells whether a file is among the ninth or so that are kept for
// validation. Crops and copies of one photograph, which are named as NAME-crop.png
// and NAME-half.png are, go together.
func HeldOut(path string) bool {
	name := strings.NewReplacer("-crop", "", "-half", "").Replace(filepath.Base(path))
	return crc32.ChecksumIEEE([]byte(name))%9 == 0
}

// LoadSome is Load for the files that are wanted.
func LoadSome(dir string, wanted func(path string) bool, scales ...float64) ([]*image.RGBA, error) {
	paths, err := filepath.Glob(filepath.Join(dir, "*.png"))
	if err != nil {
		return nil, err
	}
	var pictures []*image.RGBA
	for _, path := range paths {
		if !wanted(path) {
			continue
		}
		m, err := read(path)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		for _, scale := range scales {
			w, h := int(float64(m.Rect.Dx())*scale), int(float64(m.Rect.Dy())*scale)
			if min(w, h) >= leastSide {
				pictures = append(pictures, resize(m, w, h))
			}
		}
	}
	if len(pictures) == 0 {
		return nil, fmt.Errorf("%s holds no PNG file of at least %d×%[2]d pixels", dir, leastSide)
	}
	return pictures, nil
}

func read(path string) (*image.RGBA, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	m, err := png.Decode(f)
	if err != nil {
		return nil, err
	}
	out := image.NewRGBA(m.Bounds())
	draw.Draw(out, out.Rect, m, out.Rect.Min, draw.Src)
	return out, nil
}

func resize(m *image.RGBA, width, height int) *image.RGBA {
	if width == m.Rect.Dx() && height == m.Rect.Dy() {
		return m
	}
	out := image.NewRGBA(image.Rect(0, 0, width, height))
	draw.CatmullRom.Scale(out, out.Rect, m, m.Rect, draw.Src, nil)
	return out
}

// A Patch is a square of a picture.
type Patch struct {
	Picture    *image.RGBA
	X, Y, Size int
}

// RandomPatch picks a picture and a square in it.
func RandomPatch(rng *rand.Rand, pictures []*image.RGBA, size int) Patch {
	m := pictures[rng.IntN(len(pictures))]
	return Patch{m, rng.IntN(m.Rect.Dx() - size + 1), rng.IntN(m.Rect.Dy() - size + 1), size}
}

// Detail returns the mean difference between diagonal neighbours in green.
func (p Patch) Detail() float64 {
	sum, n := 0.0, 0.0
	for y := 0; y+1 < p.Size; y += 5 {
		for x := 0; x+1 < p.Size; x += 5 {
			i := p.Picture.PixOffset(p.X+x, p.Y+y) + 1
			sum += math.Abs(float64(p.Picture.Pix[i]) - float64(p.Picture.Pix[i+p.Picture.Stride+4]))
			n++
		}
	}
	return sum / n
}

// Read copies the patch into planes of red, green and blue, in one of its eight
// orientations.
func (p Patch) Read(dst *[3]frame.Plane, orientation int) {
	start, across, down := p.Picture.PixOffset(p.X, p.Y), 4, p.Picture.Stride
	if orientation&1 != 0 {
		start, across = start+(p.Size-1)*across, -across
	}
	if orientation&2 != 0 {
		start, down = start+(p.Size-1)*down, -down
	}
	if orientation&4 != 0 {
		across, down = down, across
	}
	for c := range dst {
		dst[c].Resize(p.Size, p.Size)
		for y := range p.Size {
			row := dst[c].Row(y)
			for x := range row {
				row[x] = float32(p.Picture.Pix[start+y*down+x*across+c])
			}
		}
	}
}
