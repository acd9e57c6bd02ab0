package main

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

// says runs a command line and looks for a text in all that it prints.
func says(t *testing.T, status int, line, stdin, text string) {
	t.Helper()
	if stdout, stderr := command(t, status, line, stdin); !strings.Contains(stdout+stderr, text) {
		t.Errorf("lpcodec %s printed %q, without %q", line, stdout+stderr, text)
	}
}

func TestSplitAndPartial(t *testing.T) {
	m := withPhoto(t)
	command(t, statusDone, "encode --packets 12 --effort 1 in.png p.lpc", "")
	says(t, statusDone, "info --json p.lpc", "", `"packets":12,"packets_present":12`)

	putFile(t, "d/p-07.lpc", "mine")
	says(t, statusFailed, "split p.lpc d", "", "exists")
	if want := []string{"d/p-07.lpc", "in.lpc", "in.png", "p.lpc"}; !slices.Equal(filesHere(t), want) || getFile(t, "d/p-07.lpc") != "mine" {
		t.Errorf("a refused split left %v", filesHere(t))
	}
	says(t, statusDone, "split --force p.lpc d", "", "12 packets of")
	says(t, statusDone, "info d/p-11.lpc", "", "packets:  1 of 12")

	received := getFile(t, "d/p-11.lpc")[9:] + getFile(t, "d/p-07.lpc") + getFile(t, "d/p-00.lpc") + getFile(t, "d/p-07.lpc") + getFile(t, "d/p-03.lpc")
	says(t, statusDone, "decode --partial - out.png", received, "used 3 of 12 packets; skipped")
	if psnr := testimage.PSNR(m, pictureOf(t, getFile(t, "out.png")).Image); psnr < 22 {
		t.Errorf("%.1f dB from three packets", psnr)
	}
	says(t, statusFailed, "decode d/p-03.lpc x.png", "", "only 1 of its 12 packets (see --partial)")
	says(t, statusFailed, "split in.lpc e", "", "encode --packets")
	says(t, statusFailed, "decode --partial - x.png", "LPC", "truncated")

	file := getFile(t, "in.lpc")
	says(t, statusFailed, "decode - x.png", file[:len(file)-9], "--partial")
	says(t, statusFailed, "decode --partial - x.png", file[:len(file)-9], "no tile of the picture survives")
	wide, _ := command(t, statusDone, "encode - -", pngOf(t, testimage.Photo(600, 20, 3, 8), raster.Metadata{}))
	says(t, statusDone, "decode --partial - x.png", wide[:len(wide)-9], "concealed 1 of 2 tiles: 88x20+512+0")
	for _, flags := range []string{"--packets 0", "--packets 1", "--packets 1025", "--redundancy 1", "--packets 4 --redundancy -1", "--packets 4 --lossless", "--packets 4 --bank dct-8", "--bank dct-8 --lossless", "--bank="} {
		command(t, statusUsage, "encode "+flags+" in.png y.lpc", "")
	}
}

func TestSurvivingPacketsCarryAnyFile(t *testing.T) {
	withPhoto(t)
	putFile(t, "in.jpg", string(testimage.JPEG{Width: 64, Height: 48}.Bytes()))
	putFile(t, "in.tif", fileOf(t, &imagefile.Picture{Samples: counts()}, imagefile.TIFF, 0))
	for _, kind := range []string{"png", "jpg", "tif"} {
		command(t, statusDone, "encode -f --lossless in."+kind+" plain.lpc", "")
		command(t, statusDone, "decode -f plain.lpc want."+kind, "")
		if _, said := command(t, statusDone, "encode -f --lossless --packets 5 --survive 2 in."+kind+" p.lpc", ""); strings.Contains(said, "warning") {
			t.Errorf("%s: %s", kind, said)
		}
		says(t, statusDone, "info p.lpc", "", "5 of 5; any 3 give the whole picture")
		command(t, statusDone, "split -f p.lpc d", "")
		received := getFile(t, "d/p-4.lpc") + getFile(t, "d/p-1.lpc")
		says(t, statusFailed, "decode - x.png", received, "the whole picture takes 3 (see --partial)")
		says(t, statusDone, "decode -f --partial - x."+kind, received, "this is a preview")
		for _, flags := range []string{"", "--partial "} {
			says(t, statusDone, "decode -f "+flags+"- got."+kind, received+getFile(t, "d/p-3.lpc"), "used 3 of 5 packets")
			if getFile(t, "got."+kind) != getFile(t, "want."+kind) {
				t.Errorf("%s comes back changed with %q", kind, flags)
			}
		}
		command(t, statusDone, "compare in."+kind+" p.lpc", "")
		_ = os.Remove("x.png")
	}
	for _, flags := range []string{"--survive 1", "--packets 4 --survive 0", "--packets 4 --survive 4", "--packets 4 --survive 1 --redundancy 1"} {
		command(t, statusUsage, "encode "+flags+" in.png y.lpc", "")
	}
}

func TestDesignForPictures(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes some seconds")
	}
	t.Chdir(t.TempDir())
	// Steps on the edges of blocks suit a transform that laps less than a Markov model asks for.
	bars := raster.New(128, 128, 1, 8)
	for i := range bars.Pix {
		bars.Pix[i] = byte((i%128/8*7 + i/128/8*11) * 97 % 256)
	}
	putFile(t, "bars.png", pngOf(t, bars, raster.Metadata{}))
	const design = "bank design lapped --size 8 --width 4 --starts 1 "
	command(t, statusDone, design+"plain.json", "")
	command(t, statusDone, design+"--images . fitted.json", "")
	plain, _ := command(t, statusDone, "encode --tune psnr --psnr 40 --bank plain.json bars.png -", "")
	if fitted, _ := command(t, statusDone, "encode --tune psnr --psnr 40 --bank fitted.json bars.png -", ""); len(fitted) >= len(plain) {
		t.Errorf("the fitted bank takes %d bytes, and the other %d", len(fitted), len(plain))
	}
	says(t, statusFailed, design+"--images missing x.json", "", "--images: missing")
}

func TestEncodeWithABank(t *testing.T) {
	m := withPhoto(t)
	text, _ := command(t, statusDone, "bank show --json lot-8x16", "")
	putFile(t, "mine.json", strings.Replace(text, "lot-8x16", "mine", 1))
	for bank, name := range map[string]string{"lot-8x16": "lot-8x16", "mine.json": "embedded"} {
		command(t, statusDone, "encode -f --bank "+bank+" in.png b.lpc", "")
		says(t, statusDone, "info b.lpc", "", "bank:     "+name)
		command(t, statusDone, "decode -f b.lpc out.png", "")
		if psnr := testimage.PSNR(m, pictureOf(t, getFile(t, "out.png")).Image); psnr < 35 {
			t.Errorf("%s: %.1f dB", bank, psnr)
		}
	}
	putFile(t, "bad.json", `{"decimation":2,"delay":1,"analysis":[[1,1],[1,1]],"synthesis":[[1,1],[1,1]]}`)
	says(t, statusFailed, "encode --bank bad.json in.png c.lpc", "", "bad.json: ")
	says(t, statusFailed, "encode --bank nothing in.png c.lpc", "", "glbt-16x32")
}
