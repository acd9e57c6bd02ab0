package denoise

import (
	"bytes"
	"image"
	"image/color"
	"image/jpeg"
	"math"
	"math/rand/v2"
	"testing"
)

// throughJPEG returns colour planes as they come back from a file.
func throughJPEG(t *testing.T, planes [][]float32, width, quality int) [][]float32 {
	m := image.NewRGBA(image.Rect(0, 0, width, len(planes[0])/width))
	for i := range planes[0] {
		level := func(p int) uint8 { return uint8(min(max(planes[p][i]+0.5, 0), 255)) }
		m.SetRGBA(i%width, i/width, color.RGBA{level(0), level(1), level(2), 255})
	}
	var file bytes.Buffer
	if err := jpeg.Encode(&file, m, &jpeg.Options{Quality: quality}); err != nil {
		t.Fatal(err)
	}
	decoded, err := jpeg.Decode(&file)
	if err != nil {
		t.Fatal(err)
	}
	return paint(width, m.Rect.Dy(), 3, func(x, y float64, p int) float64 {
		r, g, b, _ := decoded.At(int(x), int(y)).RGBA()
		return float64([3]uint32{r, g, b}[p] >> 8)
	})
}

func TestCompressedNoiseAndBlocksGo(t *testing.T) {
	const width, height = 128, 96
	clean := scene(width, height, 3)
	for _, c := range []struct {
		sigma   float64
		quality int
		most    float64 // of the error that may be left
	}{{15, 60, 0.6}, {8, 90, 0.7}, {0, 30, 0.85}} {
		in := throughJPEG(t, withNoise(clean, c.sigma), width, c.quality)
		if out, found := mustDenoise(t, in, width, Options{}); !(rms(out, clean) < c.most*rms(in, clean)) {
			t.Errorf("%+v: an error of %.2f became %.2f with %v", c, rms(in, clean), rms(out, clean), found)
		}
	}
}

func TestUnevenNoiseBeatsAnyOneSigma(t *testing.T) {
	const width, height = 160, 96
	rng, clean := rand.New(rand.NewPCG(5, 6)), scene(width, height, 1)
	noisy := paint(width, height, 1, func(x, y float64, _ int) float64 {
		return float64(clean[0][int(y)*width+int(x)]) + (30-x/6)*rng.NormFloat64()
	})
	blind, _ := mustDenoise(t, noisy, width, Options{})
	for _, sigma := range []float64{15, 22, 30} {
		if given, _ := mustDenoise(t, noisy, width, Options{Sigma: sigma}); !(rms(blind, clean) < rms(given, clean)) {
			t.Errorf("%.2f is left, and %.2f with sigma %g", rms(blind, clean), rms(given, clean), sigma)
		}
	}
}

func TestHotPixelsGoAndStarsStay(t *testing.T) {
	const side, sky, peak = 96, 40, 120
	clean := paint(side, side, 3, func(x, y float64, _ int) float64 {
		dx, dy := math.Mod(x, 24)-12, math.Mod(y, 24)-12
		return sky + peak*math.Exp(-(dx*dx+dy*dy)/(2*0.7*0.7))
	})
	noisy := withNoise(clean, 6)
	for i := range 16 {
		noisy[i%3][(i/4*24+3)*side+i%4*24+4] = 100 + 10*float32(i)
	}
	out, _ := mustDenoise(t, noisy, side, Options{})
	for i := range 16 {
		corner := i/4*24*side + i%4*24
		if hot, star := out[i%3][corner+3*side+4], out[1][corner+12*side+12]; hot > sky+10 || star < sky+0.8*peak {
			t.Errorf("hot pixel %d is %.0f, and its star %.0f", i, hot, star)
		}
	}
}

func TestCountsOfFewPhotonsKeepTheirMean(t *testing.T) {
	const width, height = 128, 96
	rng := rand.New(rand.NewPCG(7, 8))
	for _, photon := range []float64{30, 100, 250} { // in levels
		for _, planes := range []int{1, 3} {
			clean := scene(width, height, planes)
			noisy := paint(width, height, planes, func(x, y float64, p int) (level float64) {
				for light := float64(clean[p][int(y)*width+int(x)]) / photon; ; level += photon {
					if light -= rng.ExpFloat64(); light < 0 {
						return level
					}
				}
			})
			for _, effort := range []int{MinEffort, DefaultEffort} {
				out, found := mustDenoise(t, noisy, width, Options{Effort: effort})
				shift := 0.0
				for i, v := range out[0] {
					shift += float64(v-noisy[0][i]) / (width * height)
				}
				// Taken for clipping, the zeros would cost half of the level or more.
				if left := rms(out, clean) / rms(noisy, clean); !(math.Abs(shift) < 4) || !(left < 0.35) || found.Clipped {
					t.Errorf("photons of %g in %d planes, effort %d: the mean moved by %.1f, and %.2f is left of %v", photon, planes, effort, shift, left, found)
				}
			}
		}
	}
}
