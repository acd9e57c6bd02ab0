package lpcodec_test

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"image"
	"image/jpeg"
	"image/png"
	"maps"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec"
	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
	"github.com/lpcodec/lpcodec/transform"
)

// goldenCases maps the name of a golden file to its making. Two have none: no option
// asks for band weights that are spelled out, so "weights" and "bank-weights" come from
// an encoder that was handed such weights in place of the visual tune's. The other
// "bank-" files are from the first release, whose banks had one level at every effort.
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
	page := func(channels int) func() *raster.Image { return func() *raster.Image { return screenshot(channels) } }
	cases := map[string]func(testing.TB) []byte{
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

		"bank-large": withBank(photo(70, 61, 3, 8), catalogueBank, "genlot-8x32", lpcodec.Options{Effort: 9}),
		// This is "dog" of the GB82 set (CC0), 576×576.
		"photograph": func(t testing.TB) []byte { return encode(t, readPNG(t, *photograph), &lpcodec.Options{Quality: 60}) },

		"lossless-full":       exactly(40, 30, 3, 8, func(_, _, _ int) int { return 255 }),
		"lossless-constant":   exactly(40, 30, 4, 16, func(_, _, c int) int { return 9000*c + 77 }),
		"lossless-stored":     exactly(12, 10, 3, 16, func(x, y, c int) int { return scramble(x, y, c) }),
		"lossless-scattered":  exactly(64, 48, 3, 8, func(x, y, c int) int { return scramble(scramble(x, y)%5, c) % 256 }),
		"lossless-palette":    from(func() *raster.Image { return testimage.Diagram(200, 100) }, lpcodec.Options{Lossless: true, Effort: 1}),
		"lossless-spelled":    exactly(96, 64, 3, 8, func(x, y, c int) int { return scramble(x/24, y/16, c)%200 + scramble(x, y)%4*9 }),
		"lossless-graphics":   exactly(120, 60, 3, 8, func(x, y, c int) int { return wallpaper(x, y, c) }),
		"lossless-graphics16": exactly(120, 60, 3, 16, func(x, y, c int) int { return wallpaper(x, y, c) * 257 }),
		"lossless-10-in-16": from(func() *raster.Image {
			m := testimage.Photo(70, 61, 1, 16)
			return drawn(m.Width, m.Height, 1, 16, func(x, y, c int) int { return m.Sample(x, y, c) &^ 63 })
		}, lpcodec.Options{Lossless: true}),

		"bank2-glbt":     withBank(photo(530, 50, 3, 8), catalogueBank, "glbt-16x32", lpcodec.Options{Quality: 50}),
		"bank2-dct":      withBank(photo(131, 97, 3, 8), catalogueBank, "dct-8", lpcodec.Options{Quality: 40, Tune: lpcodec.TunePSNR}),
		"bank2-unequal":  withBank(photo(70, 61, 1, 16), catalogueBank, "unequal-9", lpcodec.Options{}),
		"bank2-olp":      withBank(photo(70, 61, 3, 8), catalogueBank, "olp-8by6", lpcodec.Options{Tune: lpcodec.TunePSNR}),
		"bank2-periodic": withBank(photo(45, 37, 3, 8), catalogueBank, "lowdelay-8by4", lpcodec.Options{Quality: 50}),

		"overlay":            from(page(3), lpcodec.Options{Quality: 50}),
		"overlay-gray-alpha": from(func() *raster.Image { return testimage.Page(160, 60, 2, image.Rectangle{}) }, lpcodec.Options{Quality: 90}),
		"overlay-layers":     from(func() *raster.Image { return sparsePage(8200, 24) }, lpcodec.Options{}),
		"partial-overlay": func(t testing.TB) []byte {
			data := encode(t, screenshot(3), &lpcodec.Options{Quality: 30})
			data[bytes.Index(data, parse(t, data).Chunks[1])] ^= 1
			return data
		},

		"survive":         somePackets(photo(70, 61, 3, 8), lpcodec.Options{Packets: 6, Survive: 2}, 4),
		"survive-many":    somePackets(photo(24, 18, 1, 16), lpcodec.Options{Packets: 300, Survive: 288, Lossless: true}, 12),
		"partial-survive": somePackets(photo(200, 140, 4, 8), lpcodec.Options{Packets: 8, Survive: 2}, 4),

		"fold":          from(func() *raster.Image { return strip(1, 16400, 2) }, lpcodec.Options{Quality: 20}),
		"fold-lossless": exactly(16400, 2, 1, 8, func(x, y, _ int) int { return (x/90 + y) % 256 }),
		"enlarge":       from(func() *raster.Image { return enlarged(200, 150) }, lpcodec.Options{Lossless: true}),
		"transfer-range": from(func() *raster.Image {
			return mapped(testimage.Photo(70, 61, 1, 16), func(v float64) float64 { return v / 16 })
		}, lpcodec.Options{}),
		"partial-fold": func(t testing.TB) []byte {
			data := encode(t, drawn(2, 16400, 1, 16, func(x, y, _ int) int { return y/5 + 60*x + scramble(x, y)%8 }), &lpcodec.Options{Quality: 20})
			return data[:len(data)-5]
		},
		"transfer-linear":  from(photo(70, 61, 3, 8), lpcodec.Options{Metadata: linearLight}),
		"partial-transfer": somePackets(photo(131, 97, 3, 16), lpcodec.Options{Packets: 6, Metadata: linearLight}, 2),
		"pixel-shape":      from(photo(9, 9, 1, 8), lpcodec.Options{Metadata: goldenPixelShape}),
		"descriptions":     from(photo(9, 9, 1, 8), lpcodec.Options{Metadata: goldenDescriptions}),

		"samples-int8":            measuring(raster.Layout{Type: raster.SampleType{Kind: raster.Signed, Bits: 8}, Channels: 3, Planes: 1, Alpha: 2}, 250, -120, true),
		"samples-uint32":          measuring(raster.Layout{Type: raster.SampleType{Bits: 32}, Channels: 3, Planes: 3}, 4e9, 1000, true),
		"samples-extremes-half":   extremes(16),
		"samples-extremes-double": extremes(64),
		"samples-int16":           measuring(grayOf(raster.Signed, 16), 2000, -1000, true),
		"samples-half":            measuring(grayOf(raster.Float, 16), 2, -0.5, true),
		"samples-int64":           measuring(grayOf(raster.Signed, 64), 1e9, -1e15, true),
		"samples-float32":         measuring(raster.Layout{Type: raster.SampleType{Kind: raster.Float, Bits: 32}, Channels: 5, Planes: 3, Alpha: 4}, 1, -0.4, true),
		"samples-float64":         measuring(grayOf(raster.Float, 64), 900, -400, true),
		"samples-lossy":           measuring(raster.Layout{Type: raster.SampleType{Kind: raster.Signed, Bits: 32}, Channels: 4, Planes: 3, Alpha: 3}, 2e9, 0, false),
		"samples-premultiplied":   measuring(premultiplied, 1, 0, true),
		"samples-inverted":        measuring(raster.Layout{Type: raster.SampleType{Bits: 32}, Channels: 1, Planes: 1, Inverted: true}, 2340, 210, false),
		"samples-hdr":             measuring(grayOf(raster.Float, 32), 1, 0, false),

		"jpeg-stored": recompressing(testimage.JPEG{Width: 20, Height: 20, Edit: func(f *jpegfile.Frame) { f.Components[0].Row(0)[0][1] = 5000 }}.Bytes()),
		"partial-jpeg": func(t testing.TB) []byte {
			data := recompressing(testimage.JPEG{Width: 1100, Height: 16}.Bytes())(t)
			return data[:len(data)-5]
		},
		// The standard library's tables at this quality are in the dictionary.
		"jpeg-typical": func(t testing.TB) []byte {
			var file bytes.Buffer
			if err := jpeg.Encode(&file, testimage.Photo(200, 150, 3, 8), &jpeg.Options{Quality: 95}); err != nil {
				t.Fatal(err)
			}
			return recompressing(file.Bytes())(t)
		},
	}
	for name, file := range jpegKinds() {
		cases["jpeg-"+name] = recompressing(file)
	}
	maps.Copy(cases, cornerCases())
	for name, file := range rareJPEGs() {
		cases["jpeg-"+name] = recompressing(file)
	}
	return cases
}

