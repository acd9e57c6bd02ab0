package lpcodec_test

import (
	"bytes"
	"math"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

// goPhotograph returns the photograph that comes with Go's image package.
func goPhotograph(t *testing.T) *raster.Image {
	root, err := exec.Command("go", "env", "GOROOT").Output()
	if err != nil {
		t.Fatal(err)
	}
	return raster.From(readPNG(t, filepath.Join(strings.TrimSpace(string(root)), "src", "image", "testdata", "video-001.png")))
}

// sizeAtEqualPSNR returns the size in bytes at 35 dB on the least-squares line of log size
// against PSNR. Many qualities average out the luck that a small picture has at any one.
func sizeAtEqualPSNR(t *testing.T, m *raster.Image, o lpcodec.Options) float64 {
	var n, x, y, xx, xy float64
	for o.Quality = 44; o.Quality <= 90; o.Quality += 2 {
		data := encode(t, m, &o)
		decoded, err := lpcodec.Decode(bytes.NewReader(data))
		if err != nil {
			t.Fatal(err)
		}
		decibels, size := testimage.PSNR(m, raster.From(decoded))-35, math.Log(float64(len(data)))
		n, x, y, xx, xy = n+1, x+decibels, y+size, xx+decibels*decibels, xy+decibels*size
	}
	slope := (n*xy - x*y) / (n*xx - x*x)
	return math.Exp((y - slope*x) / n)
}

// The sizes are those of the first release. Lower one when the encoder gains.
func TestSizeAtEqualPSNRDoesNotGrow(t *testing.T) {
	if testing.Short() {
		t.Skip("it codes a picture 120 times")
	}
	m := goPhotograph(t)
	for _, c := range []struct {
		name    string
		options lpcodec.Options
		bytes   float64
	}{
		{"default", lpcodec.Options{}, 2898.9},
		{"psnr", lpcodec.Options{Tune: lpcodec.TunePSNR}, 2686.8},
		{"effort 1", lpcodec.Options{Tune: lpcodec.TunePSNR, Effort: 1}, 3426.2},
		{"effort 9", lpcodec.Options{Tune: lpcodec.TunePSNR, Effort: 9}, 2570.8},
		{"bank", lpcodec.Options{Tune: lpcodec.TunePSNR, Bank: catalogueBank(t, "glbt-8x16")}, 3927.2},
	} {
		if got := sizeAtEqualPSNR(t, m, c.options); !(got <= 1.005*c.bytes) {
			t.Errorf("%s: %.1f bytes at 35 dB, over 0.5%% more than %.1f", c.name, got, c.bytes)
		}
	}
}
