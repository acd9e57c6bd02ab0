package lpcodec_test

import (
	"bytes"
	"crypto/sha256"
	"flag"
	"fmt"
	"image"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec"
	"github.com/lpcodec/lpcodec/internal/raster"
	"github.com/lpcodec/lpcodec/internal/testimage"
	"github.com/lpcodec/lpcodec/transform"
)

// The golden files pin the decoder to the bit. .ci/run decodes them on every
// architecture and code path. They are of a released format, so none is ever
// rewritten. To add those of new cases:
//
//	go test -run TestGolden -update .
var update = flag.Bool("update", false, "write the golden files and pixel hashes that are missing")

const goldenDir = "testdata/golden"

// goldenCases maps the name of each golden file to its making.
func goldenCases() map[string]func(testing.TB) []byte {
	from := func(m func() *raster.Image, o lpcodec.Options) func(testing.TB) []byte {
		return func(t testing.TB) []byte { return encode(t, m(), &o) }
	}
	photo := func(width, height, channels, depth int) func() *raster.Image {
		return func() *raster.Image { return testimage.Photo(width, height, channels, depth) }
	}
	withBank := func(m func() *raster.Image, bank func(testing.TB, string) *transform.Bank, name string, o lpcodec.Options) func(testing.TB) []byte {
		return func(t testing.TB) []byte {
			o.Bank = bank(t, name)
			return encode(t, m(), &o)
		}
	}
	// Files whose names start with "partial" are decoded with DecodePartial.
	somePackets := func(m func() *raster.Image, o lpcodec.Options, kept int) func(testing.TB) []byte {
		return func(t testing.TB) []byte { return slices.Concat(split(t, encode(t, m(), &o))[o.Packets-kept:]...) }
	}
	return map[string]func(testing.TB) []byte{
		"bank-glbt":         withBank(photo(530, 50, 3, 8), catalogueBank, "glbt-16x32", lpcodec.Options{Quality: 50}),
		"bank-unequal":      withBank(photo(70, 61, 1, 16), catalogueBank, "unequal-9", lpcodec.Options{Effort: 1}),
		"bank-olp":          withBank(photo(70, 61, 3, 8), catalogueBank, "olp-8by6", lpcodec.Options{Tune: lpcodec.TunePSNR}),
		"bank-periodic":     withBank(photo(45, 37, 3, 8), catalogueBank, "lowdelay-8by4", lpcodec.Options{Quality: 50}),
		"bank-embedded":     withBank(photo(45, 37, 3, 8), ownBank, "complex-8by6", lpcodec.Options{Quality: 50}),
		"packets":           from(photo(131, 97, 3, 8), lpcodec.Options{Quality: 60, Packets: 4, Redundancy: 2.5}),
		"partial-packets":   somePackets(photo(200, 140, 4, 8), lpcodec.Options{Packets: 12}, 4),
		"partial-thumbnail": somePackets(photo(131, 97, 1, 16), lpcodec.Options{Packets: 6}, 1),
		"partial-cut": func(t testing.TB) []byte {
			data := encode(t, testimage.Photo(600, 40, 3, 8), &lpcodec.Options{Quality: 40})
			return data[:len(data)-5]
		},
		"four-tiles":       from(photo(541, 531, 3, 8), lpcodec.Options{Quality: 30}),
		"default":          from(photo(131, 97, 3, 8), lpcodec.Options{}),
		"effort1":          from(photo(530, 70, 3, 8), lpcodec.Options{Quality: 50, Effort: 1}),
		"effort9":          from(photo(131, 97, 3, 8), lpcodec.Options{Quality: 50, Effort: 9, Tune: lpcodec.TunePSNR}),
		"gray":             from(photo(131, 97, 1, 8), lpcodec.Options{Quality: 90, Tune: lpcodec.TunePSNR}),
		"one-column":       from(photo(1, 600, 3, 8), lpcodec.Options{Quality: 40}),
		"alpha":            from(photo(530, 40, 4, 8), lpcodec.Options{Quality: 60}),
		"gray-alpha16":     from(photo(70, 61, 2, 16), lpcodec.Options{Quality: 60}),
		"rgb16":            from(photo(70, 61, 3, 16), lpcodec.Options{Quality: 100}),
		"lossless":         from(photo(530, 12, 3, 8), lpcodec.Options{Lossless: true}),
		"lossless-effort1": from(photo(70, 41, 1, 8), lpcodec.Options{Lossless: true, Effort: 1}),
		"lossless-effort9": from(photo(70, 41, 3, 8), lpcodec.Options{Lossless: true, Effort: 9}),
		"lossless-alpha16": from(photo(40, 31, 4, 16), lpcodec.Options{Lossless: true}),
		"diagram":          from(func() *raster.Image { return testimage.Diagram(200, 100) }, lpcodec.Options{}),
	}
}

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

func describe(m image.Image) string {
	return fmt.Sprintf("%T %dx%d", m, m.Bounds().Dx(), m.Bounds().Dy())
}

func TestGolden(t *testing.T) {
	for name, build := range goldenCases() {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(goldenDir, name)
			if _, err := os.Stat(path + ".lpc"); *update && os.IsNotExist(err) {
				data := build(t)
				var hashes []byte
				for scale := 1; scale <= 8; scale *= 2 {
					hashes = append(hashes, pixelHash(t, data, scale, 1)...)
				}
				for extension, content := range map[string][]byte{".lpc": data, ".txt": hashes} {
					if err := os.WriteFile(path+extension, content, 0o666); err != nil {
						t.Fatal(err)
					}
				}
			}
			data, err := os.ReadFile(path + ".lpc")
			if err != nil {
				t.Fatal(err)
			}
			want, err := os.ReadFile(path + ".txt")
			if err != nil {
				t.Fatal(err)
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
