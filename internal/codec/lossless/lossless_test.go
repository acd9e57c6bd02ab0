package lossless

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"image"
	"image/png"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/internal/codec/mixing"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

func drawn(width, height, channels, depth int, sample func(x, y, c int) int) *raster.Image {
	m := raster.New(width, height, channels, depth)
	for y := range height {
		for x := range width {
			for c := range channels {
				m.SetSample(x, y, c, min(max(sample(x, y, c), 0), 1<<depth-1))
			}
		}
	}
	return m
}

// scramble is a repeatable random number from 0 to 255.
func scramble(values ...int) int {
	var h uint64
	for _, v := range values {
		h = mixing.Hash(h, v)
		h = mixing.Hash(h^h>>31, 0)
	}
	return int(h >> 56)
}

// photo has waves, an edge, clipped light, and grain that the channels partly share.
func photo(width, height, channels, depth int) *raster.Image {
	return drawn(width, height, channels, depth, func(x, y, c int) int {
		wave := (3*x + 2*y + 20*c) % 256
		v := max(wave, 255-wave)<<8 + 60<<8*simd.OneIf(x > 2*y) - 40<<8 + 6*scramble(x, y) + 2*scramble(x, y, c)
		return v >> (16 - depth)
	})
}

// screenshot has lines of shaded glyphs from a small alphabet, under a gradient.
func screenshot(width, height, channels, depth int) *raster.Image {
	return drawn(width, height, channels, depth, func(x, y, c int) int {
		v := 255
		if glyph := scramble(x/7, y/12) % 20; y < 12 {
			v = (x + 5*y*c) % 256
		} else if x%7 < 5 && y%12 < 8 && glyph > 3 {
			v = scramble(glyph, x%7, y%12) % 4 * (85 - c)
		}
		return v * (1<<depth - 1) / 255
	})
}

func scattered(width, height, channels, depth int) *raster.Image {
	return drawn(width, height, channels, depth, func(x, y, c int) int { return scramble(scramble(x, y)%4, c) })
}

func noise(width, height, channels, depth int) *raster.Image {
	return drawn(width, height, channels, depth, func(x, y, c int) int { return (scramble(x, y, c)<<8 | scramble(c, y, x)) >> (16 - depth) })
}

// spikes jumps between the extremes on a flat ground: the worst case for a predictor's numbers.
func spikes(width, height, channels, depth int) *raster.Image {
	return drawn(width, height, channels, depth, func(x, y, c int) int { return simd.OneIf(scramble(x, y, c) < 9 != (x > 20)) << depth })
}

var painters = []func(width, height, channels, depth int) *raster.Image{photo, screenshot, scattered, noise, spikes}

func mustDecode(t *testing.T, c *Coder, want *raster.Image, data []byte) {
	t.Helper()
	got := raster.New(want.Width, want.Height, want.Channels, want.Depth)
	if err := c.DecodeTile(got, 0, want.Channels, data); err != nil || !bytes.Equal(got.Pix, want.Pix) {
		t.Fatalf("%d×%d, %d channels of %d bits, mode %d: not the same samples (%v)", want.Width, want.Height, want.Channels, want.Depth, data[0], err)
	}
}

func roundTrip(t *testing.T, m *raster.Image, effort int) []byte {
	t.Helper()
	data := new(Coder).EncodeTile(m, 0, m.Channels, effort)
	mustDecode(t, new(Coder), m, data)
	return data
}

// everyEncoding returns the tile in each range-coded mode that can hold it, whether or not that suits it.
func everyEncoding(c *Coder, m *raster.Image, effort int) (encodings [][]byte) {
	t := c.load(m, 0, m.Channels)
	recipes := []recipe{{mode: modeGraphics}, {mode: modeGraphics, levels: chooseLevels(t)}}
	if m.Channels%2 == 1 {
		recipes = append(recipes, recipe{mode: modePhoto, effort: effort}, recipe{mode: modePhoto, effort: effort, levels: chooseLevels(t)})
	}
	if palette := findPalette(t); palette != nil {
		recipes = append(recipes, recipe{mode: modePalette, palette: palette}, recipe{mode: modeSpelled, palette: palette}, recipe{mode: modeScattered, palette: palette})
	}
	for _, r := range recipes {
		s := mixing.NewEncoding()
		c.code(s, t, r)
		encodings = append(encodings, r.mode.tile(s))
	}
	return encodings
}

