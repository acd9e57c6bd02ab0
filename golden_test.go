package lpcodec_test

import (
	"bytes"
	"crypto/sha256"
	"flag"
	"fmt"
	"image"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec"
	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// The golden files pin the decoder to the bit. .ci/run decodes them on every
// architecture and code path. They are of a released format, so none is ever
// rewritten. To add those of new cases:
//
//	go test -run TestGolden -update .
var (
	update     = flag.Bool("update", false, "write the golden files and pixel hashes that are missing")
	photograph = flag.String("photograph", "", "with -update, the PNG `file` of the case \"photograph\"")
)

const goldenDir = "testdata/golden"

// pixelHash returns a line of a golden text file, with a SHA-256 of the samples.
func pixelHash(t *testing.T, data []byte, scale, threads int) string {
	t.Helper()
	var m image.Image
	var err error
	o := &lpcodec.DecodeOptions{Scale: scale, Threads: threads}
	if strings.Contains(t.Name(), "/partial") {
		m, _, err = lpcodec.DecodePartial(t.Context(), data, o)
	} else {
		m, err = lpcodec.DecodeContext(t.Context(), bytes.NewReader(data), o)
	}
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf("1/%d %s %x\n", scale, describe(m), sha256.Sum256(raster.From(m).Pix))
}

// contentHash returns the line for what a file holds beyond its pixels, if it does.
func contentHash(t *testing.T, name string, data []byte) string {
	switch {
	case strings.HasPrefix(name, "jpeg-"):
		return fmt.Sprintf("JPEG file %x\n", sha256.Sum256(restore(t, data)))
	case strings.HasPrefix(name, "samples-"):
		s := decodeSamples(t, data, codec.DecodeOptions{})
		return fmt.Sprintf("%v samples %x\n", s.Type, sha256.Sum256(s.Pix))
	}
	return ""
}

func describe(m image.Image) string {
	return fmt.Sprintf("%T %dx%d", m, m.Bounds().Dx(), m.Bounds().Dy())
}

// goldenNames lists the golden files, and the cases that should have one.
func goldenNames(t *testing.T) []string {
	paths, err := filepath.Glob(filepath.Join(goldenDir, "*.lpc"))
	if err != nil {
		t.Fatal(err)
	}
	names := slices.Collect(maps.Keys(goldenCases()))
	for _, path := range paths {
		names = append(names, strings.TrimSuffix(filepath.Base(path), ".lpc"))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// addGolden writes whichever of a golden file and its hashes is missing.
func addGolden(t *testing.T, name string) {
	add := func(path string, content func() []byte) []byte {
		data, err := os.ReadFile(path)
		if os.IsNotExist(err) {
			data = content()
			err = os.WriteFile(path, data, 0o666)
		}
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	path := filepath.Join(goldenDir, name)
	data := add(path+".lpc", func() []byte { return goldenCases()[name](t) })
	add(path+".txt", func() (hashes []byte) {
		for scale := 1; scale <= 8; scale *= 2 {
			hashes = append(hashes, pixelHash(t, data, scale, 1)...)
		}
		return append(hashes, contentHash(t, name, data)...)
	})
}

func TestGolden(t *testing.T) {
	for _, name := range goldenNames(t) {
		t.Run(name, func(t *testing.T) {
			if *update {
				addGolden(t, name)
			}
			path := filepath.Join(goldenDir, name)
			data, err := os.ReadFile(path + ".lpc")
			if err != nil {
				t.Fatal(err)
			}
			want, err := os.ReadFile(path + ".txt")
			if err != nil {
				t.Fatal(err)
			}
			if got := contentHash(t, name, data); !strings.HasSuffix(string(want), got) {
				t.Errorf("it holds\n%swhich is not the end of\n%s", got, want)
			}
			runs := []struct{ scale, threads int }{{1, 2}, {4, 1}, {1, 1}, {1, 7}, {2, 3}, {8, 2}}
			// An emulator is slow, and one reduced picture covers the code for all.
			if testing.Short() && name != "default" {
				runs = runs[:1]
			}
			for _, r := range runs {
				if got := pixelHash(t, data, r.scale, r.threads); !strings.Contains(string(want), got) {
					t.Errorf("%d threads decode to\n%swhich is none of\n%s", r.threads, got, want)
				}
			}
		})
	}
}

// The first byte of a lossless tile is its mode; see docs/format/lossless.md.
func TestGoldenFilesHoldEveryLosslessMode(t *testing.T) {
	const modes = 9
	var seen [modes]bool
	for _, name := range goldenNames(t) {
		data, err := os.ReadFile(filepath.Join(goldenDir, name+".lpc"))
		if err != nil {
			t.Fatal(err)
		}
		if strings.HasPrefix(name, "lossless") {
			for _, chunk := range parse(t, data).Chunks {
				seen[chunk[0]] = true
			}
		}
	}
	for mode, ok := range seen {
		if !ok {
			t.Errorf("no golden file has a tile in mode %d", mode)
		}
	}
}

func TestGoldenDescriptions(t *testing.T) {
	for name, want := range map[string]lpcodec.Metadata{"descriptions": goldenDescriptions, "pixel-shape": goldenPixelShape} {
		data, err := os.ReadFile(filepath.Join(goldenDir, name+".lpc"))
		if err != nil {
			t.Fatal(err)
		}
		var got lpcodec.Metadata
		if decodeRaster(t, data, &lpcodec.DecodeOptions{Metadata: &got}); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestGoldenFilesHoldEveryFeature(t *testing.T) {
	for name, want := range map[string]string{
		"fold": "Fold", "fold-lossless": "Fold", "enlarge": "Enlarge", "transfer-range": "Transfer", "transfer-linear": "Transfer",
		"samples-int64": "Samples", "samples-lossy": "Samples Transfer", "samples-hdr": "Samples Transfer", "jpeg-twice": "JPEG", "jpeg-twice-colour": "JPEG",
		"bank2-olp": "Bank2", "overlay": "Overlay", "overlay-gray-alpha": "Overlay", "overlay-layers": "Overlay",
	} {
		data, err := os.ReadFile(filepath.Join(goldenDir, name+".lpc"))
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(featuresOf(t, data), " "); got != want {
			t.Errorf("%s has %q, want %q", name, got, want)
		}
		// A JPEG's head starts with its habits, here none, and then any earlier steps.
		if head := parse(t, data).Chunks[0]; want == "JPEG" && head[1] == 0 {
			t.Errorf("%s has no earlier steps", name)
		}
	}
}

// parse takes a file apart.
func parse(t testing.TB, data []byte) *bitstream.File {
	t.Helper()
	file, err := bitstream.Read(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	return file
}
