package main

import (
	"bytes"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

const denoiseHeader = "P5\n64 64\n255\n"

func denoiseInput() []byte {
	rng, data := rand.New(rand.NewPCG(1, 1)), []byte(denoiseHeader)
	for range 64 * 64 {
		data = append(data, byte(100.5+10*rng.NormFloat64()))
	}
	return data
}

func denoiseRun(t *testing.T, in []byte, flags ...string) (status int, out []byte, messages string) {
	var stdout, stderr bytes.Buffer
	status = run(t.Context(), append([]string{"denoise", "--format", "pgm", "-", "-"}, flags...), bytes.NewReader(in), &stdout, &stderr)
	return status, stdout.Bytes(), stderr.String()
}

func TestDenoiseCommand(t *testing.T) {
	for _, c := range []struct {
		flags   []string
		reports bool
	}{{nil, true}, {[]string{"--bank", "olp-8by6"}, true}, {[]string{"--sigma", "10", "--effort", "1"}, false}, {[]string{"--quiet"}, false}} {
		status, out, messages := denoiseRun(t, denoiseInput(), c.flags...)
		if status != 0 || strings.Contains(messages, "noise: sigma") != c.reports {
			t.Fatalf("%v: status %d, %q", c.flags, status, messages)
		}
		squares := 0
		for _, v := range out[len(denoiseHeader):] {
			squares += (int(v) - 100) * (int(v) - 100)
		}
		if mean := squares / (64 * 64); mean > 9 {
			t.Errorf("%v: a variance of %d is left of 100", c.flags, mean)
		}
	}
}

func TestDenoiseZeroChangesNothing(t *testing.T) {
	for _, flag := range []string{"--sigma=0", "--strength=0"} {
		if status, out, _ := denoiseRun(t, denoiseInput(), flag); status != 0 || !bytes.Equal(out, denoiseInput()) {
			t.Errorf("%s: status %d, or the picture changed", flag, status)
		}
	}
}

func TestDenoiseRefusesBadInput(t *testing.T) {
	for _, flag := range []string{"--sigma=-1", "--sigma=NaN", "--strength=-2", "--strength=Inf", "--effort=0", "--effort=10"} {
		name, _, _ := strings.Cut(flag, "=")
		if status, out, messages := denoiseRun(t, denoiseInput(), flag); status != 2 || len(out) > 0 || !strings.Contains(messages, name) {
			t.Errorf("%s: status %d, %q", flag, status, messages)
		}
	}
	if status, out, messages := denoiseRun(t, []byte("Pf\n1 1\n-1\n\x00\x00\xc0\x7f")); status != 1 || len(out) > 0 || !strings.Contains(messages, "NaN") {
		t.Errorf("a NaN sample: status %d, %q", status, messages)
	}
}

// noisyPage returns a flat page of a type, with noise of a deviation.
func noisyPage(kind raster.SampleType, channels int, level, sigma float64) *imagefile.Picture {
	rng, s := rand.New(rand.NewPCG(2, 3)), raster.NewSamples(48, 48, raster.Layout{Type: kind, Channels: channels, Planes: 1})
	for i := range 48 * 48 * channels {
		s.SetBits(i, kind.Nearest(level+sigma*rng.NormFloat64()))
	}
	return &imagefile.Picture{Samples: s}
}

func TestDenoiseKeepsEveryPageInItsOwnType(t *testing.T) {
	pages := []struct {
		kind         raster.SampleType
		channels     int
		level, sigma float64
	}{
		{raster.SampleType{Kind: raster.Signed, Bits: 16}, 1, -900, 40},
		{raster.SampleType{Kind: raster.Signed, Bits: 32}, 2, 2e9, 30},
		{raster.SampleType{Kind: raster.Float, Bits: 32}, 1, 3e-7, 1e-8},
		{raster.SampleType{Kind: raster.Float, Bits: 64}, 1, -1e-60, 1e-62},
	}
	var noisy []*imagefile.Picture
	for _, p := range pages {
		noisy = append(noisy, noisyPage(p.kind, p.channels, p.level, p.sigma))
	}
	noisy[0].MorePages = noisy[1:]
	var in bytes.Buffer
	if _, err := imagefile.Write(&in, noisy[0], imagefile.TIFF); err != nil {
		t.Fatal(err)
	}
	status, out, messages := denoiseRun(t, in.Bytes(), "--format", "tiff")
	first, err := imagefile.ReadOptions{AllPages: true}.Read(bytes.NewReader(out))
	if status != 0 || err != nil || len(first.MorePages) != len(pages)-1 || !strings.Contains(messages, "noise on page 4: sigma") {
		t.Fatalf("status %d, %v, %q", status, err, messages)
	}
	for i, p := range append([]*imagefile.Picture{first}, first.MorePages...) {
		want, squares := pages[i], 0.0
		for k := range 48 * 48 * want.channels {
			squares += math.Pow((p.Samples.Value(k)-want.level)/want.sigma, 2) / float64(48*48*want.channels)
		}
		if p.Samples.Type != want.kind || !(squares < 0.04) {
			t.Errorf("page %d is %v, with %.2f of its noise's variance", i+1, p.Samples.Type, squares)
		}
	}
}
