package metric

import (
	"bytes"
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// A distortion changes sample v of channel c at (x, y).
type distortion func(v, x, y, c int) int

func intact(v, _, _, _ int) int { return v }
func noise(v, x, y, c int) int  { return v + (7*x*x+13*y*y+5*x*y+11*c)%41 - 20 }
func bands(v, _, _, _ int) int  { return v/24*24 + 12 }
func darker(v, _, _, _ int) int { return v * 3 / 4 }

// pattern has ramps, oblique edges, and texture in its right half. It is made of
// integers so that other programs can draw it too.
func pattern(width, height, channels int, distort distortion) *raster.Image {
	m := raster.New(width, height, channels, 8)
	for i := range m.Pix {
		x, y, c := i/channels%width, i/channels/width, i%channels
		ramp := (x*(c+2)+y*3)%200 - 100
		v := 40 + max(ramp, -ramp) + 60*((2*x+5*y)/211%2)
		if x > width/2 {
			v += (x*x + 3*y*y + x*y + c) % 31
		}
		m.Pix[i] = byte(distort(v, x, y, c))
	}
	return m
}

func picture(m *raster.Image) *imagefile.Picture { return &imagefile.Picture{Image: m} }

func compare(t *testing.T, a, b *raster.Image) Result {
	t.Helper()
	r, err := Compare(t.Context(), picture(a), picture(b), 1)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func near(got, want Scores) bool {
	within := func(a, b Value, tolerance float64) bool { return a == b || math.Abs(float64(a-b)) <= tolerance }
	return within(got.PSNR, want.PSNR, 1e-4) && within(got.SSIM, want.SSIM, 1e-6) &&
		within(got.MSSSIM, want.MSSSIM, 1e-6) && within(got.PSNRHVSM, want.PSNRHVSM, 1e-3)
}

// PSNR and SSIM are from scikit-image 0.19.3, with Gaussian weights and population
// covariance. MS-SSIM is from the NumPy function MultiScaleSSIM, and PSNR-HVS-M
// from a NumPy port of Ponomarenko's code, with his tables.
func TestAgreesWithOtherImplementations(t *testing.T) {
	for _, c := range []struct {
		width, height, channels int
		distort                 distortion
		want                    Scores
	}{
		{192, 176, 1, noise, Scores{26.86456, 0.6244841, 0.9491539, 29.89884}},
		{192, 176, 1, bands, Scores{31.34645, 0.8233922, 0.9721396, 31.32398}},
		{192, 176, 1, darker, Scores{17.51861, 0.9339790, 0.9599453, 13.39831}},
		{203, 301, 3, noise, Scores{26.68724, 0.7912477, 0.9731330, 35.63716}},
		{203, 301, 3, bands, Scores{31.32440, 0.8893956, 0.9816586, 35.37811}},
		{203, 301, 3, darker, Scores{17.51475, 0.9374018, 0.9620424, 13.50850}},
	} {
		a, b := pattern(c.width, c.height, c.channels, intact), pattern(c.width, c.height, c.channels, c.distort)
		got := compare(t, a, b)
		if !near(got.Scores, c.want) {
			t.Errorf("%dx%d: got %v, want %v", c.width, c.height, got.Scores, c.want)
		}
		if swapped, err := Compare(t.Context(), picture(b), picture(a), 3); err != nil || swapped != got {
			t.Errorf("swapped and on three threads: %v, %v instead of %v", swapped, err, got)
		}
	}
}

// relaid returns m in another layout, with opaque alpha if that has any.
func relaid(m *raster.Image, channels, depth int) *raster.Image {
	out, gain := raster.New(m.Width, m.Height, channels, depth), (1<<depth-1)/255
	for i := range m.Width * m.Height * channels {
		x, y, c := i/channels%m.Width, i/channels/m.Width, i%channels
		v := 255
		if c < out.Planes() {
			v = m.Sample(x, y, c%m.Planes())
		}
		out.SetSample(x, y, c, v*gain)
	}
	return out
}

func TestLayoutDoesNotMatter(t *testing.T) {
	a, b := pattern(176, 176, 1, intact), pattern(176, 176, 1, noise)
	want := compare(t, a, b).Scores
	for channels := 1; channels <= 4; channels++ {
		if got := compare(t, relaid(a, 5-channels, 8), relaid(b, channels, 16)).Scores; !near(got, want) {
			t.Errorf("%d channels: got %v, want %v", channels, got, want)
		}
	}
}

func TestLowBitsAndFloatsCount(t *testing.T) {
	a, b := raster.New(1, 1, 1, 16), raster.New(1, 1, 1, 16)
	b.SetSample(0, 0, 0, 1)
	if got := compare(t, a, b).PSNR; math.Abs(float64(got)-20*math.Log10(65535)) > 1e-4 {
		t.Errorf("one step of 16 bits: %v dB", got)
	}
	f := imagefile.NewFloatImage(1, 1, 1)
	f.Planes[0][0] = -25.5
	if got, err := Compare(t.Context(), picture(a), &imagefile.Picture{Float: f}, 1); err != nil || math.Abs(float64(got.PSNR)-20) > 1e-9 {
		t.Errorf("a sample below black: %v, %v", got, err)
	}
	f.Planes[0][0] = float32(math.NaN())
	if _, err := Compare(t.Context(), picture(a), &imagefile.Picture{Float: f}, 1); err == nil {
		t.Error("NaN was accepted")
	}
}

func TestAlpha(t *testing.T) {
	pixel := func(gray, alpha byte) *raster.Image {
		m := raster.New(1, 1, 2, 8)
		m.Pix[0], m.Pix[1] = gray, alpha
		return m
	}
	for _, c := range []struct {
		a, b *raster.Image
		want float64
	}{
		{pixel(10, 0), pixel(200, 0), 0},      // hidden colour
		{pixel(0, 255), pixel(0, 204), 51},    // shows over white only
		{pixel(255, 255), pixel(255, 0), 255}, // shows over black only
		{pixel(100, 51), pixel(150, 51), 10},
	} {
		if got := compare(t, c.a, c.b).MaxError; math.Abs(float64(got)-c.want) > 1e-4 {
			t.Errorf("%v and %v: an error of %v, want %v", c.a.Pix, c.b.Pix, got, c.want)
		}
	}
}

func TestEqualPicturesOfEverySize(t *testing.T) {
	for side, want := range map[int]string{
		1: "inf n/a n/a n/a", 7: "inf n/a n/a n/a", 8: "inf n/a n/a inf", 10: "inf n/a n/a inf",
		11: "inf 1 n/a inf", 175: "inf 1 n/a inf", 176: "inf 1 1 inf",
	} {
		for _, m := range []*raster.Image{pattern(side, 180, 3, noise), pattern(180, side, 1, noise)} {
			r := compare(t, m, m)
			if got := strings.Join([]string{r.PSNR.Text(-1), r.SSIM.Text(-1), r.MSSSIM.Text(-1), r.PSNRHVSM.Text(-1)}, " "); got != want {
				t.Errorf("%dx%d: got %s, want %s", m.Width, m.Height, got, want)
			}
		}
	}
}

func TestNegativeHasNoSimilarity(t *testing.T) {
	r := compare(t, pattern(176, 176, 1, intact), pattern(176, 176, 1, func(v, _, _, _ int) int { return 255 - v }))
	if r.SSIM >= 0 || r.MSSSIM != 0 {
		t.Errorf("got %+v", r)
	}
}

func TestSizesMustMatch(t *testing.T) {
	_, err := Compare(t.Context(), picture(raster.New(3, 2, 1, 8)), picture(raster.New(2, 3, 1, 8)), 1)
	if err == nil || !strings.Contains(err.Error(), "3x2 and 2x3") {
		t.Errorf("got %v", err)
	}
}

func TestJSONHasOnlyNumbersAndNull(t *testing.T) {
	got, err := json.Marshal([]Value{1.5, None(), Value(math.Inf(1)), 1e-9})
	if err != nil || string(got) != "[1.5,null,null,1e-09]" {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestErrorMap(t *testing.T) {
	a, b := raster.New(4, 1, 3, 8), raster.New(4, 1, 3, 8)
	a.Pix[3], b.Pix[7], b.Pix[8], b.Pix[11] = 1, 16, 3, 200
	m, err := ErrorMap(t.Context(), picture(a), picture(b), 1)
	if want := []byte{0, 0, 0, 20, 15, 75, 210, 40, 70, 255, 255, 255}; err != nil || !bytes.Equal(m.Pix, want) {
		t.Errorf("got %v, %v, want %v", m, err, want)
	}
}

func BenchmarkCompare(b *testing.B) {
	x, y := picture(pattern(768, 512, 3, intact)), picture(pattern(768, 512, 3, noise))
	for b.Loop() {
		if _, err := Compare(b.Context(), x, y, 1); err != nil {
			b.Fatal(err)
		}
	}
}
