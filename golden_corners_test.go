package lpcodec_test

import (
	"bytes"
	"image"
	"math"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec"
	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec"
	"github.com/lpcodec/lpcodec/internal/codec/overlay"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
	"github.com/lpcodec/lpcodec/internal/wire"
	"github.com/lpcodec/lpcodec/transform"
)

// cornerCases are the golden files for what ordinary pictures leave out of overlays, two-level banks and surviving packets.
func cornerCases() map[string]func(testing.TB) []byte {
	withBank := func(width, height, channels int, bank *transform.Bank, quality float64) func(testing.TB) []byte {
		return func(t testing.TB) []byte {
			return encode(t, testimage.Photo(width, height, channels, 8), &lpcodec.Options{Bank: bank, Quality: quality})
		}
	}
	// The 9 pixels of a block do not divide a tile.
	fourTiles := func(t testing.TB) []byte { return withBank(530, 525, 3, catalogueBank(t, "unequal-9"), 10)(t) }
	lastPackets := func(m *raster.Image, count, needed, kept int) func(testing.TB) []byte {
		return func(t testing.TB) []byte {
			packets := split(t, encode(t, m, &lpcodec.Options{Packets: count, Survive: count - needed, Quality: 90}))
			return slices.Concat(packets[count-kept:]...)
		}
	}
	// These filters are all centred on odd samples, so a last tile of one column has no block.
	oddCentred := &transform.Bank{
		Decimation: 2, Delay: 2,
		Analysis:  [][]float64{{1, 2, 1}, {1, 0, -1}, {1, -2, 1}},
		Synthesis: [][]float64{{0.125, 0.25, 0.125}, {-0.25, 0, 0.25}, {0.125, -0.25, 0.125}},
	}
	return map[string]func(testing.TB) []byte{
		"bank2-four-tiles":   fourTiles,
		"bank2-small-blocks": withBank(45, 37, 4, blockDCT(3), 60),
		"bank2-large-blocks": withBank(100, 75, 3, blockDCT(22), 50),
		"bank2-empty-tile":   withBank(513, 9, 1, oddCentred, 40),
		"partial-bank2":      func(t testing.TB) []byte { return withoutChunk(t, fourTiles(t), 3) },

		"overlay-four-layers":   fourLayers,
		"partial-overlay-layer": func(t testing.TB) []byte { return withoutChunk(t, fourLayers(t), 4) },
		// From 2²² pixels on, the hash tables have stopped growing.
		"overlay-large": func(t testing.TB) []byte {
			page := testimage.Page(500, 200, 1, image.Rect(380, 30, 450, 90))
			m := drawn(2048, 2050, 1, 8, func(x, y, _ int) int {
				if y >= page.Height {
					y = 0
				}
				return page.Sample(min(x, page.Width-1), y, 0)
			})
			return encode(t, m, &lpcodec.Options{Quality: 95})
		},

		"survive-256":         lastPackets(testimage.Photo(24, 18, 1, 8), 256, 3, 3),
		"partial-survive-one": lastPackets(testimage.Photo(200, 140, 2, 16), 257, 6, 1),
	}
}

func blockDCT(n int) *transform.Bank {
	b := &transform.Bank{Decimation: n, Delay: n - 1}
	for u := range n {
		f := make([]float64, n)
		for x := range f {
			f[x] = math.Sqrt(float64(min(u+1, 2))/float64(n)) * math.Cos(float64((2*x+1)*u)*math.Pi/float64(2*n))
		}
		h := slices.Clone(f)
		slices.Reverse(h)
		b.Analysis, b.Synthesis = append(b.Analysis, h), append(b.Synthesis, f)
	}
	return b
}

// fourLayers has layers of the least size, which the encoder does not choose. Those on the right
// are under 8 pixels wide, and the last has under 16 pixels. Each has a rate of its own, and so a cell size.
func fourLayers(t testing.TB) []byte {
	const side, width, height = 512, 517, 515
	photo := testimage.Photo(width, height, 3, 8)
	m := drawn(width, height, 3, 8, func(x, y, c int) int {
		switch {
		case x < 64 && y < 64:
			return photo.Sample(x, y, c)
		case x >= 128 && x < 320 && y < 128:
			// Flat patches keep their colours, of which up to eight share a cell.
			colour := scramble(x/8, y/8) % 40
			return scramble(colour/8, c)%32*8 + colour>>c&1*7
		case x < 470 || y < 470:
			return 240
		}
		return scramble(scramble(x/2, y/2)%90, c) % 256
	})
	file := parse(t, encode(t, photo, &lpcodec.Options{Quality: 5}))
	section := wire.AppendNumber(wire.AppendNumber(nil, side), side)
	for i, lambda := range []float64{300, 3000, 30, 0.1} {
		place := image.Rect(0, 0, side, side).Add(image.Pt(i%2, i/2).Mul(side)).Intersect(m.Bounds())
		coded, _, err := overlay.NewEncoder(m.Crop(place)).Encode(t.Context(), lambda)
		if err != nil {
			t.Fatal(err)
		}
		file.Chunks, section = append(file.Chunks, coded.Data), wire.AppendNumber(section, coded.Busy)
	}
	file.Sections = []bitstream.Section{{Name: codec.OverlayFeature, Data: section}}
	var data bytes.Buffer
	if err := file.Write(&data); err != nil {
		t.Fatal(err)
	}
	return data.Bytes()
}

// withoutChunk spoils the checksum of one chunk.
func withoutChunk(t testing.TB, data []byte, chunk int) []byte {
	data[bytes.Index(data, parse(t, data).Chunks[chunk])] ^= 1
	return data
}
