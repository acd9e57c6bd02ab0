package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"image"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

// command runs a command line, split at spaces, and checks its status.
func command(t *testing.T, status int, line, stdin string) (stdout, stderr string) {
	t.Helper()
	var out, messages strings.Builder
	if got := run(t.Context(), strings.Fields(line), strings.NewReader(stdin), &out, &messages); got != status {
		t.Errorf("lpcodec %s: status %d, want %d: %s", line, got, status, messages.String())
	}
	return out.String(), messages.String()
}

func putFile(t *testing.T, name, content string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o777), os.WriteFile(name, []byte(content), 0o666)); err != nil {
		t.Fatal(err)
	}
}

func getFile(t *testing.T, name string) string {
	t.Helper()
	b, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(b)
}

func pngOf(t *testing.T, m *raster.Image, metadata raster.Metadata) string {
	t.Helper()
	var b strings.Builder
	if _, err := imagefile.Write(&b, &imagefile.Picture{Image: m, Metadata: metadata}, imagefile.PNG); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func pictureOf(t *testing.T, content string) *imagefile.Picture {
	t.Helper()
	p, err := imagefile.Read(strings.NewReader(content), 0)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func filesHere(t *testing.T) (names []string) {
	t.Helper()
	err := filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, filepath.ToSlash(path))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return names
}

// withPhoto moves to a new folder that holds in.png and in.lpc.
func withPhoto(t *testing.T) *raster.Image {
	t.Chdir(t.TempDir())
	m := testimage.Photo(120, 90, 3, 8)
	putFile(t, "in.png", pngOf(t, m, raster.Metadata{}))
	command(t, statusDone, "encode in.png in.lpc", "")
	return m
}

func TestFilesAndPipesAgree(t *testing.T) {
	m := withPhoto(t)
	command(t, statusDone, "decode in.lpc out.PPM", "")
	if psnr := testimage.PSNR(m, pictureOf(t, getFile(t, "out.PPM")).Image); psnr < 32 {
		t.Errorf("%.1f dB", psnr)
	}
	coded, _ := command(t, statusDone, "encode --threads 1 - -", getFile(t, "in.png"))
	decoded, messages := command(t, statusDone, "decode --format ppm - -", coded)
	if coded != getFile(t, "in.lpc") || decoded != getFile(t, "out.PPM") || messages != "" {
		t.Errorf("pipes give other bytes than files, or say %q", messages)
	}
}

func TestEncodeFlagsTakeEffect(t *testing.T) {
	m := withPhoto(t)
	encoded := func(flags string) (size int, psnr float64) {
		coded, _ := command(t, statusDone, "encode "+flags+" in.png -", "")
		decoded, _ := command(t, statusDone, "decode --format ppm - -", coded)
		return len(coded), testimage.PSNR(m, pictureOf(t, decoded).Image)
	}
	previous := 0
	for _, flags := range []string{"-q 0", "-q 20", "--lossless=false", "-q 100", "--lossless"} {
		size, _ := encoded(flags)
		if size <= previous {
			t.Errorf("%s: %d bytes after %d", flags, size, previous)
		}
		previous = size
	}
	for flags, limit := range map[string]int{"--size 2k": 2000, "--size 2KiB": 2048, "--bpp 1": 1350} {
		if size, _ := encoded(flags); size > limit || size < limit*98/100 {
			t.Errorf("%s: %d bytes", flags, size)
		}
	}
	if _, psnr := encoded("--psnr 36 --tune psnr --effort 1"); psnr < 36 || psnr > 36.3 {
		t.Errorf("--psnr 36: %.2f dB", psnr)
	}
}

func TestEncodeSpendsNoBitsOnNoise(t *testing.T) {
	clean, noisy := testimage.Photo(128, 96, 3, 8), testimage.Photo(128, 96, 3, 8)
	rng := rand.New(rand.NewPCG(5, 6))
	for i, v := range noisy.Pix {
		noisy.Pix[i] = byte(min(max(float64(v)+0.5+15*rng.NormFloat64(), 0), 255))
	}
	encoded := func(flag string) (size int, psnr float64) {
		coded, _ := command(t, statusDone, "encode -q 85 - - "+flag, pngOf(t, noisy, raster.Metadata{}))
		decoded, _ := command(t, statusDone, "decode --format ppm - -", coded)
		return len(coded), testimage.PSNR(clean, pictureOf(t, decoded).Image)
	}
	plainSize, plainPSNR := encoded("")
	for _, flag := range []string{"--denoise", "--denoise=15"} {
		if size, psnr := encoded(flag); size > plainSize/2 || psnr < plainPSNR+3 {
			t.Errorf("%s: %d bytes at %.1f dB, against %d at %.1f without", flag, size, psnr, plainSize, plainPSNR)
		}
	}
}

func TestCropAndScale(t *testing.T) {
	withPhoto(t)
	decoded := func(flags string) *raster.Image {
		out, _ := command(t, statusDone, "decode --format pam "+flags+" in.lpc -", "")
		return pictureOf(t, out).Image
	}
	want, got := decoded("").Crop(image.Rect(7, 50, 37, 70)), decoded("--crop 30x20+7+50")
	if got.Bounds() != want.Bounds() || !bytes.Equal(got.Row(19), want.Row(19)) {
		t.Error("the crop differs from the full picture")
	}
	if got := decoded("--scale 4").Bounds(); got != image.Rect(0, 0, 30, 23) {
		t.Errorf("--scale 4 gives %v", got)
	}
}

func TestMetadataIsCarriedOrStripped(t *testing.T) {
	profile := make([]byte, 132)
	copy(profile, "\x00\x00\x00\x84________mntrRGB XYZ ____________acsp")
	all := raster.Metadata{ICC: profile, Exif: []byte("II*\x00\x08\x00\x00\x00\x00\x00\x00\x00\x00\x00"), XMP: []byte("<x/>")}
	m := testimage.Photo(20, 20, 4, 16)
	for flags, want := range map[string]raster.Metadata{"": all, "--strip": {ICC: profile}} {
		coded, _ := command(t, statusDone, "encode --lossless "+flags+" - -", pngOf(t, m, all))
		decoded, _ := command(t, statusDone, "decode --format png - -", coded)
		if p := pictureOf(t, decoded); !reflect.DeepEqual(p.Metadata, want) || !reflect.DeepEqual(p.Image, m) {
			t.Errorf("%q: got %+v, or other pixels", flags, p.Metadata)
		}
		for flags, warns := range map[string]bool{"": true, "--quiet": false} {
			if _, messages := command(t, statusDone, "decode --format jpeg - - "+flags, coded); strings.Contains(messages, "alpha") != warns {
				t.Errorf("%q: dropping alpha says %q", flags, messages)
			}
		}
	}
}

func TestInfo(t *testing.T) {
	withPhoto(t)
	size := len(getFile(t, "in.lpc"))
	out, _ := command(t, statusDone, "info --json in.lpc", "")
	var got map[string]json.RawMessage
	if err := json.Unmarshal([]byte(out), &got); err != nil {
		t.Fatal(err)
	}
	bytes, _ := json.Marshal(size)
	for key, want := range map[string]string{"version": "1", "width": "120", "height": "90", "channels": "3", "depth": "8", "alpha": "false", "lossless": "false", "tiles": "1", "bytes": string(bytes), "sections": "[]"} {
		if string(got[key]) != want {
			t.Errorf("%s is %s, want %s", key, got[key], want)
		}
	}
	if out, _ := command(t, statusDone, "info -", getFile(t, "in.lpc")); !strings.Contains(out, "120x90") || !strings.Contains(out, "RGB, 8 bits") {
		t.Errorf("got %q", out)
	}
}

func TestFailuresSayWhyInOneLineAndLeaveNothing(t *testing.T) {
	withPhoto(t)
	good := getFile(t, "in.lpc")
	putFile(t, "cut.lpc", good[:len(good)-9])
	putFile(t, "bad.lpc", good[:99]+string(good[99]&1^1)+good[100:])
	putFile(t, "new.lpc", "LPC\x02"+good[4:])
	putFile(t, "long.lpc", good+"x")
	putFile(t, "huge.ppm", "P6 30000 30000 255\n")
	before := filesHere(t)
	for status, cases := range map[int]map[string]string{
		statusFailed: {
			"decode cut.lpc o.png":                    "cut.lpc: the file is truncated",
			"decode bad.lpc o.png":                    "wrong checksum",
			"info bad.lpc":                            "wrong checksum",
			"decode new.lpc o.png":                    "version 2",
			"decode long.lpc o.png":                   "more data after its end",
			"decode in.png o.png":                     "not an .lpc file",
			"decode - o.png":                          "standard input: the file is empty",
			"decode --max-pixels 100 in.lpc o.png":    "--max-pixels",
			"decode --crop 10x10+115+0 in.lpc o.png":  "120×90",
			"decode in.lpc in.png":                    "in.png: the file exists",
			"decode in.lpc no/o.png":                  "folder does not exist",
			"encode huge.ppm o.lpc":                   "--max-pixels",
			"encode in.lpc o.lpc":                     "in.lpc: ",
			"encode . o.lpc":                          "is a folder",
			"encode \x1b[2J.png o.lpc":                `\x1b[2J.png: `,
			"encode --size 10 in.png o.lpc":           "does not fit in 10 bytes",
			"encode --out-dir in.png in.png huge.ppm": "not a folder",
		},
		statusUsage: {
			"encdoe in.png o.lpc":                  `did you mean "encode"`,
			"encode in.png":                        "IN and OUT",
			"encode in.png in.png o.lpc":           "--out-dir",
			"encode --force in.png in.png":         "is named in.png",
			"encode --fast in.png o.lpc":           "unknown flag",
			"encode -q 101 in.png o.lpc":           "from 0 to 100",
			"encode -q NaN in.png o.lpc":           "from 0 to 100",
			"encode -q 5 --lossless in.png o.lpc":  "cannot be combined",
			"encode --bpp 0 in.png o.lpc":          "above 0",
			"encode --size 5q in.png o.lpc":        "number of bytes",
			"encode --effort 0 in.png o.lpc":       "from 1 to 9",
			"encode --tune ssim in.png o.lpc":      "visual or psnr",
			"encode --threads -1 in.png o.lpc":     "--threads",
			"encode --denoise=-3 in.png o.lpc":     "sigma must be",
			"encode --denoise 15 in.png o.lpc":     "--denoise=15",
			"encode --out-dir d -":                 "names of files",
			"decode in.lpc -":                      "--format",
			"decode in.lpc o.xyz":                  "xyz",
			"decode --scale 3 in.lpc o.png":        "--scale",
			"decode --crop 0x5+0+0 in.lpc o.png":   "WxH+X+Y",
			"decode --crop 5x5+0+0+0 in.lpc o.png": "WxH+X+Y",
			"info":                                 "takes IN",
		},
	} {
		for line, want := range cases {
			out, message := command(t, status, line, "")
			if out != "" || strings.Count(message, "\n") != 1 || !strings.Contains(message, want) {
				t.Errorf("lpcodec %s: says %q, want one line with %q", line, message, want)
			}
		}
	}
	if after := filesHere(t); !slices.Equal(after, before) {
		t.Errorf("the folder now holds %v", after)
	}
}

func TestHelpAndVersion(t *testing.T) {
	for line, want := range map[string]string{"--version": "lpcodec version ", "--help": "Examples:", "help encode": "--bpp", "decode -h": "Examples:"} {
		if out, _ := command(t, statusDone, line, ""); !strings.Contains(out, want) {
			t.Errorf("lpcodec %s: got %q", line, out)
		}
	}
	if _, message := command(t, statusUsage, "", ""); !strings.Contains(message, "Available Commands") {
		t.Errorf("without arguments: %q", message)
	}
}

func TestOutputIsAllOrNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	writing := func(text string, then func() error) func(io.Writer) error {
		return func(w io.Writer) error {
			_, err := io.WriteString(w, text)
			return errors.Join(err, then())
		}
	}
	err := (&app{}).writeFile("out", writing("ours", func() error { return os.WriteFile("out", []byte("theirs"), 0o600) }))
	if !errors.Is(err, errExists) || getFile(t, "out") != "theirs" {
		t.Errorf("a file that appeared meanwhile: %v", err)
	}
	forced := &app{force: true}
	err = forced.writeFile("out", writing("half", func() error { return io.ErrShortWrite }))
	if !errors.Is(err, io.ErrShortWrite) || getFile(t, "out") != "theirs" {
		t.Errorf("a failed write: %v", err)
	}
	if err := forced.writeFile("out", writing("new", func() error { return nil })); err != nil || getFile(t, "out") != "new" {
		t.Errorf("--force: %v", err)
	}
	if got := filesHere(t); !slices.Equal(got, []string{"out"}) {
		t.Errorf("the folder holds %v", got)
	}
}

