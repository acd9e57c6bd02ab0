package main

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/internal/eval/bench"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

// Bench runs its own executable, which in a test is the test binary. With this
// variable set, that is lpcodec.
const asCommand = "LPCODEC_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

// withoutPeers moves to a new folder that holds in.png, on a machine with nothing installed.
func withoutPeers(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("PATH", t.TempDir())
	t.Setenv(asCommand, "1")
	putFile(t, "in.png", pngOf(t, testimage.Photo(96, 64, 3, 8), raster.Metadata{}))
}

func resultsOf(t *testing.T, text string) (r bench.Results, names string) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &r); err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	for _, c := range r.Codecs {
		names = strings.TrimSpace(names + " " + c.Name)
	}
	return r, names
}

func TestBenchRunsSlowAVIFOnlyIfNamed(t *testing.T) {
	withoutPeers(t)
	for flags, want := range map[string]bool{"": false, "--peers avif-slow": true} {
		_, messages := command(t, statusDone, "bench --tune psnr --effort 1 in.png "+flags, "")
		if strings.Contains(messages, "skipping avif-slow: avifenc") != want {
			t.Errorf("with %q, got %s", flags, messages)
		}
	}
}

func TestBenchRunsWithNothingInstalled(t *testing.T) {
	withoutPeers(t)
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	putFile(t, "mine.json", fmt.Sprintf(`{"name": "mine", "settings": [10, 95],
		"encode": [%[1]q, "bench-jpeg", "{in.png}", "{coded.jpg}", "{q}"], "decode": [%[1]q, "bench-jpeg", "{coded.jpg}", "{out.ppm}"]}`, self))
	table, messages := command(t, statusDone, "bench --tune psnr --effort 1 --add mine.json --out-dir out . in.png", "")
	if !strings.Contains(table, "against go-jpeg, on 1 picture") || !strings.Contains(messages, "skipping avif: avifenc is not on PATH") {
		t.Errorf("got %s%s", table, messages)
	}
	if !strings.Contains(table, "\ngo-jpeg: go1.") || !strings.Contains(table, "\nmine: version not known") {
		t.Errorf("the versions are missing from %s", table)
	}
	r, names := resultsOf(t, getFile(t, "out/results.json"))
	if names != "lpcodec-psnr-e1 go-jpeg mine" || len(r.Points) != 14 || len(r.Skipped) != 7 || r.Codecs[0].BDRates["psnr"].Percent > -30 {
		t.Errorf("got %+v", r)
	}
	page := getFile(t, "out/report.html")
	if strings.Count(page, "data:image/png") != 4 || !strings.Contains(page, getFile(t, "out/psnr.svg")) {
		t.Error("the page lacks crops or plots")
	}
	if _, messages := command(t, statusFailed, "bench --out-dir out in.png", ""); !strings.Contains(messages, "--force") || getFile(t, "out/report.html") != page {
		t.Errorf("a second run said %s", messages)
	}
}

func TestBenchDenoisesAndOutlivesABadFile(t *testing.T) {
	withoutPeers(t)
	putFile(t, "bad.png", "no picture")
	out, messages := command(t, statusFailed, "bench --quiet --json --mode denoise --sigma 25 --effort 1 --bank glbt-8x16 bad.png -", getFile(t, "in.png"))
	r, names := resultsOf(t, out)
	if names != "lpcodec-e1 lpcodec-e1-glbt-8x16" || !strings.Contains(messages, "1 of 2 pictures could not be read: bad.png: ") {
		t.Fatalf("got %s and %s", names, messages)
	}
	// The noisy picture has 20 dB.
	if a, b := r.Points[0].PSNR, r.Points[1].PSNR; a < 26 || b < 26 || a == b {
		t.Errorf("%v and %v dB", a, b)
	}
}

func TestBenchMeasuresPairs(t *testing.T) {
	withoutPeers(t)
	clean := denoiseHeader + strings.Repeat("d", 64*64) // the level of denoiseInput
	for name, data := range map[string]string{
		"a-noisy.pgm": string(denoiseInput()), "a-clean.pnm": clean, "lone-noisy.pgm": clean, "stray-clean.pgm": clean,
		"small-noisy.pgm": "P5 1 1 255 d", "small-clean.pgm": clean,
	} {
		putFile(t, name, data)
	}
	table, messages := command(t, statusFailed, "bench --quiet --mode denoise --effort 1 --pairs noisy,clean --out-dir out .", "")
	for _, want := range []string{"4 of 5 pictures", "neither", "no clean partner lone-clean.pgm", "no noisy picture", "1×1 gray, but its clean partner is 64×64"} {
		if !strings.Contains(messages, want) {
			t.Errorf("%q is missing from %s", want, messages)
		}
	}
	r, names := resultsOf(t, getFile(t, "out/results.json"))
	if names != "lpcodec-e1 unchanged" || !r.Paired || len(r.Points) != 2 {
		t.Fatalf("got %+v", r)
	}
	// Noise of deviation 10 has 28.1 dB.
	after, before := r.Points[0].PSNR, r.Points[1].PSNR
	if before < 27.9 || before > 28.3 || after < before+8 || !strings.Contains(table, fmt.Sprintf("%+.2f", after-before)) {
		t.Errorf("%v dB became %v in %s", before, after, table)
	}
	if crops := strings.Count(getFile(t, "out/report.html"), "data:image/png"); crops != 3 {
		t.Errorf("the page has %d crops", crops)
	}
}

