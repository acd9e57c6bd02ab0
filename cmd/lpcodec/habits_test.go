package main

import (
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

func TestFlagsOfOtherCodecsWork(t *testing.T) {
	withPhoto(t)
	command(t, statusDone, "encode in.png -o short.lpc -e 5 -j all", "")
	if getFile(t, "short.lpc") != getFile(t, "in.lpc") {
		t.Error("the short flags give another file")
	}
	if out, _ := command(t, statusDone, "encode -j2 in.png /dev/stdout", ""); out != getFile(t, "in.lpc") {
		t.Error("/dev/stdout is not standard output")
	}
	out, message := command(t, statusFailed, "info in.lpc in.png short.lpc", "")
	wantWords(t, out, "name:     in.lpc\n", "\n\nname:     short.lpc\n")
	wantWords(t, message, "1 of 3 failed: in.png")
}

func TestMistakesDestroyNothing(t *testing.T) {
	withPhoto(t)
	before, picture := filesHere(t), getFile(t, "in.png")
	for line, want := range map[string]string{
		"encode -lossless in.png o.lpc":            "did you mean --lossless?",
		"encode -force in.png":                     "did you mean --force?",
		"encode -d 1 in.png o.lpc":                 "quality with -q",
		"encode in.png o.avif":                     "is named o.avif",
		"encode in.png -o o.JXL":                   "is named o.JXL",
		"encode in.png in.png -o o.lpc":            "-o takes one input",
		"encode -o o.lpc --out-dir d in.png":       "cannot be combined",
		"decode --jpeg-quality 0 in.lpc o.jpg":     "from 1 to 100",
		"decode --jpeg-quality 80 in.lpc o.png":    "needs a JPEG output",
		"decode --background #12345 in.lpc o.jpeg": "#rrggbb",
	} {
		_, message := command(t, statusUsage, line, "")
		wantWords(t, message, want)
	}
	for _, line := range []string{"denoise -f in.png ./in.png", "denoise -f --out-dir . in.png", "encode -f in.lpc in.lpc"} {
		_, message := command(t, statusFailed, line, "")
		wantWords(t, message, "is the input")
	}
	if !slices.Equal(filesHere(t), before) || getFile(t, "in.png") != picture {
		t.Errorf("the folder now holds %v", filesHere(t))
	}
}

func TestAnUnwritableOutputIsFoundFirst(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("it needs a folder that even root cannot write to")
	}
	t.Chdir(t.TempDir())
	putFile(t, "bad.png", "no picture")
	for line, want := range map[string]string{"encode bad.png /proc/o.lpc": "/proc/o.lpc: ", "encode --out-dir /proc/new bad.png": "/proc/new: "} {
		_, message := command(t, statusFailed, line, "")
		wantWords(t, message, want)
	}
}

func TestForceKeepsTheMode(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("it has no modes")
	}
	withPhoto(t)
	if err := os.Chmod("in.lpc", 0o666); err != nil {
		t.Fatal(err)
	}
	command(t, statusDone, "encode --force in.png in.lpc", "")
	if info, err := os.Stat("in.lpc"); err != nil || info.Mode().Perm() != 0o666 {
		t.Errorf("got %v, %v", info, err)
	}
}

func TestBackgroundAndJPEGQuality(t *testing.T) {
	cutout := pngOf(t, testimage.Photo(90, 80, 4, 8), raster.Metadata{})
	lossy, _ := command(t, statusDone, "encode - -", cutout)
	lossless, _ := command(t, statusDone, "encode --lossless - -", cutout)
	hidden := pictureOf(t, cutout).Image.Pix[:3]
	for _, c := range []struct {
		coded, flags string
		corner       []byte
	}{
		{lossy, "", []byte{255, 255, 255}}, {lossy, "--background #f80", []byte{255, 136, 0}},
		{lossless, "", hidden}, {lossless, "--background black", []byte{0, 0, 0}}, {lossless, "--background none", hidden},
	} {
		out, _ := command(t, statusDone, "decode --format ppm - - "+c.flags, c.coded)
		if got := pictureOf(t, out).Image.Pix[:3]; !slices.Equal(got, c.corner) {
			t.Errorf("%q: the corner is %v, want %v", c.flags, got, c.corner)
		}
	}
	for _, line := range []string{"decode", "denoise --sigma 0"} {
		in := map[bool]string{true: lossless, false: cutout}[line == "decode"]
		coarse, _ := command(t, statusDone, line+" --format jpeg --jpeg-quality 50 - -", in)
		if got := pictureOf(t, coarse).Quantisation[0].Steps[0]; got != 16 {
			t.Errorf("%s: the first step is %d, where quality 50 has 16", line, got)
		}
	}
}

func TestProgressBarFitsAnyWidth(t *testing.T) {
	for width := 4; width <= widestLine; width++ {
		if line := barLine("denoising", 0.5, time.Hour, width); len(line) != width || !strings.Contains(line, "50%") {
			t.Errorf("%d columns: %q", width, line)
		}
	}
}