func TestBatch(t *testing.T) {
	withPhoto(t)
	for _, name := range []string{"a/one.PNG", "a/b/one.png", "a/.hidden.png", "a/notes.txt", "a/out/old.png"} {
		putFile(t, name, getFile(t, "in.png"))
	}
	putFile(t, "a/broken.jpg", "\xff\xd8\xff")
	before := filesHere(t)
	_, message := command(t, statusFailed, "encode --out-dir a/out a in.png ./in.png missing.png", "")
	if want := "2 of 5 failed: " + filepath.Join("a", "broken.jpg") + ", missing.png\n"; !strings.HasSuffix(message, want) {
		t.Errorf("says %q", message)
	}
	command(t, statusDone, "decode --format ppm --out-dir back a/out", "")
	added := slices.DeleteFunc(filesHere(t), func(name string) bool { return slices.Contains(before, name) })
	if want := strings.Fields("a/out/b/one.lpc a/out/in.lpc a/out/one.lpc back/b/one.ppm back/in.ppm back/one.ppm"); !slices.Equal(added, want) {
		t.Errorf("wrote %v", added)
	}
	if getFile(t, "a/out/one.lpc") != getFile(t, "in.lpc") {
		t.Error("a batch gives other bytes than a single run")
	}

	_, message = command(t, statusFailed, "encode --out-dir clash in.png a/one.PNG a/b/one.png", "")
	if _, err := os.Stat("clash"); err == nil || !strings.Contains(message, "would both become") {
		t.Errorf("clashing names: %q, or something was written", message)
	}
}