// sparsePage is a row of small pages with wide margins.
func sparsePage(width, height int) *raster.Image {
	page := testimage.Page(130, height, 3, image.Rectangle{})
	return drawn(width, height, 3, 8, func(x, y, c int) int { return page.Sample(min(x%2040, page.Width-1), y, c) })
}

var goldenDescriptions = lpcodec.Metadata{
	IPTC: []byte("\x1c\x02\x19\x00\x04bird"), Resolution: lpcodec.Resolution{X: 600, Y: 300},
	Text: []lpcodec.Text{{Keyword: "Title", Value: "café", Language: "fr", TranslatedKeyword: "Titre"}},
}

var goldenPixelShape = lpcodec.Metadata{Resolution: lpcodec.Resolution{X: 1, Y: 1.5, Relative: true}}

func measuring(l raster.Layout, gain, offset float64, lossless bool) func(testing.TB) []byte {
	return func(t testing.TB) []byte {
		s := measured(24, 18, l, gain, offset)
		if !lossless {
			s = measured(70, 61, l, gain, offset)
		}
		if !lossless && l.Type.Kind == raster.Float {
			s.SetBits(9, s.Type.Nearest(40)) // a highlight
		}
		return encode(t, s, &lpcodec.Options{Lossless: lossless})
	}
}

