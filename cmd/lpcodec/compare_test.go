package main

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

func TestCompare(t *testing.T) {
	m := withPhoto(t)
	command(t, statusDone, "decode in.lpc out.ppm", "")
	out, _ := command(t, statusDone, "compare --json --map map.png in.png out.ppm", "")
	var got map[string]*float64
	if err := json.Unmarshal([]byte(out), &got); err != nil || len(got) != 5 || got["ms_ssim"] != nil || got["ssim"] == nil {
		t.Fatalf("got %s, %v", out, err)
	}
	if want := testimage.PSNR(m, pictureOf(t, getFile(t, "out.ppm")).Image); math.Abs(*got["psnr"]-want) > 1e-4 {
		t.Errorf("got %s, want %v dB", out, want)
	}
	if errors := pictureOf(t, getFile(t, "map.png")).Image; errors.Bounds() != m.Bounds() || slices.Max(errors.Pix) == 0 {
		t.Errorf("the map is blank or has the bounds %v", errors.Bounds())
	}
	if piped, _ := command(t, statusDone, "compare --json in.png -", getFile(t, "in.lpc")); piped != out {
		t.Errorf("the .lpc file gives %s, and its picture %s", piped, out)
	}
	profile := make([]byte, 132)
	copy(profile[16:], "RGB ")
	copy(profile[36:], "acsp")
	putFile(t, "tagged.png", pngOf(t, m, raster.Metadata{ICC: profile}))
	out, messages := command(t, statusDone, "compare in.png tagged.png", "")
	if !strings.Contains(out, "inf dB\nSSIM:        1.000000\nMS-SSIM:     n/a") || !strings.Contains(messages, "profiles differ") {
		t.Errorf("got %s%s", out, messages)
	}
}

func TestCompareRefuses(t *testing.T) {
	withPhoto(t)
	putFile(t, "small.png", pngOf(t, raster.New(3, 2, 1, 8), raster.Metadata{}))
	putFile(t, "cut.lpc", getFile(t, "in.lpc")[:100])
	before := filesHere(t)
	for line, want := range map[string]struct {
		status  int
		message string
	}{
		"--map m.png in.png small.png":    {statusFailed, "120x90 and 3x2"},
		"--map small.png in.png in.lpc":   {statusFailed, "--force"},
		"in.png missing.png":              {statusFailed, "missing.png: "},
		"in.png cut.lpc":                  {statusFailed, "cut.lpc: "},
		"--max-pixels 9 in.lpc in.png":    {statusFailed, "--max-pixels"},
		"--max-pixels 9 in.png in.lpc":    {statusFailed, "--max-pixels"},
		"in.png":                          {statusUsage, "takes A B"},
		"- -":                             {statusUsage, "only one"},
		"--map - in.png in.lpc":           {statusUsage, "needs a file"},
		"--map m.txt in.png in.lpc":       {statusUsage, "txt"},
		"-f --map ./in.png in.png in.lpc": {statusUsage, "one of the pictures"},
	} {
		if out, messages := command(t, want.status, "compare "+line, ""); out != "" || !strings.Contains(messages, want.message) {
			t.Errorf("%s: got %q and %q, want %q", line, out, messages, want.message)
		}
	}
	if after := filesHere(t); !slices.Equal(before, after) {
		t.Errorf("%v became %v", before, after)
	}
}