func TestPixelBudget(t *testing.T) {
	b := newPixelBudget(10)
	small := b.acquire(4)
	admitted := make(chan int64)
	go func() { admitted <- b.acquire(99) }()
	select {
	case <-admitted:
		t.Fatal("a picture over the budget did not wait to run alone")
	case <-time.After(10 * time.Millisecond):
	}
	b.release(small)
	if got := <-admitted; got != 10 {
		t.Errorf("it holds %d", got)
	}
}

func TestProgressBarMakesWayForMessages(t *testing.T) {
	var screen strings.Builder
	a := &app{stderr: &screen}
	bar := &progressBar{app: a, label: "encoding", enabled: true, start: time.Now().Add(-time.Minute)}
	bar.update(1, 3)
	a.say("note")
	bar.close()
	frames := strings.Split(screen.String(), "\r")
	if len(frames) != 4 || strings.TrimSpace(frames[1]) != "encoding [==========                    ]  33%  2m0s left" || strings.TrimSpace(frames[2]) != "" || frames[3] != "lpcodec: note\n" {
		t.Errorf("got %q", frames)
	}
}

func TestEscape(t *testing.T) {
	if got, want := escape("Café 写真\n\x1b[0m\xff\u202e"), `Café 写真\n\x1b[0m\xff\u202e`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