// extremes makes floats round zero, among them subnormal ones, both zeros, infinities and the greatest.
func extremes(bits int) func(testing.TB) []byte {
	return func(t testing.TB) []byte {
		s := raster.NewSamples(24, 18, grayOf(raster.Float, bits))
		sign, greatest := uint64(1)<<(bits-1), s.Type.Nearest(math.Inf(1))
		for i := range s.Width * s.Height {
			s.SetBits(i, uint64(i*i/64+scramble(i)%4)|sign*uint64(i/7%2))
		}
		for i, special := range [...]uint64{0, greatest, greatest + 1, greatest + 2} {
			s.SetBits(100+50*i, special)
			s.SetBits(110+50*i, special|sign)
		}
		s.Window = raster.Window{Black: -s.Type.Value(3000), White: s.Type.Value(3000)}
		return encode(t, s, &lpcodec.Options{Lossless: true})
	}
}

func recompressing(jpeg []byte) func(testing.TB) []byte {
	return func(t testing.TB) []byte {
		data, _ := recompress(t, jpeg, nil)
		return data
	}
}

func exactly(width, height, channels, depth int, sample func(x, y, c int) int) func(testing.TB) []byte {
	return func(t testing.TB) []byte {
		return encode(t, drawn(width, height, channels, depth, sample), &lpcodec.Options{Lossless: true})
	}
}

func drawn(width, height, channels, depth int, sample func(x, y, c int) int) *raster.Image {
	m := raster.New(width, height, channels, depth)
	for i := range width * height * channels {
		x, y, c := i/channels%width, i/channels/width, i%channels
		m.SetSample(x, y, c, sample(x, y, c))
	}
	return m
}

// scramble is a repeatable random number of 16 bits.
func scramble(values ...int) int {
	return int(crc32.ChecksumIEEE(fmt.Append(nil, values)) * 2654435761 >> 16)
}

// wallpaper repeats a pattern that has too many colours for a palette to pay.
func wallpaper(x, y, c int) int {
	x, y = x%30, y%20
	return (5*x + (c+1)*y + x*y/7*c) % 256
}

func readPNG(t testing.TB, path string) image.Image {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	m, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	return m
}