// The two Coders have different pasts, so this also shows that nothing leaks from tile to tile.
func TestEveryModeHoldsEveryTile(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	sides := []int{1, 1, 2, 3, 4, 5, 9, 33, 70}
	var encoder, decoder Coder
	for range 80 {
		m := painters[rng.IntN(len(painters))](sides[rng.IntN(len(sides))], sides[rng.IntN(len(sides))], 1+rng.IntN(4), 8<<rng.IntN(2))
		effort := rng.IntN(10)
		best := encoder.EncodeTile(m, 0, m.Channels, effort)
		if len(best) > 1+len(m.Pix) {
			t.Errorf("%d bytes for %d of samples", len(best), len(m.Pix))
		}
		encodings := append(everyEncoding(&encoder, m, effort), best)
		slices.Reverse(encodings)
		for _, data := range encodings {
			mustDecode(t, &decoder, m, data)
		}
	}
}

func TestLongestSides(t *testing.T) {
	for _, m := range []*raster.Image{photo(MaxSide, 3, 3, 8), photo(3, MaxSide, 1, 16), screenshot(1, MaxSide, 4, 8)} {
		roundTrip(t, m, 0)
	}
}

func TestOnlyTheChosenChannelsAreWritten(t *testing.T) {
	var c Coder
	for _, paint := range painters {
		from, to := paint(30, 20, 4, 16), noise(30, 20, 4, 16)
		area := image.Rect(3, 2, 25, 19)
		want := drawn(30, 20, 4, 16, func(x, y, c int) int {
			if c == 3 && image.Pt(x, y).In(area) {
				return from.Sample(x, y, c)
			}
			return to.Sample(x, y, c)
		})
		if err := c.DecodeTile(to.Crop(area), 3, 1, c.EncodeTile(from.Crop(area), 3, 1, 0)); err != nil || !bytes.Equal(to.Pix, want.Pix) {
			t.Errorf("wrong samples (%v)", err)
		}
	}
}

func TestConstantTilesCostAlmostNothing(t *testing.T) {
	for value, want := range map[int]int{255: 1, 0: 2, 77: 2} {
		if data := roundTrip(t, drawn(512, 512, 1, 8, func(_, _, _ int) int { return value }), 0); len(data) != want {
			t.Errorf("all %d: %d bytes, want %d", value, len(data), want)
		}
	}
}

func TestSmallerThanPNG(t *testing.T) {
	for _, c := range []struct {
		m       *raster.Image
		mode    mode
		percent int
	}{
		{photo(128, 128, 3, 8), modePhoto, 75},
		{photo(100, 100, 4, 16), modeSplit, 90},
		{screenshot(300, 200, 3, 8), modeGraphics, 30},
		{screenshot(300, 200, 1, 8), modeGraphics, 60},
		{scattered(128, 128, 3, 8), modeScattered, 70},
	} {
		var file bytes.Buffer
		if err := (&png.Encoder{CompressionLevel: png.BestCompression}).Encode(&file, c.m.Standard()); err != nil {
			t.Fatal(err)
		}
		if data := roundTrip(t, c.m, 0); 100*len(data) > c.percent*file.Len() || mode(data[0]) != c.mode {
			t.Errorf("mode %d takes %d bytes and PNG %d; want mode %d and %d%%", data[0], len(data), file.Len(), c.mode, c.percent)
		}
	}
}

func TestUnusedBitsAndChannelsAreFree(t *testing.T) {
	rgb, gray := photo(128, 96, 3, 8), photo(128, 96, 1, 8)
	for name, pair := range map[string][2]*raster.Image{
		"8 bits in 16": {rgb, drawn(128, 96, 3, 16, func(x, y, c int) int { return 257 * rgb.Sample(x, y, c) })},
		"gray in RGB":  {gray, drawn(128, 96, 3, 8, func(x, y, _ int) int { return gray.Sample(x, y, 0) })},
		"opaque alpha": {rgb, drawn(128, 96, 4, 8, func(x, y, c int) int { return rgb.Sample(x, y, c%3) + 255*(c/3) })},
	} {
		if plain, padded := len(roundTrip(t, pair[0], 0)), len(roundTrip(t, pair[1], 0)); padded > plain+plain/100 {
			t.Errorf("%s: %d bytes against %d", name, padded, plain)
		}
	}
}