func TestTheLastWordOfAPathDecidesItsPart(t *testing.T) {
	for path, want := range map[string]bool{"noised/a.png": false, "denoised/a.png": true, "noised/a-denoised.png": true, "denoised/a-noised.png": false} {
		if _, clean := (pairing{"noised", "denoised"}).lastWord(path); clean != want {
			t.Errorf("%s is taken for clean: %v", path, clean)
		}
	}
}

func TestBenchLosesPackets(t *testing.T) {
	withoutPeers(t)
	out, _ := command(t, statusDone, "bench --json --mode loss --packets 4 --bpp 3 --redundancy 1 --effort 1 in.png", "")
	r, names := resultsOf(t, out)
	if names != "lpcodec-psnr-e1-r1 lpcodec-psnr-e1-s1 lpcodec-psnr-e1-rs3+1 lpcodec-psnr-e1-rs2+2" {
		t.Fatalf("got %s", names)
	}
	for _, p := range r.Points {
		if rate := p.BitsPerPixel(); rate > 3 || rate < 2.8 {
			t.Errorf("%s spends %.2f bits a pixel", p.Codec, rate)
		}
	}
	ours, weak, strong := r.PointsOf(r.Codecs[0].Name), r.PointsOf(r.Codecs[2].Name), r.PointsOf(r.Codecs[3].Name)
	if p := r.PointsOf(r.Codecs[1].Name); len(p) != 4 || p[1].PSNR != p[0].PSNR || p[2].PSNR >= p[1].PSNR {
		t.Errorf("packets that survive one loss give %+v", p)
	}
	if len(ours) != 4 || len(weak) != 2 || len(strong) != 3 {
		t.Fatalf("there are %d, %d and %d points", len(ours), len(weak), len(strong))
	}
	if ours[3].Setting != 3 || ours[3].PSNR >= ours[0].PSNR || ours[3].PSNR < 15 || weak[1].PSNR != weak[0].PSNR || weak[0].PSNR <= strong[0].PSNR {
		t.Errorf("got %+v", r.Points)
	}
}

func TestBenchRefuses(t *testing.T) {
	withoutPeers(t)
	putFile(t, "denoiser.json", `{"name": "d", "denoise": ["d", "{in.pfm}", "{out.pfm}"]}`)
	for status, cases := range map[int]map[string]string{
		statusUsage: {
			"--mode speed": "rate, denoise, loss", "--tune fast": "--tune", "--effort 5,10": "--effort", "--effort 5,5": "two codecs",
			"--peers heic": "avif, avif-slow, jxl", "--anchor heic": "go-jpeg", "--sigma 25": "no meaning", "--timeout 0s": "--timeout", "--bank -": "--bank",
			"--mode denoise --sigma NaN": "--sigma", "--mode loss --packets 1": "--packets", "--mode loss --bpp 0": "--bpp",
			"--mode loss --redundancy 99": "--redundancy", "--mode loss --survive 16": "1 to 15", "--pairs a,b": "no meaning", "--mode denoise --pairs a": "two different words",
			"--mode denoise --pairs a,b --sigma 5": "their own noise",
		},
		statusFailed: {
			"--add missing.json": "missing.json: ", "--add in.png": "JSON", "--add denoiser.json": "--mode denoise",
			"--bank missing": "no such bank", "--out-dir in.png": "not a folder", "--max-pixels 9": "--max-pixels",
		},
	} {
		for flags, want := range cases {
			if out, messages := command(t, status, "bench --quiet "+flags+" in.png", ""); out != "" || !strings.Contains(messages, want) {
				t.Errorf("%s: got %q and %q, want %q", flags, out, messages, want)
			}
		}
	}
	if files := filesHere(t); !slices.Equal(files, []string{"denoiser.json", "in.png"}) {
		t.Errorf("left %v", files)
	}
}
