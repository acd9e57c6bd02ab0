package main

import (
	"slices"
	"strings"
	"testing"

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