func TestAdjustingTheNetworkPays(t *testing.T) {
	m := photo(160, 160, 1, 8)
	if plain, adjusted := len(roundTrip(t, m, 3)), len(roundTrip(t, m, 5)); adjusted >= plain {
		t.Errorf("%d bytes adjusted, %d plain", adjusted, plain)
	}
}

func TestMayBeatLossy(t *testing.T) {
	cutOut := photo(600, 300, 3, 8)
	clear(cutOut.Pix[:200*cutOut.Stride])
	for i, m := range []*raster.Image{photo(600, 300, 3, 8), cutOut, screenshot(600, 300, 3, 8), scattered(600, 300, 1, 8), photo(4, 4, 3, 8)} {
		if got := MayBeatLossy(m); got != (i >= 2) {
			t.Errorf("picture %d: got %v", i, got)
		}
	}
}

// Efforts without the adjustment involve only arithmetic that the format pins,
// so equal bytes on every processor show that every decoder models alike.
func TestTheFormatIsPinned(t *testing.T) {
	const want = "d4f44748d9391133"
	var c Coder
	sum := sha256.New()
	for _, paint := range painters {
		for i, effort := range []int{1, 3, 7} {
			for _, data := range everyEncoding(&c, paint(45, 70, 3, 8<<(i%2)), effort) {
				sum.Write(data)
			}
		}
	}
	if got := fmt.Sprintf("%.8x", sum.Sum(nil)); got != want {
		t.Errorf("the encodings hash to %s, want %s", got, want)
	}
}

func TestBadTilesAreErrors(t *testing.T) {
	var c Coder
	m := photo(20, 20, 3, 8)
	bad := [][]byte{nil, {99}, {byte(modeFull), 0}, {byte(modeConstant), 1}, {byte(modeStored), 1, 2, 3}, {byte(modeSplit), 0}}
	for _, data := range everyEncoding(&c, m, 0) {
		bad = append(bad, data[:len(data)/2], append(data, make([]byte, 9)...))
	}
	for i, data := range bad {
		if err := c.DecodeTile(m, 0, 3, data); !errors.Is(err, ErrCorrupt) {
			t.Errorf("case %d: %v", i, err)
		}
	}
}

func FuzzDecodeTile(f *testing.F) {
	var c Coder
	for i, paint := range painters {
		m := paint(12, 7, 1+i%4, 8<<(i/3))
		for _, data := range append(everyEncoding(&c, m, 0), c.EncodeTile(m, 0, m.Channels, 0)) {
			f.Add(byte(11), byte(6), byte(i%4), m.Depth == 16, data)
		}
	}
	f.Fuzz(func(t *testing.T, width, height, channels byte, deep bool, data []byte) {
		m := raster.New(1+int(width%40), 1+int(height%40), 1+int(channels%4), 8<<simd.OneIf(deep))
		if err := c.DecodeTile(m, 0, m.Channels, data); err == nil {
			mustDecode(t, new(Coder), m, data)
		} else if !errors.Is(err, ErrCorrupt) {
			t.Fatal(err)
		}
	})
}

func FuzzRoundTrip(f *testing.F) {
	f.Add(byte(3), byte(2), false, []byte("any bytes at all, taken as the samples of a tile"))
	f.Fuzz(func(t *testing.T, width, channels byte, deep bool, samples []byte) {
		m := raster.New(1+int(width%16), 1, 1+int(channels%4), 8<<simd.OneIf(deep))
		if m.Height = min(len(samples)/m.Stride, 64); m.Height > 0 {
			m.Pix = samples[:m.Height*m.Stride]
			roundTrip(t, m, 9)
		}
	})
}

func BenchmarkTile(b *testing.B) {
	for name, m := range map[string]*raster.Image{"photo": photo(512, 512, 3, 8), "screenshot": screenshot(512, 512, 3, 8)} {
		var c Coder
		data := c.EncodeTile(m, 0, 3, 0)
		b.Run(name+"/encode", func(b *testing.B) {
			for b.Loop() {
				c.EncodeTile(m, 0, 3, 0)
			}
		})
		b.Run(name+"/decode", func(b *testing.B) {
			for b.Loop() {
				if err := c.DecodeTile(m, 0, 3, data); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
